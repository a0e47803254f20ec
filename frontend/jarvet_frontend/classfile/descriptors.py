"""Types, written everywhere as JVM descriptors (JVMS 4.3), and their names in Java.

A *class name* is the internal form, `java/lang/String`; an array class is named by its descriptor.
"""

import re
from typing import Final

from jarvet_frontend.classfile.errors import ClassFormatError

OBJECT_CLASS: Final = "java/lang/Object"
OBJECT: Final = "Ljava/lang/Object;"
STRING: Final = "Ljava/lang/String;"
CLASS: Final = "Ljava/lang/Class;"
THROWABLE: Final = "Ljava/lang/Throwable;"
# The type of the null literal, which has no descriptor.
NULL: Final = "null"

PRIMITIVE_NAMES: Final = {
    "B": "byte",
    "C": "char",
    "D": "double",
    "F": "float",
    "I": "int",
    "J": "long",
    "S": "short",
    "V": "void",
    "Z": "boolean",
}
BOXES: Final = {
    "B": "java/lang/Byte",
    "C": "java/lang/Character",
    "D": "java/lang/Double",
    "F": "java/lang/Float",
    "I": "java/lang/Integer",
    "J": "java/lang/Long",
    "S": "java/lang/Short",
    "Z": "java/lang/Boolean",
}

_TYPE: Final = re.compile(r"\[*(?:[BCDFIJSZ]|L[^;]+;)")
_METHOD: Final = re.compile(rf"\(((?:{_TYPE.pattern})*)\)(V|{_TYPE.pattern})")


class Signature:
    """A method descriptor, taken apart."""

    def __init__(self, parameters: list[str], returns: str) -> None:
        self.parameters = parameters
        self.returns = returns


_signatures: Final[dict[str, Signature]] = {}


def signature(descriptor: str) -> Signature:
    known = _signatures.get(descriptor)
    if known is None:
        parts = _METHOD.fullmatch(descriptor)
        if parts is None:
            raise ClassFormatError(f"malformed method descriptor {descriptor[:80]!r}")
        known = _signatures[descriptor] = Signature(_TYPE.findall(parts[1]), parts[2])
    return known


def checked_type(descriptor: str) -> str:
    if _TYPE.fullmatch(descriptor) is None:
        raise ClassFormatError(f"malformed type descriptor {descriptor[:80]!r}")
    return descriptor


def is_reference(type_: str) -> bool:
    return len(type_) > 1


def is_wide(type_: str) -> bool:
    """Whether a value takes two slots."""
    return type_ == "J" or type_ == "D"


def stack_kind(type_: str) -> str:
    """The JVM's computational type (JVMS 2.11.1): I, J, F, D, or A for any reference."""
    if len(type_) > 1:
        return "A"
    return type_ if type_ == "J" or type_ == "F" or type_ == "D" else "I"


def type_of_class(name: str) -> str:
    return name if name.startswith("[") else "L" + name + ";"


def class_of_type(type_: str) -> str:
    """The class name of a reference type. Null counts as Object."""
    if type_.startswith("L"):
        return type_[1:-1]
    return OBJECT_CLASS if type_ == NULL else type_


def package_of(name: str) -> str:
    return name.rpartition("/")[0]


def java_type(type_: str) -> str:
    """`[Ljava/util/Map$Entry;` as `java.util.Map$Entry[]`."""
    element = type_.lstrip("[")
    name = element[1:-1].replace("/", ".") if element.startswith("L") else element
    return PRIMITIVE_NAMES.get(element, name) + "[]" * (len(type_) - len(element))


def java_class(name: str) -> str:
    return java_type(type_of_class(name))


def simple_name(name: str) -> str:
    return java_class(name).rpartition(".")[2]
