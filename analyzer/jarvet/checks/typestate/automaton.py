"""A protocol's automaton as weights, after IDEal (Späth, chapter 6).

A value is a set of states, as a mask. A weight is a relation: the mask that each state leads to.
Each state has a twin for an object that is *shared*, and so no longer its maker's to finish.
"""

from collections.abc import Callable, Iterator
from typing import Final

from jarvet.paths.store import Mark
from jarvet_rules.protocols import ANY, IMPOSSIBLE, Protocol

Relation = tuple[int, ...]

# The kinds of marks. A weak event may also not have happened.
START: Final = "start"
EVENT: Final = "event"
WEAK_EVENT: Final = "weak event"
SHARE: Final = "share"
ESCAPE: Final = "escape"
# These change no state. They are for the doubts and the story.
THROW: Final = "throw"
BLUR: Final = "blur"
RIVAL: Final = "rival"
OVERRIDE: Final = "override"
BURIED: Final = "buried"

UNBORN: Final = 1


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest


class Automaton:
    """It is also the algebra of its weights, for `solvers.ide`."""

    def __init__(self, protocol: Protocol) -> None:
        self.protocol = protocol
        self._names = ["", *protocol.states, *protocol.errors]
        self._count = len(self._names)
        self.identity: Relation = tuple([1 << at for at in range(2 * self._count)])
        self.bottom = (1 << 2 * self._count) - 1
        self.unshared = (1 << self._count) - 1
        # The events that lead from one sound state to another, and those that can be a misuse.
        self.changing = {name for name in protocol.on if self._changes(name)}
        self.erring = {
            name for name, moves in protocol.on.items() if protocol.errors.keys() & moves.values()
        }
        # One without any transition only asks for the state.
        self.asking = self.erring | {name for name, moves in protocol.on.items() if not moves}
        unfinished = set(protocol.states) - set(protocol.ends or protocol.states)
        self.unfinished = self.mask(unfinished)
        self.finishing = {
            name
            for name in self.changing
            if all(self.step(each, name) not in unfinished for each in protocol.states)
        }
        self._weights: dict[tuple[str, str], Relation] = {}
        self._composed: dict[tuple[Relation, Relation], Relation] = {}

    def step(self, state: str, event: str) -> str:
        """The next state, or IMPOSSIBLE. Errors absorb."""
        moves = self.protocol.on[event]
        return state if state in self.protocol.errors else moves.get(state, moves.get(ANY, state))

    def _changes(self, event: str) -> bool:
        states = self.protocol.states
        return any(self.step(each, event) in set(states) - {each} for each in states)

    def reachable(self, start: str) -> set[str]:
        found = [start]
        for state in found:
            found += {self.step(state, each) for each in self.protocol.on} - {IMPOSSIBLE, *found}
        return set(found)

    def is_final(self, state: str) -> bool:
        """Whether only an error can follow."""
        return self.reachable(state) - self.protocol.errors.keys() <= {state}

    def mask(self, names: set[str]) -> int:
        """With their twins."""
        plain = sum([1 << at for at, name in enumerate(self._names) if name in names])
        return plain | plain << self._count

    def name(self, member: int) -> str:
        return self._names[(member.bit_length() - 1) % self._count]

    def weigh(self, marks: tuple[Mark, ...]) -> Relation:
        weight = self.identity
        for kind, name, _ in marks:
            if (kind, name) not in self._weights:
                self._weights[kind, name] = self._weight(kind, name)
            weight = self.compose(weight, self._weights[kind, name])
        return weight

    def _weight(self, kind: str, name: str) -> Relation:
        if kind == START:
            return self._relation(lambda state: {name})
        if kind == SHARE:
            return self.identity[self._count :] * 2
        if kind == ESCAPE:
            # Unseen code may do anything, but it cannot open what is closed for good.
            return self._relation(lambda state: {state} if self.is_final(state) else set())
        if kind in (EVENT, WEAK_EVENT):
            return self._relation(
                lambda state: {self.step(state, name), state if kind == WEAK_EVENT else IMPOSSIBLE}
            )
        return self.identity

    def _relation(self, targets: Callable[[str], set[str]]) -> Relation:
        rows = [self.mask(targets(state)) & self.unshared for state in self._names]
        return tuple(rows + [row << self._count for row in rows])

    def compose(self, first: Relation, then: Relation) -> Relation:
        if first is self.identity or then is self.identity:
            return then if first is self.identity else first
        known = self._composed.get((first, then))
        if known is None:
            known = self._composed[first, then] = tuple([self.apply(then, row) for row in first])
        return known

    def meet(self, one: Relation, other: Relation) -> Relation:
        return one if one == other else tuple([a | b for a, b in zip(one, other, strict=True)])

    def apply(self, function: Relation, value: int) -> int:
        found = 0
        for member in members(value):
            found |= function[member.bit_length() - 1]
        return found

    def meet_values(self, one: int, other: int) -> int:
        return one | other
