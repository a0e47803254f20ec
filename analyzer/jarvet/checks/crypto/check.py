"""The crypto check. It lowers only the methods that name a modelled call, and what feeds them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Final

from jarvet.checks.crypto.choices import Choices
from jarvet.checks.crypto.guesses import Guesses
from jarvet.checks.crypto.naming import Naming
from jarvet.checks.crypto.secrets import Secrets
from jarvet.checks.crypto.story import Stories
from jarvet.checks.crypto.verifiers import Verifiers
from jarvet.checks.faults import fault, method_at_work
from jarvet.checks.work import Candidate, Outcome, Task, span
from jarvet.engine import Engine
from jarvet.findings import Fault
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_rules.schema import Rule

CLASSES_PER_BATCH: Final = 100
# The rules that only CrySL files can break begin with this.
CRYSL: Final = "crysl-"


class _Finders:
    def __init__(self, engine: Engine, stories: Stories) -> None:
        naming = Naming(engine.program, engine.rules.telling)
        self.choices = Choices(engine, stories, naming)
        self.secrets = Secrets(engine, stories, naming)
        self.guesses = Guesses(engine, stories, naming)
        self.verifiers = Verifiers(engine, stories, naming)


# A search, and what it is about. It is given the finders, since a fault replaces them.
_Part = tuple[str, Callable[[_Finders], Iterable[Candidate]]]
_Within = Callable[[str, _Finders], Iterable[Candidate]]


class CryptoCheck:
    def __init__(self, engine: Engine, selected: Sequence[Rule]) -> None:
        self._engine = engine
        self._stories = Stories(engine.program, {rule.id: rule for rule in selected})
        self._finders = _Finders(engine, self._stories)

    def tasks(self) -> list[Task]:
        finders = self._finders
        searches: list[tuple[Iterable[str], _Within]] = [
            (finders.choices.sites.classes(), lambda name, by: by.choices.within(name)),
            (finders.secrets.sites.classes(), lambda name, by: by.secrets.within(name)),
            (finders.guesses.sinks.classes(), lambda name, by: by.guesses.at_sinks(name)),
            (finders.guesses.generating, lambda name, by: by.guesses.by_names(name)),
        ]
        by_class: dict[str, list[_Part]] = {}
        for names, within in searches:
            for name in names:
                by_class.setdefault(name, []).append((java_class(name), partial(within, name)))
        classes = sorted(by_class)
        tasks = []
        if self._engine.rules.specs and any(e.startswith(CRYSL) for e in self._stories.selected):
            tasks.append(Task("crypto", "the objects of CrySL rules", self._check_specs))
        for at in range(0, len(classes), CLASSES_PER_BATCH):
            batch = classes[at : at + CLASSES_PER_BATCH]
            parts = [part for name in batch for part in by_class[name]]
            tasks.append(Task("crypto", span(batch), partial(self._run, parts)))
        if finders.verifiers.methods() or finders.choices.fields():
            parts = [
                ("verifiers", lambda by: by.verifiers.check()),
                ("fields", lambda by: by.choices.of_fields()),
            ]
            tasks.append(Task("crypto", "verifiers and fields", partial(self._run, parts)))
        return tasks

    def _check_specs(self) -> Outcome:
        from jarvet.checks.crypto.crysl.check import check_specs

        return check_specs(self._engine, self._stories)._replace(coarsened=self._coarsened())

    def _run(self, parts: list[_Part]) -> Outcome:
        candidates: list[Candidate] = []
        coarsened = Counter[str]()
        faults: list[Fault] = []
        for subject, search in parts:
            try:
                candidates.extend(search(self._finders))
            except Exception as error:
                faults.append(fault(method_at_work(error, subject), "crypto", error))
                coarsened += self._coarsened()
                # An exception leaves answers half made.
                self._engine = self._engine.fresh()
                self._finders = _Finders(self._engine, self._stories)
        return Outcome(candidates, [], coarsened + self._coarsened(), tuple(faults))

    def _coarsened(self) -> Counter[str]:
        return +Counter({"the origins of values": self._engine.provenance.take_unfinished()})
