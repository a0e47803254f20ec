"""What can be known of a value: a constant, or only something about the object.

Constants are written as in the IR. None is Java's null, and booleans and chars are ints.
"""

from dataclasses import dataclass
from enum import Enum
from typing import Final, TypeAlias

from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant
from jarvet_frontend.classfile.descriptors import BOXES

STRING_CLASS: Final = "java/lang/String"


class Unknown(Enum):
    UNKNOWN = "unknown"


UNKNOWN: Final = Unknown.UNKNOWN


@dataclass(frozen=True, slots=True)
class Boxed:
    """An `Integer` or one of its kin. `type` is the primitive's descriptor."""

    type: str
    value: int


@dataclass(frozen=True, slots=True)
class Instance:
    """Not null. `class_name` is the exact class or "", and `length` an array's or -1."""

    class_name: str = ""
    length: int = -1


NOT_NULL: Final = Instance()

Constant: TypeAlias = int | str | Boxed | EnumConstant | ClassConstant | None
Value: TypeAlias = Constant | Instance | Unknown


def literal(value: object) -> Value:
    """The value of a constant of the IR. Floating-point numbers are not tracked."""
    if value is None or isinstance(value, (int, str, ClassConstant)):
        return value
    return UNKNOWN


def is_constant(value: Value) -> bool:
    return value is not UNKNOWN and not isinstance(value, Instance)


def is_object(value: Value) -> bool:
    return value is not None and value is not UNKNOWN and not isinstance(value, int)


def exact_class(value: Value) -> str:
    """Empty if it is not known, as for an enum constant, which may have a class of its own."""
    if isinstance(value, Instance):
        return value.class_name
    if isinstance(value, str):
        return STRING_CLASS
    if isinstance(value, Boxed):
        return BOXES[value.type]
    return "java/lang/Class" if isinstance(value, ClassConstant) else ""


def join(first: Value, second: Value) -> Value:
    if first == second:
        return first
    if not is_object(first) or not is_object(second):
        return UNKNOWN
    name = exact_class(first)
    return Instance(name) if name == exact_class(second) else NOT_NULL


def identical(first: Value, second: Value) -> bool | None:
    """Java's `==`, or None if it can go both ways, as it can for equal strings and boxes."""
    if first is UNKNOWN or second is UNKNOWN:
        return None
    if first is None or second is None:
        return first is second
    if isinstance(first, Instance) or isinstance(second, Instance):
        one, other = exact_class(first), exact_class(second)
        return False if one and other and one != other else None
    if first != second:
        return False
    return None if isinstance(first, (str, Boxed)) else True
