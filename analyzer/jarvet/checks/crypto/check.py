"""The crypto check. It lowers only the methods that name a modelled call, and what feeds them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import Final

from jarvet.checks.crypto.choices import Choices
from jarvet.checks.crypto.guesses import Guesses
from jarvet.checks.crypto.naming import Naming
from jarvet.checks.crypto.secrets import Secrets
from jarvet.checks.crypto.story import Stories
from jarvet.checks.crypto.verifiers import Verifiers
from jarvet.checks.faults import fault, method_at_work
from jarvet.checks.feasibility import Feasibility, Wishes
from jarvet.checks.work import Candidate, Job, Outcome, job_for
from jarvet.engine import Engine
from jarvet.findings import Fault
from jarvet_rules.schema import Rule

# The rules that only CrySL files can break begin with this.
CRYSL: Final = "crysl-"


class _Finders:
    def __init__(self, engine: Engine, stories: Stories) -> None:
        naming = Naming(engine.program, engine.rules.telling)
        self.choices = Choices(engine, stories, naming)
        self.secrets = Secrets(engine, stories, naming)
        self.guesses = Guesses(engine, stories, naming)
        self.verifiers = Verifiers(engine, stories, naming)


# Each is given the finders, since a fault replaces them, and the classes of its job.
_SEARCHES: Final[dict[str, Callable[..., Iterable[Candidate]]]] = {
    "choices": lambda by, name: by.choices.within(name),
    "secrets": lambda by, name: by.secrets.within(name),
    "guesses": lambda by, name: by.guesses.at_sinks(name, by.guesses.sinks),
    "clocks": lambda by, name: by.guesses.at_sinks(name, by.guesses.clock_sinks),
    "names": lambda by, name: by.guesses.by_names(name),
    "verifiers": lambda by: by.verifiers.check(),
    "fields": lambda by: by.choices.of_fields(),
}


class CryptoCheck:
    def __init__(
        self, engine: Engine, selected: Sequence[Rule], wishes: Wishes | None = None
    ) -> None:
        self._engine = engine
        feasibility = Feasibility(engine.graph, engine.rules, wishes)
        self._stories = Stories(engine.program, {rule.id: rule for rule in selected}, feasibility)
        self._finders = _Finders(engine, self._stories)

    def plan(self) -> list[Job]:
        """Each names its searches. The one for CrySL rules has none."""
        finders = self._finders
        generating = finders.guesses.generators.classes()
        sinks = finders.guesses.sinks if generating else finders.guesses.clock_sinks
        searched = {
            "choices": finders.choices.sites.classes(),
            "secrets": finders.secrets.sites.classes(),
            "guesses" if generating else "clocks": sinks.classes(),
            "names": generating,
        }
        by_class: dict[str, list[str]] = {}
        for search, names in searched.items():
            for name in names:
                by_class.setdefault(name, []).append(search)
        jobs = []
        if self._engine.rules.specs and any(e.startswith(CRYSL) for e in self._stories.selected):
            jobs.append(Job("crypto", "the objects of CrySL rules", ()))
        jobs += [job_for("crypto", name, *by_class[name]) for name in sorted(by_class)]
        if finders.verifiers.methods():
            jobs.append(Job("crypto", "verifiers", (), ("verifiers",)))
        if finders.choices.fields():
            jobs.append(Job("crypto", "fields", (), ("fields",)))
        return jobs

    def _check_specs(self) -> Outcome:
        from jarvet.checks.crypto.crysl.check import check_specs

        return check_specs(self._engine, self._stories)._replace(coarsened=self._coarsened())

    def run(self, job: Job) -> Outcome:
        start = perf_counter()
        outcome = self._search(job) if job.detail else self._check_specs()
        self._engine.costs.charge("crypto", job.subject, start)
        return outcome

    def _search(self, job: Job) -> Outcome:
        candidates: list[Candidate] = []
        coarsened = Counter[str]()
        faults: list[Fault] = []
        for search in job.detail:
            try:
                candidates.extend(_SEARCHES[search](self._finders, *job.classes))
            except Exception as error:
                faults.append(fault(method_at_work(error, job.subject), "crypto", error))
                coarsened += self._coarsened()
                # An exception leaves answers half made.
                self._engine = self._engine.fresh()
                self._finders = _Finders(self._engine, self._stories)
        return Outcome(candidates, [], coarsened + self._coarsened(), tuple(faults))

    def _coarsened(self) -> Counter[str]:
        return +Counter({"the origins of values": self._engine.provenance.take_unfinished()})
