"""Annotation attributes (JVMS 4.7.16 to 4.7.21), which jawa hands over as raw bytes."""

from enum import Enum
from typing import Final, NamedTuple

from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.pool import Pool, u2

_MAX_NESTING: Final = 64


class Annotation(NamedTuple):
    """Values are numbers, booleans, strings, enum and class constants, annotations, or lists."""

    type: str
    values: dict[str, object]
    at_runtime: bool


class TypeUse(Enum):
    """Where an annotated type is written (JVMS tables 4.7.20-A and B)."""

    CLASS_TYPE_PARAMETER = 0x00
    METHOD_TYPE_PARAMETER = 0x01
    SUPERTYPE = 0x10
    CLASS_TYPE_BOUND = 0x11
    METHOD_TYPE_BOUND = 0x12
    FIELD = 0x13
    RETURN = 0x14
    RECEIVER = 0x15
    PARAMETER = 0x16
    THROWS = 0x17
    LOCAL_VARIABLE = 0x40
    RESOURCE_VARIABLE = 0x41
    CATCH_PARAMETER = 0x42
    INSTANCE_OF = 0x43
    NEW = 0x44
    CONSTRUCTOR_REFERENCE = 0x45
    METHOD_REFERENCE = 0x46
    CAST = 0x47
    CONSTRUCTOR_TYPE_ARGUMENT = 0x48
    METHOD_TYPE_ARGUMENT = 0x49
    CONSTRUCTOR_REFERENCE_TYPE_ARGUMENT = 0x4A
    METHOD_REFERENCE_TYPE_ARGUMENT = 0x4B


class TypeAnnotation(NamedTuple):
    """`position` holds the numbers of the JVMS's `target_info`, such as a parameter's index.

    `path` leads into the type: `[` to an array's element, `.` to a nested type, `*` to a
    wildcard's bound and `N;` to a type argument. It is empty for the type as a whole.
    """

    annotation: Annotation
    use: TypeUse
    position: tuple[int, ...]
    path: str


def _position_widths(use: int) -> list[int]:
    if use in (0x00, 0x01, 0x16):
        return [1]
    if use in (0x11, 0x12):
        return [1, 1]
    if use in (0x13, 0x14, 0x15):
        return []
    return [2, 1] if use >= 0x47 else [2]


class AnnotationReader:
    """Reads one attribute. Running off its end raises IndexError."""

    def __init__(self, data: bytes, pool: Pool, at_runtime: bool) -> None:
        self._data = data
        self._pool = pool
        self._at_runtime = at_runtime
        self._at = 0

    def annotations(self) -> list[Annotation]:
        return [self._annotation(0) for _ in range(self._u2())]

    def parameter_annotations(self) -> list[list[Annotation]]:
        return [self.annotations() for _ in range(self._u1())]

    def type_annotations(self) -> list[TypeAnnotation]:
        return [self._type_annotation() for _ in range(self._u2())]

    def _u1(self) -> int:
        self._at += 1
        return self._data[self._at - 1]

    def _u2(self) -> int:
        self._at += 2
        return u2(self._data, self._at - 2)

    def _text(self) -> str:
        return self._pool.text(self._u2())

    def _annotation(self, depth: int) -> Annotation:
        type_ = class_of_type(self._text())
        values: dict[str, object] = {}
        for _ in range(self._u2()):
            name = self._text()
            values[name] = self._value(depth + 1)
        return Annotation(type_, values, self._at_runtime)

    def _value(self, depth: int) -> object:
        if depth > _MAX_NESTING:
            raise ClassFormatError(f"annotation values nest more than {_MAX_NESTING} deep")
        tag = chr(self._u1())
        if tag == "s":
            return self._text()
        if tag == "Z":
            return self._pool.value(self._u2()) != 0
        if tag in "BCDFIJS":
            return self._pool.value(self._u2())
        if tag == "e":
            owner = class_of_type(self._text())
            return EnumConstant(owner, self._text())
        if tag == "c":
            return ClassConstant(self._text())
        if tag == "@":
            return self._annotation(depth)
        if tag == "[":
            return [self._value(depth + 1) for _ in range(self._u2())]
        raise ClassFormatError(f"an annotation value has the unknown tag {tag!r}")

    def _type_annotation(self) -> TypeAnnotation:
        number = self._u1()
        try:
            use = TypeUse(number)
        except ValueError:
            raise ClassFormatError(f"a type annotation has the unknown target {number}") from None
        if use is TypeUse.LOCAL_VARIABLE or use is TypeUse.RESOURCE_VARIABLE:
            widths = [2, 2, 2] * self._u2()
        else:
            widths = _position_widths(number)
        position = tuple([self._u1() if width == 1 else self._u2() for width in widths])
        path = ""
        for _ in range(self._u1()):
            kind, argument = self._u1(), self._u1()
            path += "[.*"[kind] if kind < 3 else f"{argument};"
        return TypeAnnotation(self._annotation(0), use, position, path)
