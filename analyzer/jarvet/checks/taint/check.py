"""Solve for all sources at once, so that they share their summaries, and report each sink once."""

from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from jarvet.checks.confirm import Confirmation
from jarvet.checks.places import fingerprint, place_of
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.flow import TaintFlow, is_unchanged
from jarvet.checks.taint.sources import Sources
from jarvet.checks.taint.states import Harms, Holds, State
from jarvet.checks.taint.story import tell
from jarvet.engine import Engine
from jarvet.findings import Finding, Skipped
from jarvet.solvers.ifds import Solver
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.classfile.constants import method_name
from jarvet_frontend.ir.body import Origin, Stmt, Var
from jarvet_frontend.ir.statements import Call
from jarvet_rules.matching import MethodTable
from jarvet_rules.schema import Rule, Source

BUDGET: Final = 300_000


def check_taint(
    engine: Engine, selected: Sequence[Rule], progress: Callable[[str, int, int], None]
) -> tuple[list[Finding], list[Skipped]]:
    check = _Check(engine, selected, progress)
    return check.findings(), check.unfinished


class _Run(NamedTuple):
    flow: TaintFlow
    seeds: list[State]
    solver: Solver[State, Binding]


class _Check:
    def __init__(
        self, engine: Engine, selected: Sequence[Rule], progress: Callable[[str, int, int], None]
    ) -> None:
        self.unfinished: list[Skipped] = []
        self._engine = engine
        self._selected = {rule.id: rule for rule in selected}
        self._progress = progress
        self._catalog = Catalog(engine, self._selected)
        self._marked: dict[str, set[Call]] = {}

    def findings(self) -> list[Finding]:
        program = self._engine.program
        found: dict[object, Finding] = {}
        for harm, path in self._confirmed_paths().items():
            assert isinstance(harm, Harms)
            rule, place = self._selected[harm.rule], place_of(program, harm.at)
            key = (rule.id, place, None if place.line else _identity(harm.at))
            if key not in found:
                print_ = fingerprint(rule.id, place, method_name(harm.at.method))
                steps = tell(program, path)
                found[key] = Finding(rule.id, rule.level, place, rule.message, steps, print_)
        return list(found.values())

    def _confirmed_paths(self) -> dict[State, list[State]]:
        flow, seeds, solver = self._solve("untrusted data", self._catalog.sources)
        candidates: list[State] = [
            state
            for state in solver.reached()
            if isinstance(state, Harms) and self._engine.program.is_target(state.at.body.method)
            if self._is_armed(state)
        ]
        self._progress("Confirming findings", 0, 0)
        confirmation = Confirmation(flow, self._engine.dispatches, _use_of, is_unchanged)
        paths, finished = confirmation.confirm(solver, seeds, candidates, BUDGET // 3)
        if not finished:
            reason = "ran out of steps, so some findings may rest on calls that cannot happen"
            self.unfinished.append(Skipped("query", "to confirm the findings", reason))
        return paths

    def _solve(self, subject: str, table: MethodTable[Source]) -> _Run:
        task = f"Following {subject}"
        self._progress(task, 0, BUDGET)
        sources = Sources(self._engine, table)
        flow = TaintFlow(self._engine, self._catalog, sources)
        seeds = list(sources.seeds())
        solver = Solver[State, Binding](flow, BUDGET)
        solver.solve(seeds, lambda: self._progress(task, solver.steps, BUDGET))
        if solver.exhausted:
            reason = (
                f"stopped after {BUDGET:,} steps, so long or deeply nested flows may be missing"
            )
            self.unfinished.append(Skipped("query", f"for the flow of {subject}", reason))
        return _Run(flow, seeds, solver)

    def _is_armed(self, harm: Harms) -> bool:
        """Some calls are sinks only on certain objects, as `write` is on a response's writer."""
        mark = harm.mark
        if mark and mark not in self._marked:
            self._marked[mark] = self._calls_on(mark)
        return not mark or harm.call in self._marked[mark]

    def _calls_on(self, mark: str) -> set[Call]:
        origins = [
            Source(type=each.type, methods=each.methods, value=each.value, what=mark)
            for each in self._engine.rules.mark
            if each.name == mark
        ]
        solver = self._solve(mark, MethodTable(origins, self._engine.program.hierarchy)).solver
        return {
            state.at
            for state in solver.reached()
            if isinstance(state, Holds) and not state.datum.path and isinstance(state.at, Call)
            if state.at.receiver is not None
            and self._engine.scopes[state.at.body].root(state.at.receiver) is state.base
        }


def _identity(call: Call) -> object:
    """What tells calls apart where there are no lines. A `finally` block has several copies."""
    return call.method if call.origin is Origin.FINALLY else call


def _use_of(state: State) -> tuple[Var, Stmt] | None:
    return (state.base, state.at) if isinstance(state, Holds) else None
