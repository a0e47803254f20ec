"""A callee's labels, as its caller has them."""

from typing import Final

from jarvet.checks.nullness.states import Site
from jarvet.paths.facts import Fact, Label
from jarvet.paths.store import Frozen

_ON_A_GUESS: Final = "it takes another value to be null first"


class Renaming:
    """The callee's path `needs_unknown_null` if it takes an argument for null that we do not."""

    def __init__(self, site: Site, left: Frozen) -> None:
        self._site = site
        self._guessed = left.guessed
        # A callee that answers null with null only hands on its caller's.
        self._cause: Label | int | None = None
        self.needs_unknown_null = False
        entry = site.callee.entry
        for pin, before in enumerate(entry.facts):
            if left.facts[pin].null and before.null is None:
                if before.label is not None:
                    self._cause = self.label(pin)
                elif any(symbol == pin for _, symbol in entry.variables):
                    self.needs_unknown_null = True

    def label(self, label: Label | int) -> Label | int | None:
        if isinstance(label, int):
            return self._site.before.facts[self._site.order[label]].label
        if self._cause is not None:
            return self._cause
        return label._replace(doubt=_ON_A_GUESS) if self._guessed and not label.doubt else label

    def fact(self, fact: Fact) -> Fact:
        return fact if fact.label is None else fact._replace(label=self.label(fact.label))
