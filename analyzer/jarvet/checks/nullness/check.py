"""The null check. Each method is a query of its own."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from time import perf_counter
from typing import Final

from jarvet.checks.faults import fault
from jarvet.checks.feasibility import Case, Feasibility, Retell, Wishes
from jarvet.checks.nullness import late, wording
from jarvet.checks.nullness.contracts import Contracts
from jarvet.checks.nullness.doubts import Doubts
from jarvet.checks.nullness.entering import Entering
from jarvet.checks.nullness.fates import HARMS, Fates
from jarvet.checks.nullness.flow import NullFlow
from jarvet.checks.nullness.origins import OriginFinder, Origins
from jarvet.checks.nullness.producers import Producers
from jarvet.checks.nullness.search import Search
from jarvet.checks.nullness.sources import Sources
from jarvet.checks.nullness.states import Failure, State
from jarvet.checks.nullness.story import tell
from jarvet.checks.nullness.unset import Unset
from jarvet.checks.nullness.uses import Uses
from jarvet.checks.nullness.walk import Walker
from jarvet.checks.places import fingerprint, place_of
from jarvet.checks.work import Candidate, Job, Outcome, job_for, ranked
from jarvet.conditions.routes import Aim
from jarvet.engine import Engine
from jarvet.findings import Fault, Finding, Skipped, Step
from jarvet.paths.control import Control
from jarvet.paths.surroundings import Surroundings
from jarvet_frontend.ir.body import Body, Origin, Stmt
from jarvet_rules.schema import Level, Rule

# Steps for a method, besides one for each of its blocks. Then each plain origin gets its own try.
BUDGET: Final = 2_000
BUDGET_PER_ORIGIN: Final = 150
_MAX_SINGLE_ORIGINS: Final = 24
# Each of those searches may cross the whole method, so a very long one gets fewer.
_BLOCKS_FOR_SINGLE_ORIGINS: Final = 20_000
_CUT: Final = "some of its paths were left out, since it ran out of steps"
_LESS_SURE: Final = "it takes a path that is followed only for notes"


class _Analysis:
    """The one for `notes` follows more paths. It adds only notes, never a warning."""

    def __init__(self, around: Surroundings, contracts: Contracts, notes: bool) -> None:
        uses, control = Uses(around, contracts), Control(around)
        fates = Fates(around, uses, None if notes else control)
        unset = Unset(around, fates)
        sources = Sources(around, contracts, fates, control, unset, notes)
        producers = Producers(around, contracts, fates, control, unset, sources, notes)
        walker = Walker(around, uses, None if notes else control)
        self.least_doubt = _LESS_SURE if notes else ""
        self.finder = OriginFinder(around, fates, unset, sources, producers)
        self.flow = NullFlow(around, walker, self.finder, Entering(around, fates, notes))
        self.doubts = Doubts(around, control)


class NullCheck:
    def __init__(
        self, engine: Engine, selected: Sequence[Rule], notes: bool, wishes: Wishes | None = None
    ) -> None:
        self._feasibility = Feasibility(engine.graph, engine.rules, wishes)
        self._engine = engine
        self._program = engine.program
        self._selected = {rule.id: rule for rule in selected}
        self._notes = notes

    def plan(self) -> list[Job]:
        return [job_for("null", name) for name in self._program.index.targets]

    @cached_property
    def _analyses(self) -> list[_Analysis]:
        contracts = Contracts(self._program, self._engine.rules)
        modes = [False, True] if self._notes else [False]
        return [_Analysis(self._engine.paths, contracts, notes) for notes in modes]

    def run(self, job: Job) -> Outcome:
        outcome = Outcome([], [], Counter())
        faults: list[Fault] = []
        for body in self._engine.graph.mentions.bodies_of(job.classes[0]):
            start = perf_counter()
            try:
                if late.RULE in self._selected:
                    outcome.candidates.extend(self._late_tests(body))
                for analysis in self._analyses:
                    self._check(body, analysis, outcome)
            except Exception as error:
                faults.append(fault(body.method.full_name, "null", error))
                self._start_afresh()
            self._engine.costs.charge("null", body.method, start)
        for analysis in self._analyses:
            analysis.flow.release()
        return outcome._replace(faults=tuple(faults))

    def _start_afresh(self) -> None:
        """An exception leaves answers half made."""
        self._engine = self._engine.fresh()
        vars(self).pop("_analyses", None)

    def _check(self, body: Body, analysis: _Analysis, outcome: Outcome) -> None:
        origins = analysis.finder.find(body, HARMS)
        if not origins.facts or self._search(body, analysis, origins, BUDGET, outcome):
            return
        # Alone, a null depends on fewer branches.
        most = min(_MAX_SINGLE_ORIGINS, _BLOCKS_FOR_SINGLE_ORIGINS // len(body.blocks))
        singles = origins.singles()[:most] if len(origins.facts) > 1 else []
        are_whole = [
            self._search(body, analysis, each, BUDGET_PER_ORIGIN, outcome) for each in singles
        ]
        if len(singles) < len(origins.facts) or not all(are_whole):
            outcome.skipped.append(Skipped("query", f"for null in {body.method.full_name}", _CUT))

    def _search(
        self, body: Body, analysis: _Analysis, origins: Origins, budget: int, outcome: Outcome
    ) -> bool:
        start = analysis.flow.start(body, origins)
        search = Search(analysis.flow, start, budget + len(body.blocks))
        retell = partial(self._of_path, analysis, search)
        for path in search.paths():
            failure = path[-1].detail
            assert isinstance(failure, Failure)
            if failure.rule in self._selected and self._engine.values.can_run(failure.at):
                aim = Aim("null", [failure.inside or failure.at])
                case = partial(_case, search, path, retell, aim)
                outcome.candidates.append(self._feasibility.of_path(retell(path), case))
        start.frame.release()
        return search.is_whole

    def _of_path(self, analysis: _Analysis, search: Search, path: list[State]) -> Candidate:
        trail = search.trail(path)
        failure, doubt = trail.failure, analysis.doubts.of(trail) or analysis.least_doubt
        rule = self._selected[failure.rule]
        subject = wording.action(failure.inside or failure.at, failure.value)
        message = wording.message(failure) + (f" (a note, since {doubt})" if doubt else "")
        level: Level = "note" if doubt else rule.level
        return self._candidate(
            rule, level, failure.at, subject, message, tell(self._program, trail)
        )

    def _late_tests(self, body: Body) -> Iterator[Candidate]:
        rule = self._selected[late.RULE]
        for test, use, value in late.late_tests(body):
            if self._engine.values.can_run(test):
                subject = wording.subject(value)
                message = f"{subject} is tested for null after it was used"
                used = f"cannot {wording.action(use, value)} if {subject} is null"
                steps = (
                    Step(place_of(self._program, use), used),
                    Step(place_of(self._program, test), message),
                )
                found = self._candidate(rule, rule.level, test, subject, message, steps)
                yield self._feasibility.of_point(found, test)

    def _candidate(
        self,
        rule: Rule,
        level: Level,
        at: Stmt,
        subject: str,
        message: str,
        steps: tuple[Step, ...],
    ) -> Candidate:
        place = place_of(self._program, at)
        finding = Finding(
            rule.id, level, place, message, steps, fingerprint(rule.id, place, subject)
        )
        # Without lines only the position tells uses apart, but a `finally` block has copies.
        spot = "" if place.line else subject if at.origin is Origin.FINALLY else repr(at)
        rank = ranked(level != rule.level, len(steps))
        return Candidate(repr((rule.id, place, spot)), rank, finding, "", False)


def _case(search: Search, path: list[State], retell: Retell, aim: Aim) -> Case:
    return Case(search.routes, path, path[-1:], search.is_whole, retell, aim)
