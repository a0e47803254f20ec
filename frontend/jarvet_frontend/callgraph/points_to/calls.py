"""Pass objects from calls into methods, and find the methods as receivers arrive."""

from collections import deque
from collections.abc import Callable

from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.points_to.contexts import Context, Policy
from jarvet_frontend.callgraph.points_to.frames import Frame
from jarvet_frontend.callgraph.points_to.heap import Heap
from jarvet_frontend.callgraph.points_to.solver import NOWHERE, members
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.program.program import Program


class Site:
    """A call in one context. Parameters beyond its `arguments` get the node `rest`.

    `absent` is given the receivers for which library code runs. If the call is `modelled`, that
    includes code on the class path, since checks follow the model there and not the code.
    """

    def __init__(
        self, statement: Stmt, context: Context, arguments: list[int], result: int
    ) -> None:
        self.statement = statement
        self.context = context
        self.arguments = arguments
        self.result = result
        self.rest = NOWHERE
        self.absent: Callable[[int], None] | None = None
        self.modelled = False
        # Not so for what a library or reflection calls on the statement's behalf.
        self.is_direct = False
        self.entered: dict[Frame, None] = {}


class _Group:
    """The objects for which a call selects one method. None stands for a library's."""

    def __init__(self, callee: Method | None) -> None:
        self.callee = callee
        self.objects = 0


class _Selection:
    """Shared by the calls of one method on one type, so that each object is looked up once."""

    def __init__(self, declared: str, ref: MethodRef, filter_: int) -> None:
        self.declared = declared
        self.ref = ref
        self.filter = filter_
        self.grouped = 0
        self.by_object: dict[int, _Group] = {}
        self.by_class: dict[str, _Group] = {}
        self.by_callee: dict[Method | None, _Group] = {}


class Calls:
    def __init__(self, program: Program, heap: Heap, policy: Policy, graph: CallGraph) -> None:
        self.unvisited: deque[Frame] = deque()
        self.framed: set[Method] = set()
        self.frames: dict[tuple[Method, Context], Frame] = {}
        # The sites that have entered a frame, and the calls for which library code runs.
        self.sites: list[Site] = []
        self.in_library: set[tuple[Frame, Stmt]] = set()
        self._program = program
        self._heap = heap
        self._solver = heap.solver
        self._policy = policy
        self._graph = graph
        self._selections: dict[tuple[str, MethodRef], _Selection] = {}

    def frame(self, method: Method, context: Context) -> Frame | None:
        """None if the method has no code."""
        frame = self.frames.get((method, context))
        if frame is None:
            self._graph.reachable[method] = None
            self.framed.add(method)
            body = self._program.body(method)
            if body is not None:
                self._solver.spend(4 * len(body.statements))
                frame = self.frames[method, context] = Frame(self._heap, body, context)
                self.unvisited.append(frame)
        return frame

    def call(self, site: Site, callee: Method, receiver: int) -> None:
        """Of a method that does not depend on the `receiver`, a node."""
        if self._policy.by_object and not callee.is_static:
            self._solver.watch(receiver, lambda objects: self.enter(site, callee, objects))
            return
        frame = self._bind(site, callee, self._policy.of_call(site.context, site.statement))
        if frame is not None and not callee.is_static:
            self._solver.edge(receiver, frame.parameters[0])

    def enter(self, site: Site, callee: Method, receivers: int) -> None:
        if not self._policy.by_object:
            frame = self._bind(site, callee, self._policy.of_call(site.context, site.statement))
            if frame is not None:
                self._solver.add(frame.parameters[0], receivers)
            return
        for number in members(receivers):
            frame = self._bind(site, callee, self._heap.identities[number])
            if frame is not None:
                self._solver.add(frame.parameters[0], 1 << number)

    def _bind(self, site: Site, callee: Method, context: Context) -> Frame | None:
        frame = self.frame(callee, context)
        if frame in site.entered:
            return frame
        self._graph.add_edge(site.statement, callee)
        if frame is None:
            return None
        if not site.entered:
            self.sites.append(site)
        site.entered[frame] = None
        solver, arguments = self._solver, site.arguments
        solver.spend(4)
        first = 0 if callee.is_static else 1
        for position in range(len(frame.parameters) - first):
            given = arguments[position] if position < len(arguments) else site.rest
            solver.edge(given, frame.parameters[first + position])
        solver.edge(frame.result, site.result)
        return frame

    def dispatch(self, site: Site, receiver: int, declared: str, ref: MethodRef) -> None:
        selection = self._selections.get((declared, ref))
        if selection is None:
            selection = _Selection(declared, ref, self._heap.filters.of(declared))
            self._selections[declared, ref] = selection
        self._solver.watch(receiver, _Dispatch(self, site, selection).receive)

    def deliver(self, site: Site, selection: _Selection, receivers: int) -> None:
        receivers &= self._solver.filters[selection.filter]
        ungrouped = receivers ^ (receivers & selection.grouped)
        if ungrouped:
            self._group(selection, ungrouped)
        while receivers:
            group = selection.by_object[receivers.bit_length() - 1]
            chosen = receivers & group.objects
            receivers ^= chosen
            self._solver.steps += 1
            callee = group.callee
            if callee is not None:
                self.enter(site, callee, chosen)
            if site.absent is not None and self.is_absent(callee, site.modelled):
                site.absent(chosen)

    def is_absent(self, callee: Method | None, modelled: bool) -> bool:
        if callee is None or self._program.body(callee) is None:
            return True
        return modelled and not self._program.is_target(callee)

    def _group(self, selection: _Selection, objects: int) -> None:
        selection.grouped |= objects
        for number in members(objects):
            name = self._heap.classes[number]
            group = selection.by_class.get(name)
            if group is None:
                callee = self._select(name, selection)
                if callee not in selection.by_callee:
                    selection.by_callee[callee] = _Group(callee)
                group = selection.by_class[name] = selection.by_callee[callee]
            group.objects |= 1 << number
            selection.by_object[number] = group

    def _select(self, name: str, selection: _Selection) -> Method | None:
        program = self._program
        if not name or not self._heap.has_code(name):
            return None
        if not program.hierarchy.is_subtype(name, selection.declared):
            return None
        callee = program.members.select(name, selection.ref)
        if callee is None or program.index.is_jdk(callee.owner.name):
            return None
        return callee


class _Dispatch:
    def __init__(self, calls: Calls, site: Site, selection: _Selection) -> None:
        self._calls = calls
        self._site = site
        self._selection = selection

    def receive(self, receivers: int) -> None:
        self._calls.deliver(self._site, self._selection, receivers)
