"""The last stage of every check: drop a candidate none of whose paths can run, or say when it does.

The path that would be shown is tried first, since it mostly can. Only otherwise are all tried.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from jarvet.checks.work import Candidate
from jarvet.conditions.routes import Aim
from jarvet.conditions.solved import Point, Solved
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_rules.schema import RuleFile

if TYPE_CHECKING:
    from jarvet.conditions.explanation import Explanation
    from jarvet.conditions.question import Question
    from jarvet.conditions.world import Surroundings

Retell = Callable[[list[Any]], Candidate]


class Case(NamedTuple):
    """The `path` ends in one of the `goals`. Unless it `is_whole`, the search left some out.

    `retell` makes the candidate for another path.
    """

    routes: Solved
    path: Sequence[Hashable]
    goals: Sequence[Hashable]
    is_whole: bool
    retell: Retell
    aim: Aim | None = None


class Wishes(NamedTuple):
    """Candidates with the fingerprint `explained` are explained in full, into `explanations`."""

    notes: bool
    explained: str = ""
    explanations: "list[tuple[Candidate, Explanation]] | None" = None


class Feasibility:
    """Without `wishes`, it lets all candidates pass as they are."""

    def __init__(self, graph: OnDemandGraph, rules: RuleFile, wishes: Wishes | None) -> None:
        self._graph, self._rules, self.wishes = graph, rules, wishes

    @cached_property
    def _around(self) -> "Surroundings":
        from jarvet.conditions.world import Surroundings
        from jarvet.dependence.effects import Effects

        program = self._graph.program
        return Surroundings(program, self._graph.library, Effects(self._rules, program))

    def _is_wanted(self, candidate: Candidate) -> bool:
        return self.wishes is not None and (self.wishes.notes or candidate.finding.level != "note")

    def of_path(self, candidate: Candidate, make_case: Callable[[], Case]) -> Candidate:
        if not self._is_wanted(candidate):
            return candidate
        from jarvet.conditions.question import Question, settle

        case = make_case()
        shown = Question(self._around, case.routes.along(case.path), case.path[-1:])
        every = Question(self._around, case.routes, case.goals, is_whole=case.is_whole)
        verdict, path = settle(shown, every)
        if path:
            candidate = case.retell(path)
            shown = Question(self._around, case.routes.along(path), path[-1:])
        if self._is_explained(candidate):
            from jarvet.conditions.explanation import explain

            self._keep(candidate, explain(every, shown, case.aim))
        return _ruled(candidate, verdict, shown)

    def of_point(
        self, candidate: Candidate, at: Stmt, holds: tuple[Var, int | str] | None = None
    ) -> Candidate:
        """It happens whenever the statement runs, and the variable `holds` that value."""
        if not self._is_wanted(candidate):
            return candidate
        from jarvet.conditions.question import Question

        question = Question(self._around, Point(), [at], holds)
        if self._is_explained(candidate):
            from jarvet.conditions.explanation import explain

            self._keep(candidate, explain(question, None, Aim("runs", [at])))
        return _ruled(candidate, question.verdict, question)

    def _is_explained(self, candidate: Candidate) -> bool:
        return self.wishes is not None and self.wishes.explained == candidate.finding.fingerprint

    def _keep(self, candidate: Candidate, explanation: "Explanation") -> None:
        assert self.wishes is not None and self.wishes.explanations is not None
        self.wishes.explanations.append((candidate, explanation))


def _ruled(candidate: Candidate, verdict: str, shown: "Question") -> Candidate:
    finding = replace(candidate.finding, condition=shown.as_written(verdict))
    return candidate._replace(finding=finding, verdict=verdict)
