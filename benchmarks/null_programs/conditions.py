"""Conditions on a program's inputs, each with the set of inputs for which it holds.

Such a set is a mask with a bit for each combination of inputs, so the generator can tell that
one condition implies another, however they are spelled, and can avoid writing dead branches.
"""

import itertools
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from random import Random
from typing import Final

CONSTANTS: Final = range(4)
# Two values beyond the constants on each side, so that two ints can be in any order there too.
INT_VALUES: Final = range(-2, 6)
BOOLEANS: Final = ("a", "b", "c")
INTS: Final = ("n", "m")

# Each with its meaning, its opposite, and what it becomes when the operands change sides.
_COMPARISONS: Final[dict[str, tuple[Callable[[int, int], bool], str, str]]] = {
    "<": (operator.lt, ">=", ">"),
    "<=": (operator.le, ">", ">="),
    ">": (operator.gt, "<=", "<"),
    ">=": (operator.ge, "<", "<="),
    "==": (operator.eq, "!=", "=="),
    "!=": (operator.ne, "==", "!="),
}
_COMBINATIONS: Final = [
    dict(zip(BOOLEANS + INTS, values, strict=True))
    for values in itertools.product(*[range(2)] * len(BOOLEANS), *[INT_VALUES] * len(INTS))
]
ALL_INPUTS: Final = (1 << len(_COMBINATIONS)) - 1
_TRIES: Final = 20


@dataclass(frozen=True)
class Condition:
    """`spellings` are equivalent Java expressions, and `denials` those of the opposite."""

    spellings: tuple[str, ...]
    denials: tuple[str, ...]
    holds: int

    def __invert__(self) -> "Condition":
        return Condition(self.denials, self.spellings, ALL_INPUTS & ~self.holds)

    def __and__(self, other: "Condition") -> "Condition":
        left, right = operand(self.spellings[0]), operand(other.spellings[0])
        neither = f"{self.denials[0]} || {other.denials[0]}"
        return Condition(
            (f"{left} && {right}", f"{right} && {left}", f"!({neither})"),
            (neither, f"!({left} && {right})"),
            self.holds & other.holds,
        )

    def __or__(self, other: "Condition") -> "Condition":
        return ~(~self & ~other)


def operand(expression: str) -> str:
    """The expression, fit to stand beside `&&`."""
    return f"({expression})" if "||" in expression else expression


@cache
def comparison(name: str, sign: str, other: str | int) -> Condition:
    """An input compared with a constant or with another input."""
    test, opposite, mirrored = _COMPARISONS[sign]
    holds = sum(
        test(inputs[name], inputs[other] if isinstance(other, str) else other) << bit
        for bit, inputs in enumerate(_COMBINATIONS)
    )
    plain, denied = f"{name} {sign} {other}", f"{name} {opposite} {other}"
    return Condition((plain, f"{other} {mirrored} {name}"), (denied, f"!({plain})"), holds)


class Inputs:
    """The entry's parameters. `reaching` are the combinations that get to the current place."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self.booleans = BOOLEANS[: random.randint(2, len(BOOLEANS))]
        self.ints = INTS[: random.randint(1, len(INTS))]
        self.reaching = ALL_INPUTS
        self.arguments = ", ".join(self.booleans + self.ints)
        self.parameters = ", ".join(
            [f"boolean {name}" for name in self.booleans] + [f"int {name}" for name in self.ints]
        )

    def simple(self) -> Condition:
        """One test that can go both ways here. Callers leave at least one input undecided."""
        while not self._splits(found := self._atom()):
            pass
        return found

    def condition(self) -> Condition:
        """One or two tests that can go both ways here."""
        first, second = self.simple(), self.simple()
        joined = self._random.choice((first, first, first & second, first | second))
        is_new = joined.holds not in (first.holds, second.holds)
        return joined if is_new and self._splits(joined) else first

    def within(self, known: Condition) -> Condition:
        """A condition that implies `known`: often itself, or else one that says more."""
        if self._random.random() < 0.5:
            return known
        candidates = [self.simple() for _ in range(_TRIES)] + [known & self.simple()]
        fitting = [each for each in candidates if self._splits(each) and self._implies(each, known)]
        return self._random.choice(fitting or [known])

    def beyond(self, known: Condition) -> Condition:
        """A condition that can hold where `known` does not, by preference a near miss."""
        wider = [each for _ in range(_TRIES) if self._implies(known, each := self.simple())]
        candidates = [*wider[:3], known | self.simple(), self.condition(), ~known]
        return self._random.choice(
            [each for each in candidates if self._splits(each) and not self._implies(each, known)]
            or [~known]
        )

    def _atom(self) -> Condition:
        random = self._random
        if random.random() < 0.55:
            name = random.choice(self.booleans)
            is_set = Condition((name,), (f"!{name}",), comparison(name, "==", 1).holds)
            return random.choice((is_set, is_set, ~is_set))
        name = random.choice(self.ints)
        others: list[str | int] = [*CONSTANTS, *(each for each in self.ints if each != name)]
        return comparison(name, random.choice(list(_COMPARISONS)), random.choice(others))

    def _splits(self, condition: Condition) -> bool:
        return condition.holds & self.reaching not in (0, self.reaching)

    def _implies(self, first: Condition, second: Condition) -> bool:
        return not first.holds & self.reaching & ~second.holds
