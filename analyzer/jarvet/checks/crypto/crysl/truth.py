"""The logic of clauses, with more answers than yes and no."""

from collections.abc import Iterable
from enum import IntEnum


class Truth(IntEnum):
    """From worst to best."""

    FAILS = 0
    # It fails because of another object, which is reported itself.
    EXCUSED = 1
    UNKNOWN = 2
    # It is about an object that no event has bound, so it does not apply.
    UNBOUND = 3
    HOLDS = 4


def truth(holds: bool) -> Truth:
    return Truth.HOLDS if holds else Truth.FAILS


def worst(answers: Iterable[Truth]) -> Truth:
    return min(answers, default=Truth.HOLDS)


def either(answers: Iterable[Truth]) -> Truth:
    """An alternative that does not apply does not help."""
    given = set(answers)
    order = (Truth.HOLDS, Truth.EXCUSED, Truth.UNKNOWN, Truth.FAILS)
    return next((each for each in order if each in given), Truth.UNBOUND)


def both(left: Truth, right: Truth) -> Truth:
    return Truth.UNBOUND if Truth.UNBOUND in (left, right) and left and right else min(left, right)


def negated(answer: Truth) -> Truth:
    if answer in (Truth.FAILS, Truth.EXCUSED):
        return Truth.HOLDS
    return Truth.FAILS if answer is Truth.HOLDS else answer


def implies(premise: Truth, conclusion: Truth) -> Truth:
    if premise is Truth.HOLDS or conclusion >= Truth.UNBOUND:
        return conclusion
    return Truth.UNKNOWN if premise is Truth.UNKNOWN else Truth.HOLDS
