"""Solve for all sources at once, so that they share their summaries, and report each sink once."""

from collections.abc import Callable, Sequence
from typing import Final

from jarvet.aliases.scope import Scopes
from jarvet.checks.places import fingerprint, place_of
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.flow import TaintFlow, is_unchanged
from jarvet.checks.taint.sources import Sources
from jarvet.checks.taint.states import Harms, Holds, State
from jarvet.checks.taint.story import tell
from jarvet.findings import Finding, Skipped
from jarvet.solvers.ifds import Solver
from jarvet_frontend.callgraph.on_demand import Binding, OnDemandGraph
from jarvet_frontend.classfile.constants import method_name
from jarvet_frontend.ir.body import Origin
from jarvet_frontend.ir.statements import Call
from jarvet_rules.matching import MethodTable
from jarvet_rules.schema import Rule, RuleFile, Source

BUDGET: Final = 300_000


def check_taint(
    graph: OnDemandGraph,
    rules: RuleFile,
    selected: Sequence[Rule],
    progress: Callable[[str, int, int], None],
) -> tuple[list[Finding], list[Skipped]]:
    check = _Check(graph, rules, selected, progress)
    return check.findings(), check.unfinished


class _Check:
    def __init__(
        self,
        graph: OnDemandGraph,
        rules: RuleFile,
        selected: Sequence[Rule],
        progress: Callable[[str, int, int], None],
    ) -> None:
        self.unfinished: list[Skipped] = []
        self._graph = graph
        self._rules = rules
        self._selected = {rule.id: rule for rule in selected}
        self._progress = progress
        self._catalog = Catalog(rules, self._selected, graph.program)
        self._scopes = Scopes(graph.library)
        self._marked: dict[str, set[Call]] = {}

    def findings(self) -> list[Finding]:
        program = self._graph.program
        solver = self._solve("untrusted data", self._catalog.sources)
        found: dict[object, Finding] = {}
        for harm in solver.reached():
            if not isinstance(harm, Harms) or not program.is_target(harm.at.body.method):
                continue
            rule, place = self._selected[harm.rule], place_of(program, harm.at)
            key = (rule.id, place, None if place.line else _identity(harm.at))
            if key not in found and self._is_armed(harm):
                steps = tell(program, solver.path(harm, is_unchanged))
                print_ = fingerprint(rule.id, place, method_name(harm.at.method))
                found[key] = Finding(rule.id, rule.level, place, rule.message, steps, print_)
        return list(found.values())

    def _solve(self, subject: str, table: MethodTable[Source]) -> Solver[State, Binding]:
        task = f"Following {subject}"
        self._progress(task, 0, BUDGET)
        sources = Sources(self._graph, table)
        flow = TaintFlow(self._graph, self._catalog, self._scopes, sources)
        solver = Solver[State, Binding](flow, BUDGET)
        solver.solve(sources.seeds(), lambda: self._progress(task, solver.steps, BUDGET))
        if solver.exhausted:
            reason = (
                f"stopped after {BUDGET:,} steps, so long or deeply nested flows may be missing"
            )
            self.unfinished.append(Skipped("query", f"the flow of {subject}", reason))
        return solver

    def _is_armed(self, harm: Harms) -> bool:
        """Some calls are sinks only on certain objects, as `write` is on a response's writer."""
        mark = harm.mark
        if mark and mark not in self._marked:
            self._marked[mark] = self._calls_on(mark)
        return not mark or harm.call in self._marked[mark]

    def _calls_on(self, mark: str) -> set[Call]:
        origins = [
            Source(type=each.type, methods=each.methods, value=each.value, what=mark)
            for each in self._rules.mark
            if each.name == mark
        ]
        solver = self._solve(mark, MethodTable(origins, self._graph.program.hierarchy))
        return {
            state.at
            for state in solver.reached()
            if isinstance(state, Holds) and not state.datum.path and isinstance(state.at, Call)
            if state.at.receiver is not None
            and self._scopes[state.at.body].root(state.at.receiver) is state.base
        }


def _identity(call: Call) -> object:
    """What tells calls apart where there are no lines. A `finally` block has several copies."""
    return call.method if call.origin is Origin.FINALLY else call
