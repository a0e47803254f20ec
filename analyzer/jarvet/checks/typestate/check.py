"""The typestate check. Each object is a query of its own, so batches only share out the work."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Final

from jarvet.checks.faults import fault, method_at_work
from jarvet.checks.places import place_of, short_name
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.life import BUDGET
from jarvet.checks.typestate.lives import Lives
from jarvet.checks.typestate.passing import FULL, Precision
from jarvet.checks.typestate.states import Seed
from jarvet.checks.typestate.verdicts import Typestates, Verdicts
from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.checks.work import Outcome, Task, span
from jarvet.engine import Engine
from jarvet.findings import Fault, Skipped
from jarvet_frontend.classfile.descriptors import java_class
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
        self._engine = engine
        by_id = {rule.id: rule for rule in selected}
        self._protocols = [
            each for each in engine.rules.protocol if not by_id.keys().isdisjoint(_rules_of(each))
        ]

        def part(engine: Engine, protocol: Protocol) -> tuple[Lives, Verdicts]:
            flow = Flow(Vocabulary(engine.paths, engine.rules, protocol), engine.rules, precision)
            return Lives(flow, budget), Verdicts(flow, by_id, notes)

        self._part = part
        self._parts = [part(engine, each) for each in self._protocols]
        # How many objects were followed in this process, for the benchmarks.
        self.followed = 0

    def tasks(self) -> list[Task]:
        starting = [set(lives.seeds.classes()) for lives, _ in self._parts]
        names = sorted(set[str]().union(*starting))
        starts = range(0, len(names), CLASSES_PER_BATCH)
        batches = [names[at : at + CLASSES_PER_BATCH] for at in starts]
        return [Task("typestate", span(e), partial(self._run, e, starting)) for e in batches]

    def _run(self, classes: list[str], starting: list[set[str]]) -> Outcome:
        outcome = Outcome([], [], Counter())
        faults: list[Fault] = []
        for number, wanted in enumerate(starting):
            seeds: list[Seed] = []
            for name in [each for each in classes if each in wanted]:
                try:
                    seeds.extend(self._parts[number][0].seeds.within(name))
                except Exception as error:
                    faults.append(self._recover(method_at_work(error, java_class(name)), error))
            for seed in seeds:
                try:
                    self._follow(seed, *self._parts[number], outcome)
                except Exception as error:
                    faults.append(self._recover(seed.call.body.method.full_name, error))
            self._parts[number][0].release()
        return outcome._replace(faults=tuple(faults))

    def _follow(self, seed: Seed, lives: Lives, verdicts: Verdicts, outcome: Outcome) -> None:
        for life in lives.from_seed(seed, verdicts.is_suspect):
            self.followed += 1
            outcome.candidates.extend(verdicts.of(life))
            outcome.skipped.extend([skipped(self._program, life)] if life.is_coarse else [])

    def _recover(self, what: str, error: Exception) -> Fault:
        """An exception leaves answers half made, so all are dropped."""
        engine = self._engine.fresh()
        self._parts = [self._part(engine, each) for each in self._protocols]
        return fault(what, "typestate", error)


def skipped(program: Program, life: Typestates) -> Skipped:
    call = life.seed.call
    what = f"for the object of {short_name(call.method)} in {place_of(program, call).method}"
    return Skipped("query", what, _EXHAUSTED if life.is_exhausted else _COARSE)


def _rules_of(protocol: Protocol) -> list[str | None]:
    return [protocol.leak, *[each.rule for each in protocol.errors.values()]]
