"""The null check. Each method is a query of its own, so batches only share out the work."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Final

from jarvet.checks.nullness import wording
from jarvet.checks.nullness.contracts import Contracts
from jarvet.checks.nullness.doubts import doubt_of
from jarvet.checks.nullness.fates import Fates
from jarvet.checks.nullness.flow import NullFlow, release
from jarvet.checks.nullness.origins import HARMS, OriginFinder
from jarvet.checks.nullness.search import Event, Search
from jarvet.checks.nullness.states import Failure
from jarvet.checks.nullness.story import tell
from jarvet.checks.nullness.uses import Uses
from jarvet.checks.nullness.walk import Walker
from jarvet.checks.places import fingerprint, place_of
from jarvet.checks.work import Candidate, Outcome, Task
from jarvet.engine import Engine
from jarvet.findings import Finding
from jarvet_frontend.ir.body import Body
from jarvet_rules.schema import Rule

CLASSES_PER_BATCH: Final = 100


class NullCheck:
    def __init__(self, engine: Engine, selected: Sequence[Rule], notes: bool) -> None:
        self._engine = engine
        self._around = engine.paths
        self._selected = {rule.id: rule for rule in selected}
        self._notes = notes

    def tasks(self) -> list[Task]:
        names = list(self._engine.program.index.targets)
        starts = range(0, len(names), CLASSES_PER_BATCH)
        return [partial(self._run, names[at : at + CLASSES_PER_BATCH]) for at in starts]

    @cached_property
    def _parts(self) -> tuple[OriginFinder, NullFlow]:
        around = self._around
        contracts = Contracts(around.program, self._engine.rules)
        uses = Uses(around, contracts)
        fates = Fates(around, uses)
        finder = OriginFinder(around, contracts, fates, self._notes)
        return finder, NullFlow(around, Walker(around, uses), finder, fates)

    def _run(self, classes: list[str]) -> Outcome:
        finder, flow = self._parts
        candidates: list[Candidate] = []
        cut = 0
        for body in self._bodies(classes):
            origins = finder.find(body, HARMS)
            if origins.facts:
                start = flow.start(body, origins)
                search = Search(flow, start)
                cut += not search.is_whole
                for failure, events in search.failures():
                    candidates += self._candidates(failure, events)
                release(start.frame)
        flow.release()
        return Outcome(candidates, [], Counter({"the paths of null in a method": cut}))

    def _bodies(self, classes: list[str]) -> Iterator[Body]:
        for name in classes:
            yield from self._engine.graph.mentions.bodies_of(name)

    def _candidates(self, failure: Failure, events: list[Event]) -> Iterator[Candidate]:
        rule, program = self._selected.get(failure.rule), self._engine.program
        if rule is None or not self._around.values.can_run(failure.at):
            return
        doubt = doubt_of(self._around, failure, events)
        place, steps = place_of(program, failure.at), tell(program, failure, events)
        subject = wording.action(failure.inside or failure.at, failure.value)
        print_ = fingerprint(rule.id, place, subject)
        level = "note" if doubt else rule.level
        finding = Finding(rule.id, level, place, wording.message(failure), steps, print_)
        defect = (rule.id, place, "" if place.line else subject)
        yield Candidate(defect, (bool(doubt), len(steps)), finding, (rule.id, steps[0]), False)
