"""Properties of objects that arm or disarm a sink, such as being a response's writer.

A mark spreads as untrusted data does, so the same problem is solved, once a sink asks for it.
"""

from typing import Final

from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.flow import TaintFlow
from jarvet.checks.taint.risks import Risks
from jarvet.checks.taint.sinks import Sinks
from jarvet.checks.taint.sources import Origin, Sources
from jarvet.checks.taint.states import Arrives, Holds, Proviso, State
from jarvet.engine import Engine
from jarvet.solvers.ifds import Solver
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Call
from jarvet_rules.schema import Source

BUDGET: Final = 20_000
_STEPS_PER_SEED: Final = 100
_DEEPEST: Final = 2


class Marks:
    def __init__(self, engine: Engine, catalog: Catalog, sinks: Sinks) -> None:
        self._engine = engine
        self._catalog = catalog
        self._sinks = sinks
        self._marked: dict[str, set[tuple[Stmt, Var]]] = {}
        self.exhausted: set[str] = set()

    def allow(self, proviso: Proviso) -> bool:
        is_armed = not proviso.on or self._has(proviso, proviso.on)
        return is_armed and not (proviso.unless and self._has(proviso, proviso.unless))

    def _has(self, proviso: Proviso, mark: str) -> bool:
        """A marked result is a view of its receiver, as a writer is of its response.

        So it also has the marks that the receiver gets afterwards.
        """
        scope = self._engine.scopes[proviso.at.body]
        root = scope.root(proviso.subject)
        made = root.definition
        entries = self._catalog.marks.find(made.method) if isinstance(made, Call) else []
        own = [entry.name for entry in entries if entry.value == "return" and not entry.when]
        if mark in own or (proviso.at, root) in self._uses(mark):
            return True
        if not own or not isinstance(made, Call) or made.receiver is None:
            return False
        viewed = scope.root(made.receiver)
        earlier = [use for use in scope.uses(viewed) if scope.may_precede(use, proviso.at)]
        return any((use, viewed) in self._uses(mark) for use in earlier)

    def _uses(self, mark: str) -> set[tuple[Stmt, Var]]:
        if mark not in self._marked:
            self._marked[mark] = self._solve(mark)
        return self._marked[mark]

    def _solve(self, mark: str) -> set[tuple[Stmt, Var]]:
        origins = [
            Source(
                type=each.type, methods=each.methods, value=each.value, when=each.when, what=mark
            )
            for each in self._engine.rules.mark
            if each.name == mark
        ]
        # No rule has this id, so nothing clears it and no sink answers to it.
        risks = Risks(frozenset([f"mark {mark}"]))
        sources = Sources(self._engine, self._catalog, [Origin(each, risks) for each in origins])
        seeds = [seed for name in sorted(sources.classes()) for seed in sources.seeds(name)]
        flow = TaintFlow(self._engine, self._catalog, sources, self._sinks, _DEEPEST)
        solver = Solver[State, Binding](flow, BUDGET + _STEPS_PER_SEED * len(seeds))
        solver.solve(seeds)
        if solver.exhausted:
            self.exhausted.add(mark)
        reached = [state for state in solver.reached() if isinstance(state, (Arrives, Holds))]
        scopes = self._engine.scopes
        return {
            (state.at, scopes[state.at.body].root(state.base))
            for state in reached
            if not state.datum.path
        }
