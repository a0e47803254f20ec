"""One procedure's nodes, with their data and control dependences."""

from collections.abc import Callable, Iterable

from jarvet.dependence import graph as keys
from jarvet.dependence.facts import dereferenced
from jarvet.dependence.failures import Failures
from jarvet.dependence.graph import DependenceGraph, Role
from jarvet.dependence.heap import Heap, Locations
from jarvet.dependence.layout import Act, Layout, Segment
from jarvet.dependence.memory import Memory
from jarvet.dependence.procedures import How, Procedure, Site
from jarvet.solvers.supergraph import BASE, CONTROL, IN, OUT, VALUE
from jarvet.values.shape import uncast, written_int
from jarvet_frontend.callgraph.points_to.solver import members
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_HEAP_ACCESSES = (ir.FieldAccess, ir.ArrayLoad, ir.ArrayStore)


class Building:
    """A library call that `is_input` gives new data, which does not rest on the library's state."""

    def __init__(
        self,
        graph: DependenceGraph,
        procedure: Procedure,
        heap: Heap,
        failures: Failures,
        is_input: Callable[[Procedure, Stmt], bool],
    ) -> None:
        self._graph, self._procedure, self._heap = graph, procedure, heap
        self._failures, self._is_input = failures, is_input
        self._edge = graph.add_edge
        self._layout = layout = Layout(procedure, failures)
        self._nodes = graph.main_nodes[procedure] = {}
        self._deciders = {layout.start: self._formal(IN, keys.ENTRY)}
        # By segment, where the exception of its last step comes from.
        self._thrown: dict[Segment, list[tuple[int, int]]] = {}
        self._segment = layout.start
        self._controls: list[int] = []
        # The nodes that tell whether the current step fails, and with what.
        self._failing: list[int] = []
        self._throwing: list[tuple[int, int]] = []
        self._is_root = not procedure.body and not procedure.callers
        used = members(0 if self._is_root else heap.used[procedure] & heap.passed)
        on_entry = {location: self._formal(IN, location) for location in used}
        self._written = -1 if self._is_root else heap.written[procedure]
        self._memory = Memory(self._blank, self._edge, on_entry, self._written)

    def build(self) -> None:
        layout, procedure = self._layout, self._procedure
        for segment in layout.segments:
            self._segment = segment
            self._memory.enter(segment)
            self._controls = [self._decider(each) for each in layout.controllers[segment]]
            for act, statement in segment.steps:
                self._failing, self._throwing = [], []
                self._add_step(act, statement)
            if segment.fails:
                self._add_failure(segment)
        if procedure.body is None:
            self._add_stand_in()
        self._add_catches()
        self._segment = layout.end
        self._memory.enter(layout.end)
        for location in members(0 if self._is_root else self._written & self._heap.passed):
            self._edge(self._memory.read(location), self._formal(OUT, location), VALUE)
        self._memory.finish()

    def _blank(self) -> int:
        return self._graph.node(self._procedure)

    def _formal(self, side: int, key: int) -> int:
        node = self._graph.formals(self._procedure)[side].get(key)
        if node is None:
            node = self._blank()
            self._graph.add_formal(node, side, key)
        return node

    def _controlled(self, node: int) -> int:
        for control in self._controls:
            self._edge(control, node, CONTROL)
        return node

    def _new(self, at: Stmt | None, role: Role = Role.PLAIN) -> int:
        return self._controlled(self._graph.node(self._procedure, at, role))

    def _node(self, statement: Stmt) -> int:
        node = self._nodes.get(statement)
        if node is None:
            is_shown = not isinstance(statement, (ir.Phi, ir.Parameter))
            role = Role.RESULT if isinstance(statement, ir.Call) else Role.PLAIN
            role = Role.DECIDES if isinstance(statement, (ir.If, ir.Switch)) else role
            node = self._graph.node(self._procedure, statement if is_shown else None, role)
            self._nodes[statement] = node
        return node

    def _use(self, variable: Var, node: int, kind: int = VALUE) -> None:
        assert variable.definition is not None
        self._edge(self._node(variable.definition), node, kind)

    def _decider(self, segment: Segment) -> int:
        node = self._deciders.get(segment)
        if node is None:
            last = segment.steps[-1][1] if segment.steps else None
            if segment.fails:
                node = self._graph.node(self._procedure, last, Role.FAILS)
            elif isinstance(last, (ir.If, ir.Switch)):
                node = self._node(last)
            else:
                # The made-up way out of an endless loop.
                node = self._deciders[segment] = self._blank()
                for each in self._layout.controllers[segment]:
                    self._edge(self._decider(each), node, CONTROL)
            self._deciders[segment] = node
        return node

    def _gate(self, source: Segment, node: int) -> None:
        """Let the node depend on whether control comes from the segment."""
        is_fork = len(source.successors) > 1
        for each in [source] if is_fork else self._layout.controllers[source]:
            self._edge(self._decider(each), node, CONTROL)

    def _add_step(self, act: Act, statement: Stmt) -> None:
        if act is Act.INITIALISE:
            site = self._procedure.initialisers[statement]
            flags = self._heap.flags[site]
            self._add_repeated(site, self._new(statement, Role.EFFECT), flags, flags)
        elif act is Act.CHECK:
            self._add_check(statement)
        else:
            probes = self._add_probes(statement)
            if isinstance(statement, ir.Call):
                self._add_call(statement, probes)
            else:
                self._add_plain(statement)

    def _add_check(self, statement: Stmt) -> None:
        """A stored or passed value does not decide whether the statement fails."""
        causes = statement.operands
        if isinstance(statement, ir.Binary):
            causes = causes[1:]
        elif isinstance(statement, ir.ArrayStore):
            is_typed = causes[2].kind == "A" and self._segment.has_handlers
            causes = causes if is_typed else causes[:2]
        elif not isinstance(statement, ir.ArrayLoad) and dereferenced(statement) is not None:
            causes = causes[:1]
        for cause in causes:
            self._use(cause, self._decider(self._segment))

    def _add_failure(self, segment: Segment) -> None:
        decider = self._controlled(self._decider(segment))
        for node in self._failing:
            self._edge(node, decider, VALUE)
        # With one way out, the class of the exception decides nothing.
        for node, _ in self._throwing if segment.has_handlers else ():
            self._edge(node, decider, BASE)
        self._thrown[segment] = [*self._throwing, (decider, CONTROL)]

    def _add_catches(self) -> None:
        for segment, sources in self._thrown.items():
            for target in segment.successors:
                catches = [at for _, at in target.steps if isinstance(at, ir.Catch)]
                if target is self._layout.failed:
                    self._edge(self._deciders[segment], self._formal(OUT, keys.FAILS), CONTROL)
                    caught = self._formal(OUT, keys.THROWN)
                elif catches:
                    caught = self._node(catches[0])
                else:
                    continue
                for node, kind in sources:
                    self._edge(node, caught, kind)

    def _add_probes(self, statement: Stmt) -> list[int]:
        probes = []
        for value in dict.fromkeys(statement.operands):
            beneath = self._heap.beneath.get((self._procedure, statement, value))
            if beneath is not None:
                probes.append(self._new(statement, Role.ARGUMENT))
                self._graph.probes[self._procedure, statement, value] = probes[-1]
                self._use(value, probes[-1])
                self._read(beneath, probes[-1])
                if (base := dereferenced(statement)) is not None:
                    self._use(base, probes[-1], BASE)
        return probes

    def _add_plain(self, statement: Stmt) -> None:
        node, operands, place = (
            self._node(statement),
            statement.operands,
            (self._procedure, statement),
        )
        if isinstance(statement, ir.Parameter):
            self._edge(self._formal(IN, keys.parameter_key(statement.position)), node, VALUE)
            return
        if isinstance(statement, ir.Phi):
            self._add_phi(statement, node)
            return
        # A constant is the same wherever it stands. Its uses have their own control dependences.
        if not isinstance(statement, ir.Const):
            self._controlled(node)
        is_access = isinstance(statement, _HEAP_ACCESSES)
        bases = len(operands) - (statement.result is None) if is_access else 0
        for position, operand in enumerate(operands):
            self._use(operand, node, BASE if position < bases else VALUE)
        if is_access or isinstance(statement, ir.InvokeDynamic):
            is_one_cell = bases == 1 or (bases == 2 and written_int(operands[1]) is not None)
            locations = self._heap.reads.get(place) or self._heap.writes.get(place, ())
            base = uncast(operands[0]) if is_one_cell and self._heap.is_cell(locations) else None
            self._read(self._heap.reads.get(place, ()), node, base)
            self._write(self._heap.writes.get(place, ()), node, base)
        elif isinstance(statement, ir.Return) and operands:
            self._edge(node, self._formal(OUT, keys.RESULT), VALUE)
        elif isinstance(statement, ir.Throw):
            self._throwing.append((node, VALUE))

    def _add_phi(self, phi: ir.Phi, node: int) -> None:
        assert phi.result is not None
        operands = dict(zip(phi.block.predecessors, phi.operands, strict=True))
        is_fixed = self._failures.facts(phi.body).is_constant(phi.result)
        for source in self._segment.predecessors:
            if source.block is not None:
                self._use(operands[source.block], node)
                if not is_fixed:
                    self._gate(source, node)

    def _read(self, locations: Locations, node: int, base: Var | None = None) -> None:
        heap = self._heap
        for location in locations:
            if heap.passed >> location & 1:
                self._edge(self._memory.read(location, base), node, VALUE)
            if heap.loose >> location & 1:
                self._graph.note_access(node, location, is_write=False)

    def _write(self, locations: Locations, node: int, base: Var | None = None) -> None:
        heap = self._heap
        for location in locations:
            if heap.loose >> location & 1:
                self._graph.note_access(node, location, is_write=True)
            if not heap.passed >> location & 1:
                continue
            if len(locations) == 1 and heap.single >> location & 1:
                self._memory.replace(location, node)
            else:
                self._memory.add(location, node, base)

    def _add_call(self, call: ir.Call, probes: list[int]) -> None:
        procedure = self._procedure
        result, direct = self._controlled(self._node(call)), procedure.direct.get(call)
        if direct is not None:
            has_choice = len(direct.callees) > 1 or call in procedure.library
            start = self._new(call)
            if call.dispatches and has_choice:
                self._use(call.operands[0], start, BASE)
            arguments = [self._new(call, Role.ARGUMENT) for _ in call.actuals]
            for actual, argument in zip(call.actuals, arguments, strict=True):
                self._use(actual, argument)
            is_value = call.result is not None and not isinstance(call, ir.New)
            self._add_direct(direct, start, arguments, result if is_value else None)
        if call in procedure.library:
            self._add_library(call, result, probes)

    def _add_direct(
        self, site: Site, start: int, arguments: Iterable[int], result: int | None
    ) -> None:
        self._graph.add_actual(start, site, IN, keys.ENTRY)
        for position, argument in enumerate(arguments):
            self._graph.add_actual(argument, site, IN, keys.parameter_key(position))
        if result is not None:
            self._edge(self._actual(site, OUT, keys.RESULT, Role.RESULT), result, VALUE)
            self._edge(start, result, CONTROL)
        if self._failures.of_site(site):
            self._failing += [start, self._actual(site, OUT, keys.FAILS)]
            self._throwing.append((self._actual(site, OUT, keys.THROWN), VALUE))
        used, written = self._heap.through(site)
        self._pass_in(site, used, written)
        certain = 0 if site.statement in self._procedure.library else written
        for callee in site.callees:
            certain &= self._heap.written[callee]
        for location in members(written):
            # The old content went in, and comes back unless the callee overwrites it.
            node = self._actual(site, OUT, location)
            (self._memory.replace if certain >> location & 1 else self._memory.add)(location, node)

    def _actual(self, site: Site, side: int, key: int, role: Role = Role.EFFECT) -> int:
        node = self._graph.node(self._procedure, site.statement, role)
        self._graph.add_actual(node, site, side, key)
        return node

    def _pass_in(self, site: Site, used: int, written: int) -> None:
        for location in members(used):
            role = Role.EFFECT if written >> location & 1 else Role.ARGUMENT
            self._edge(self._memory.read(location), self._actual(site, IN, location, role), VALUE)

    def _add_library(self, call: ir.Call, result: int, probes: list[int]) -> None:
        procedure, place = self._procedure, (self._procedure, call)
        node = self._graph.library_nodes[place] = self._new(call)
        for operand in call.operands:
            self._use(operand, node)
        if isinstance(call, ir.New) and self._heap.holds_state(procedure, call):
            # The reference is new, whatever the constructor reads.
            for operand in call.operands:
                self._use(operand, result)
        else:
            self._edge(node, result, VALUE)
        reads = () if self._is_input(procedure, call) else self._heap.reads.get(place, ())
        site, writes = procedure.indirect.get(call), self._heap.writes.get(place, ())
        if site is not None and site.how is How.REPEATED:
            for answer in self._add_repeated(site, node, reads, writes):
                for probe in probes:
                    self._edge(answer, probe, VALUE)
        else:
            self._read(reads, node)
            self._write(writes, node)
        if site is not None and site.how is How.FORK:
            self._add_fork(site, node)
            # How the task ends shows in the future, be that the result or an operand.
            outcome = self._graph.node(procedure, call, Role.EFFECT)
            for key in (keys.RESULT, keys.FAILS, keys.THROWN):
                self._edge(self._actual(site, OUT, key), outcome, VALUE)
            self._edge(outcome, result, VALUE)
            self._write(writes, outcome)
        if procedure.library[call].fails:
            self._failing.append(node)
            self._throwing.append((node, VALUE))

    def _feed(self, site: Site, node: int) -> None:
        self._edge(node, self._actual(site, IN, keys.ENTRY), CONTROL)
        counts = [len(each.body.parameters) if each.body else 1 for each in site.callees]
        for position in range(max(counts)):
            self._edge(node, self._actual(site, IN, keys.parameter_key(position)), VALUE)

    def _add_repeated(
        self, site: Site, node: int, reads: Locations, writes: Locations
    ) -> list[int]:
        """The node stands for code that goes back and forth with the callees. Gives the results."""
        used, written = self._heap.through(site)
        for location in members(written):
            self._memory.add(location, self._actual(site, OUT, location))
        self._write(writes, node)
        self._read(reads, node)
        self._pass_in(site, used, written)
        self._feed(site, node)
        if self._is_root:
            return []
        answers = [self._actual(site, OUT, key) for key in (keys.RESULT, keys.FAILS, keys.THROWN)]
        for answer in answers:
            self._edge(answer, node, VALUE)
        if self._failures.of_site(site):
            self._failing.append(node)
            self._throwing.append((node, VALUE))
        return answers[:1]

    def _add_fork(self, site: Site, node: int) -> None:
        self._feed(site, node)
        self._pass_in(site, self._heap.through(site)[0], 0)

    def _add_stand_in(self) -> None:
        """The root, or a library that calls the methods of a region."""
        self._controls = [self._deciders[self._layout.start]]
        for site in self._procedure.sites:
            node = self._new(None)
            if site.how is How.DIRECT:
                self._add_direct(site, node, (), None)
            elif site.how is How.FORK:
                self._add_fork(site, node)
            else:
                self._add_repeated(site, node, (), ())
            if not self._is_root:
                self._edge(self._formal(IN, keys.parameter_key(0)), node, VALUE)
                for key in (keys.RESULT, keys.FAILS, keys.THROWN):
                    self._edge(node, self._formal(OUT, key), VALUE)
