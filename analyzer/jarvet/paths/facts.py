"""What a path has learnt about one value."""

from collections.abc import Hashable
from typing import Final, NamedTuple

from jarvet_frontend.ir.body import Stmt

# They stand for "no bound". Overflow is taken not to happen.
LOWEST: Final = -(2**63)
HIGHEST: Final = 2**63 - 1

SWAPPED: Final = {"eq": "eq", "ne": "ne", "lt": "gt", "ge": "le", "gt": "lt", "le": "ge"}


class Label(NamedTuple):
    """A client's mark on a null that it follows. `doubt` says why it may never arise."""

    at: Stmt
    kind: str
    doubt: str = ""
    detail: str = ""


class Fact(NamedTuple):
    """`null` is None if it may or may not be. A number lies within `low` and `high`.

    `constant` is the string, box, class or enum constant that an object is, and `exact` its class.
    The `label` goes once the value is known to be an object. A caller's label is only a number.
    """

    null: bool | None = None
    label: Label | int | None = None
    low: int = LOWEST
    high: int = HIGHEST
    constant: Hashable = None
    exact: str = ""
    excluded: frozenset[Hashable] = frozenset()


NOTHING: Final = Fact()
AN_OBJECT: Final = Fact(False)
A_NULL: Final = Fact(True)
A_COUNT: Final = Fact(low=0)
POSITIVE: Final = Fact(low=1)


def number(value: int) -> Fact:
    return Fact(None, None, value, value)


def of_constant(value: Hashable) -> Fact:
    if value is None:
        return A_NULL
    return number(value) if isinstance(value, int) else Fact(False, constant=value)


def other_than(value: Hashable) -> Fact:
    return Fact(excluded=frozenset((value,)))


def compared(operator: str, other: Fact) -> Fact:
    """What a number is if it stands in that relation to another."""
    low, high = other.low, other.high
    if operator == "eq":
        return Fact(None, None, low, high)
    if operator == "ne":
        return other_than(low) if low == high else NOTHING
    if operator in ("lt", "le"):
        return Fact(high=high - (operator == "lt" and high != HIGHEST))
    return Fact(low=low + (operator == "gt" and low != LOWEST))


def shifted(fact: Fact, by: int) -> Fact:
    low = fact.low if fact.low == LOWEST else max(fact.low + by, LOWEST)
    high = fact.high if fact.high == HIGHEST else min(fact.high + by, HIGHEST)
    return Fact(None, None, low, high)


def widened(fact: Fact) -> Fact:
    """Only the sign, so that a loop's counter comes to rest."""
    if fact.low >= 0:
        return POSITIVE if fact.low else A_COUNT
    return Fact(high=-1) if fact.high < 0 else NOTHING


def meet(first: Fact, second: Fact) -> Fact | None:
    """Both at once, or None if they exclude each other."""
    if first is NOTHING or second is NOTHING:
        return second if first is NOTHING else first
    null = first.null if second.null is None else second.null
    constant = first.constant if second.constant is None else second.constant
    exact = second.exact or first.exact
    if (
        (first.null is not None and first.null is not null)
        or (first.constant is not None and first.constant != constant)
        or (first.exact and first.exact != exact)
    ):
        return None
    low, high = max(first.low, second.low), min(first.high, second.high)
    excluded = first.excluded | second.excluded if second.excluded else first.excluded
    if excluded:
        while low in excluded:
            low += 1
        while high in excluded:
            high -= 1
        if constant in excluded:
            return None
        is_settled = constant is not None or null is True
        excluded = frozenset(
            [
                each
                for each in excluded
                if not is_settled and (not isinstance(each, int) or low < each < high)
            ]
        )
    if low > high:
        return None
    label = None if null is False else first.label if first.label is not None else second.label
    return Fact(null, label, low, high, constant, exact, excluded)
