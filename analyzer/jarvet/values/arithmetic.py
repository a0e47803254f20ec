"""The JVM's integer arithmetic (JVMS 2.11.3, 6.5)."""

import operator
from collections.abc import Callable
from typing import Final

from jarvet.values.lattice import UNKNOWN, Unknown, Value, identical

_BITS: Final = {"B": 8, "S": 16, "I": 32, "J": 64}
_PLAIN: Final[dict[str, Callable[[int, int], int]]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "cmp": lambda left, right: (left > right) - (left < right),
}
_ORDERS: Final[dict[str, Callable[[int, int], bool]]] = {
    "lt": operator.lt,
    "le": operator.le,
    "gt": operator.gt,
    "ge": operator.ge,
}


def wrap(number: int, type_: str) -> int:
    """The number as a variable of an integral type holds it."""
    if type_ == "C":
        return number & 0xFFFF
    if type_ == "Z":
        return number & 1
    sign = 1 << _BITS[type_] - 1
    return ((number + sign) & (2 * sign - 1)) - sign


def stored(value: Value, type_: str) -> Value:
    """Fields, array elements and results are cut down to their declared type."""
    return wrap(value, type_) if isinstance(value, int) and type_ in ("B", "C", "S", "Z") else value


def binary(name: str, left: int, right: int, kind: str) -> int | Unknown:
    plain = _PLAIN.get(name)
    if plain is not None:
        return wrap(plain(left, right), kind)
    if name == "div" or name == "rem":
        if right == 0:
            return UNKNOWN
        remainder = abs(left) % abs(right) * (-1 if left < 0 else 1)
        return remainder if name == "rem" else wrap((left - remainder) // right, kind)
    bits = _BITS[kind]
    distance = right & (bits - 1)
    if name == "shl":
        return wrap(left << distance, kind)
    return wrap((left & ((1 << bits) - 1) if name == "ushr" else left) >> distance, kind)


def compare(name: str, left: Value, right: Value) -> bool | None:
    """The outcome of a branch, or None if it can go both ways."""
    if name == "eq" or name == "ne":
        same = identical(left, right)
        return None if same is None else same == (name == "eq")
    if isinstance(left, int) and isinstance(right, int):
        return _ORDERS[name](left, right)
    return None
