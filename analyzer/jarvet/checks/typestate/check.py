"""The typestate check. Each object is a query of its own, so batches only share out the work."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Final

from jarvet.checks.places import place_of, short_name
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.life import BUDGET
from jarvet.checks.typestate.lives import Lives
from jarvet.checks.typestate.passing import FULL, Precision
from jarvet.checks.typestate.verdicts import Typestates, Verdicts
from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.checks.work import Outcome, Task
from jarvet.engine import Engine
from jarvet.findings import Skipped
from jarvet_frontend.program.program import Program
from jarvet_rules.protocols import Protocol
from jarvet_rules.schema import Rule

CLASSES_PER_BATCH: Final = 25
_COARSE: Final = "it ran out of steps, so it was not followed into large methods"
_EXHAUSTED: Final = "it ran out of steps"


class TypestateCheck:
    def __init__(
        self,
        engine: Engine,
        selected: Sequence[Rule],
        notes: bool,
        precision: Precision = FULL,
        budget: int = BUDGET,
    ) -> None:
        self._program = engine.program
        by_id = {rule.id: rule for rule in selected}
        flows = [
            Flow(Vocabulary(engine.paths, engine.rules, protocol), engine.rules, precision)
            for protocol in engine.rules.protocol
            if not by_id.keys().isdisjoint(_rules_of(protocol))
        ]
        self._parts = [(Lives(each, budget), Verdicts(each, by_id, notes)) for each in flows]
        # How many objects were followed in this process, for the benchmarks.
        self.followed = 0

    def tasks(self) -> list[Task]:
        starting = [set(lives.seeds.classes()) for lives, _ in self._parts]
        names = sorted(set[str]().union(*starting))
        return [
            partial(self._run, names[at : at + CLASSES_PER_BATCH], starting)
            for at in range(0, len(names), CLASSES_PER_BATCH)
        ]

    def _run(self, classes: list[str], starting: list[set[str]]) -> Outcome:
        outcome = Outcome([], [], Counter())
        for (lives, verdicts), wanted in zip(self._parts, starting, strict=True):
            seeds = [
                seed for each in classes if each in wanted for seed in lives.seeds.within(each)
            ]
            for seed in seeds:
                for life in lives.from_seed(seed, verdicts.is_suspect):
                    self.followed += 1
                    outcome.candidates.extend(verdicts.of(life))
                    outcome.skipped.extend([skipped(self._program, life)] if life.is_coarse else [])
            lives.release()
        return outcome


def skipped(program: Program, life: Typestates) -> Skipped:
    call = life.seed.call
    what = f"for the object of {short_name(call.method)} in {place_of(program, call).method}"
    return Skipped("query", what, _EXHAUSTED if life.is_exhausted else _COARSE)


def _rules_of(protocol: Protocol) -> list[str | None]:
    return [protocol.leak, *[each.rule for each in protocol.errors.values()]]
