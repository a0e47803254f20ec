"""The typestate check. Each object is a query of its own."""

from collections import Counter
from collections.abc import Sequence
from time import perf_counter
from typing import Final

from jarvet.checks.faults import fault, method_at_work
from jarvet.checks.feasibility import Wishes
from jarvet.checks.places import place_of, short_name
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.life import BUDGET
from jarvet.checks.typestate.lives import Lives
from jarvet.checks.typestate.passing import FULL, Precision
from jarvet.checks.typestate.states import Seed
from jarvet.checks.typestate.verdicts import Typestates, Verdicts
from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.checks.work import Job, Outcome, job_for
from jarvet.engine import Engine
from jarvet.findings import Fault, Skipped
from jarvet_frontend.program.program import Program
from jarvet_rules.protocols import Protocol
from jarvet_rules.schema import Rule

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
        wishes: Wishes | None = None,
    ) -> None:
        self._wishes = wishes
        self._program = engine.program
        self._engine = engine
        self._selected = {rule.id: rule for rule in selected}
        self._notes = notes
        self._precision = precision
        self._budget = budget
        self._parts: dict[int, tuple[Lives, Verdicts]] = {}
        # How many objects were followed, for the benchmarks.
        self.followed = 0

    def plan(self) -> list[Job]:
        """Each has the numbers of the protocols whose objects may start in its class."""
        starting: dict[str, list[int]] = {}
        for number, protocol in enumerate(self._engine.rules.protocol):
            if not self._selected.keys().isdisjoint(_rules_of(protocol)):
                for name in self._part(number)[0].seeds.classes():
                    starting.setdefault(name, []).append(number)
        return [job_for("typestate", name, *starting[name]) for name in sorted(starting)]

    def _part(self, number: int) -> tuple[Lives, Verdicts]:
        if number not in self._parts:
            rules = self._engine.rules
            vocabulary = Vocabulary(self._engine.paths, rules, rules.protocol[number])
            flow = Flow(vocabulary, rules, self._precision)
            verdicts = Verdicts(flow, self._selected, self._notes, self._wishes)
            self._parts[number] = Lives(flow, self._budget), verdicts
        return self._parts[number]

    def run(self, job: Job) -> Outcome:
        outcome = Outcome([], [], Counter())
        faults: list[Fault] = []
        for number in job.detail:
            seeds: list[Seed] = []
            try:
                seeds.extend(self._part(number)[0].seeds.within(job.classes[0]))
            except Exception as error:
                faults.append(self._recover(method_at_work(error, job.subject), error))
            for seed in seeds:
                start = perf_counter()
                try:
                    self._follow(seed, *self._part(number), outcome)
                except Exception as error:
                    faults.append(self._recover(seed.call.body.method.full_name, error))
                self._engine.costs.charge("typestate", seed.call.body.method, start)
            self._part(number)[0].release()
        return outcome._replace(faults=tuple(faults))

    def _follow(self, seed: Seed, lives: Lives, verdicts: Verdicts, outcome: Outcome) -> None:
        for life in lives.from_seed(seed, verdicts.is_suspect):
            self.followed += 1
            outcome.candidates.extend(verdicts.of(life))
            outcome.skipped.extend([skipped(self._program, life)] if life.is_coarse else [])

    def _recover(self, what: str, error: Exception) -> Fault:
        """An exception leaves answers half made, so all are dropped."""
        self._engine = self._engine.fresh()
        self._parts.clear()
        return fault(what, "typestate", error)


def skipped(program: Program, life: Typestates) -> Skipped:
    call = life.seed.call
    what = f"for the object of {short_name(call.method)} in {place_of(program, call).method}"
    return Skipped("query", what, _EXHAUSTED if life.is_exhausted else _COARSE)


def _rules_of(protocol: Protocol) -> list[str | None]:
    return [protocol.leak, *[each.rule for each in protocol.errors.values()]]
