"""The null check. Each method is a query of its own, so batches only share out the work."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Final, NamedTuple

from jarvet.checks.nullness import late, wording
from jarvet.checks.nullness.contracts import Contracts
from jarvet.checks.nullness.control import Control
from jarvet.checks.nullness.doubts import Doubts
from jarvet.checks.nullness.entering import Entering
from jarvet.checks.nullness.fates import Fates
from jarvet.checks.nullness.flow import NullFlow
from jarvet.checks.nullness.origins import HARMS, OriginFinder
from jarvet.checks.nullness.producers import Producers
from jarvet.checks.nullness.search import Search
from jarvet.checks.nullness.sources import Sources
from jarvet.checks.nullness.story import tell
from jarvet.checks.nullness.trail import Trail
from jarvet.checks.nullness.unset import Unset
from jarvet.checks.nullness.uses import Uses
from jarvet.checks.nullness.walk import Walker
from jarvet.checks.places import fingerprint, place_of
from jarvet.checks.work import Candidate, Outcome, Task
from jarvet.engine import Engine
from jarvet.findings import Finding, Step
from jarvet_frontend.ir.body import Body, Origin, Stmt
from jarvet_rules.schema import Level, Rule

CLASSES_PER_BATCH: Final = 50


class _Parts(NamedTuple):
    finder: OriginFinder
    flow: NullFlow
    doubts: Doubts


class NullCheck:
    def __init__(self, engine: Engine, selected: Sequence[Rule], notes: bool) -> None:
        self._engine = engine
        self._program = engine.program
        self._selected = {rule.id: rule for rule in selected}
        self._notes = notes

    def tasks(self) -> list[Task]:
        names = list(self._program.index.targets)
        starts = range(0, len(names), CLASSES_PER_BATCH)
        return [partial(self._run, names[at : at + CLASSES_PER_BATCH]) for at in starts]

    @cached_property
    def _parts(self) -> _Parts:
        around, notes = self._engine.paths, self._notes
        contracts = Contracts(self._program, self._engine.rules)
        uses, control = Uses(around, contracts), Control(around)
        fates = Fates(around, uses, None if notes else control)
        unset = Unset(around, fates)
        sources = Sources(around, contracts, fates, control, unset, notes)
        producers = Producers(around, contracts, fates, control, unset, sources, notes)
        finder = OriginFinder(around, fates, unset, sources, producers)
        walker = Walker(around, uses, None if notes else control)
        flow = NullFlow(around, walker, finder, Entering(around, fates, notes))
        return _Parts(finder, flow, Doubts(around, control))

    def _run(self, classes: list[str]) -> Outcome:
        finder, flow, _ = self._parts
        candidates: list[Candidate] = []
        cut = 0
        for name in classes:
            for body in self._engine.graph.mentions.bodies_of(name):
                candidates += self._late_tests(body) if late.RULE in self._selected else ()
                origins = finder.find(body, HARMS)
                if origins.facts:
                    start = flow.start(body, origins)
                    search = Search(flow, start)
                    cut += not search.is_whole
                    candidates += filter(None, map(self._of_trail, search.trails()))
                    start.frame.release()
        flow.release()
        return Outcome(candidates, [], Counter({"the paths of null in a method": cut}))

    def _of_trail(self, trail: Trail) -> Candidate | None:
        failure = trail.failure
        rule = self._selected.get(failure.rule)
        if rule is None or not self._engine.values.can_run(failure.at):
            return None
        doubt = self._parts.doubts.of(trail)
        subject = wording.action(failure.inside or failure.at, failure.value)
        message = wording.message(failure) + (f" (a note, since {doubt})" if doubt else "")
        steps = tell(self._program, trail)
        return self._candidate(
            rule, "note" if doubt else rule.level, failure.at, subject, message, steps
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
                yield self._candidate(rule, rule.level, test, subject, message, steps)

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
        rank = (level != rule.level, len(steps))
        return Candidate((rule.id, place, spot), rank, finding, None, False)
