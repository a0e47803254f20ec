"""Calls on the language's own types: strings, boxes, enums and `Object`."""

import re
from typing import Final

from jarvet.values import strings
from jarvet.values.arithmetic import wrap
from jarvet.values.lattice import STRING_CLASS, UNKNOWN, Boxed, Value, is_constant
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import BOXES, OBJECT, OBJECT_CLASS, signature

_INTEGRAL: Final = ("B", "C", "I", "J", "S", "Z")
_PRIMITIVES: Final = {BOXES[type_]: type_ for type_ in _INTEGRAL}
_UNBOXINGS: Final = frozenset(
    ("booleanValue", "byteValue", "charValue", "intValue", "longValue", "shortValue")
)
_OF_BOXES: Final = _UNBOXINGS | {"valueOf", "toString", "parseInt", "parseLong", "parseBoolean"}
_EQUALS: Final = f"({OBJECT})Z"
_DECIMAL: Final = re.compile("[+-]?[0-9]{1,19}")

STATICS: Final[dict[FieldRef, Value]] = {
    FieldRef(BOXES["Z"], name, f"L{BOXES['Z']};"): Boxed("Z", truth)
    for truth, name in enumerate(("FALSE", "TRUE"))
}
EXITS: Final = frozenset(
    (
        MethodRef("java/lang/System", "exit", "(I)V"),
        MethodRef("java/lang/Runtime", "exit", "(I)V"),
        MethodRef("java/lang/Runtime", "halt", "(I)V"),
    )
)


def may_evaluate(method: MethodRef) -> bool:
    owner, name, descriptor = method
    if name == "equals":
        return descriptor == _EQUALS or owner == "java/util/Objects"
    if owner == STRING_CLASS:
        return name in strings.METHODS or name == "valueOf"
    if owner in ("java/lang/CharSequence", OBJECT_CLASS):
        return name in strings.METHODS
    if owner == "java/util/Objects":
        return name in ("isNull", "nonNull", "requireNonNull")
    return name in _OF_BOXES and (owner in _PRIMITIVES or owner == "java/lang/Number")


def evaluate(method: MethodRef, is_static: bool, operands: list[Value]) -> Value:
    """The result of a call that `may_evaluate`, if it returns."""
    first, *rest = operands
    if method.name == "equals":
        known = len(rest) == 1 and is_constant(first) and is_constant(rest[0])
        return int(first == rest[0]) if known else UNKNOWN
    if is_static:
        return _static(method, first, rest)
    if isinstance(first, str):
        return strings.call(method.name, first, rest)
    if isinstance(first, Boxed) and method.name in _UNBOXINGS:
        return wrap(first.value, method.descriptor[-1])
    if isinstance(first, Boxed) and method.name == "toString":
        return strings.text_of(first, first.type)
    return UNKNOWN


def _static(method: MethodRef, first: Value, rest: list[Value]) -> Value:
    name = method.name
    if name == "requireNonNull":
        return UNKNOWN if first is None else first
    if rest or first is UNKNOWN:
        return UNKNOWN
    if name in ("isNull", "nonNull"):
        return int((first is None) == (name == "isNull"))
    given = signature(method.descriptor).parameters[0]
    if method.owner == STRING_CLASS or name == "toString":
        # These two are not written as their type is: an array of chars, and a code point.
        is_plain = given != "[C" and (method.owner, given) != (BOXES["C"], "I")
        text = strings.text_of(first, given) if is_plain else None
        return UNKNOWN if text is None else text
    type_ = _PRIMITIVES.get(method.owner)
    number = _parse(first, type_) if isinstance(first, str) and type_ else first
    if type_ is None or not isinstance(number, int):
        return UNKNOWN
    return Boxed(type_, wrap(number, type_)) if name == "valueOf" else number


def _parse(text: str, type_: str) -> Value:
    if type_ == "Z":
        return int(text.lower() == "true")
    fits = _DECIMAL.fullmatch(text) and wrap(int(text), type_) == int(text)
    return int(text) if fits else UNKNOWN
