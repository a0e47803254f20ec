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
from jarvet.checks.work import Candidate, Outcome, Task
from jarvet.engine import Engine
from jarvet_rules.schema import Rule

CLASSES_PER_BATCH: Final = 100
# The rules that only CrySL files can break begin with this.
CRYSL: Final = "crysl-"

_Part = Callable[[], Iterable[Candidate]]


class CryptoCheck:
    def __init__(self, engine: Engine, selected: Sequence[Rule]) -> None:
        self._engine = engine
        self._stories = Stories(engine.program, {rule.id: rule for rule in selected})

    def tasks(self) -> list[Task]:
        engine, stories = self._engine, self._stories
        naming = Naming(engine.program, engine.rules.telling)
        choices, secrets = Choices(engine, stories, naming), Secrets(engine, stories, naming)
        guesses, verifiers = Guesses(engine, stories, naming), Verifiers(engine, stories, naming)
        by_class: dict[str, list[_Part]] = {}
        for names, within in (
            (choices.sites.classes(), choices.within),
            (secrets.sites.classes(), secrets.within),
            (guesses.sinks.classes(), guesses.at_sinks),
            (guesses.generating, guesses.by_names),
        ):
            for name in names:
                by_class.setdefault(name, []).append(partial(within, name))
        classes = sorted(by_class)
        batches = [
            [part for name in classes[at : at + CLASSES_PER_BATCH] for part in by_class[name]]
            for at in range(0, len(classes), CLASSES_PER_BATCH)
        ]
        if verifiers.methods() or choices.fields():
            batches.append([verifiers.check, choices.of_fields])
        tasks: list[Task] = [partial(self._run, parts) for parts in batches]
        is_wanted = any(each.startswith(CRYSL) for each in stories.selected)
        return [self._check_specs, *tasks] if engine.rules.specs and is_wanted else tasks

    def _check_specs(self) -> Outcome:
        from jarvet.checks.crypto.crysl.check import check_specs

        return check_specs(self._engine, self._stories)._replace(coarsened=self._coarsened())

    def _run(self, parts: list[_Part]) -> Outcome:
        candidates = [each for part in parts for each in part()]
        return Outcome(candidates, [], self._coarsened())

    def _coarsened(self) -> Counter[str]:
        return +Counter({"the origins of values": self._engine.provenance.take_unfinished()})
