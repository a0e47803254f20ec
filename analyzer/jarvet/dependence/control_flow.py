"""The control-flow graph of the whole program, in which a fork is a call that never returns."""

from jarvet.dependence.failures import Failures
from jarvet.dependence.graph import ENTRY, CallStructure
from jarvet.dependence.layout import Act, Layout
from jarvet.dependence.procedures import How, Procedure, Site
from jarvet.solvers.supergraph import CONTROL, IN, OUT
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Parameter, Phi


class ControlFlowGraph(CallStructure):
    def __init__(self, failures: Failures) -> None:
        super().__init__()
        self._failures = failures
        self._points: dict[tuple[Procedure, Stmt], int] = {}
        # The node that follows each call, and each fork.
        self.after: dict[tuple[Procedure, Stmt] | Site, int] = {}

    def point(self, procedure: Procedure, statement: Stmt) -> int | None:
        """Where it starts to run. None if it is dead."""
        self.formals(procedure)
        return self._points.get((procedure, statement))

    def add_procedure(self, procedure: Procedure) -> None:
        layout = Layout(procedure, self._failures)
        heads = {segment: self.node(procedure) for segment in layout.segments}
        self.add_formal(heads[layout.start], IN, ENTRY)
        self.add_formal(heads[layout.end], OUT, ENTRY)
        for segment, current in heads.items():
            for act, statement in segment.steps:
                current = self._add_step(procedure, act, statement, current)
            for site in procedure.sites if not procedure.body and segment is layout.start else ():
                current = self._add_sites(self._next(current, None), [site], False)
            for successor in segment.successors:
                self.add_edge(current, heads[successor], CONTROL)

    def _next(self, current: int, statement: Stmt | None) -> int:
        is_shown = not isinstance(statement, (Parameter, Phi))
        node = self.node(self.owners[current], statement if is_shown else None)
        self.add_edge(current, node, CONTROL)
        return node

    def _add_step(self, procedure: Procedure, act: Act, statement: Stmt, current: int) -> int:
        current = self._next(current, statement)
        self._points.setdefault((procedure, statement), current)
        if act is Act.INITIALISE:
            return self._add_sites(current, [procedure.initialisers[statement]], True)
        sites = [procedure.direct.get(statement), procedure.indirect.get(statement)]
        is_library = statement in procedure.library
        if act is Act.RUN and (is_library or any(sites)):
            current = self._add_sites(current, [each for each in sites if each], is_library)
            self.after[procedure, statement] = current
        return current

    def _add_sites(self, before: int, sites: list[Site], may_skip: bool) -> int:
        procedure = self.owners[before]
        after = self.node(procedure)
        for site in sites:
            self.add_actual(self._next(before, None), site, IN, ENTRY)
            if site.how is How.FORK:
                self.after[site] = after
                continue
            self.add_actual(back := self.node(procedure), site, OUT, ENTRY)
            self.add_edge(back, before if site.repeats else after, CONTROL)
        if may_skip or any(site.how is not How.DIRECT for site in sites):
            self.add_edge(before, after, CONTROL)
        return after
