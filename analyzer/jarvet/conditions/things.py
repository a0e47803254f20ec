"""The objects of a replay, and the operations on values that need no frame."""

from typing import TypeAlias

from jarvet.conditions.world import Surroundings
from jarvet.values import arithmetic, language, lattice
from jarvet.values.lattice import STRING_CLASS, UNKNOWN, Boxed, Unknown
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import BOXES, class_of_type, simple_name
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt


class Unknowable(Exception):
    """The text says what the rest of the run depends on."""


class Thing:
    """`name` is its class, or "". `content` is a text, a box's value, or an array's length."""

    def __init__(self, name: str, content: object = None) -> None:
        self.name = name
        self.content = content
        self.cells: dict[object, Value] = {}


Value: TypeAlias = int | Thing | Unknown | None


class Things:
    """`given` has what static fields hold at the start."""

    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self._hierarchy = around.program.hierarchy
        self.statics = Thing("")
        self.given: dict[FieldRef, Value] = {}
        self._literals: dict[str, Thing] = {}

    def literal(self, text: str) -> Thing:
        return self._literals.setdefault(text, Thing(STRING_CLASS, text))

    def known(self, value: Value) -> int | Thing | None:
        if isinstance(value, Unknown):
            raise Unknowable("a value that is not modelled, such as a float")
        return value

    def numbers(self, values: list[Value]) -> list[int]:
        return [each for each in map(self.known, values) if isinstance(each, int)]

    def text(self, value: Value) -> str:
        if not isinstance(value, Thing) or not isinstance(value.content, str):
            raise Unknowable("a text that is computed")
        return value.content

    def is_same(self, one: Value, other: Value) -> bool:
        """A library may or may not give one object for equal texts or numbers."""
        contents = [e.content for e in map(self.known, (one, other)) if isinstance(e, Thing)]
        is_equal = len(contents) == 2 and contents[0] == contents[1]
        if one is not other and is_equal and isinstance(contents[0], (str, Boxed)):
            raise Unknowable("whether two equal values are one object")
        return one is other

    def class_of(self, value: Value) -> str:
        if not isinstance(value, Thing) or not self._hierarchy.is_complete(value.name or "?"):
            raise Unknowable("an object whose class is not known")
        return value.name

    def is_instance(self, value: Value, name: str) -> bool:
        return value is not None and self._hierarchy.is_subtype(self.class_of(value), name)

    def read(self, holder: Thing, slot: object, at: Stmt) -> Value:
        assert at.result is not None
        if slot in holder.cells:
            return holder.cells[slot]
        if isinstance(at, ir.FieldAccess):
            program = self._around.program
            field = program.members.field(at.field)
            if field is None or program.index.is_jdk(field.owner.name):
                return UNKNOWN
        return None if at.result.kind == "A" else 0 if at.result.kind in "IJ" else UNKNOWN

    def failure(self, at: Stmt, values: list[Value]) -> str:
        """The exception that the JVM throws, other than for null."""
        if isinstance(at, (ir.ArrayLoad, ir.ArrayStore)):
            if not 0 <= self.numbers(values[1:2])[0] < self._length(values[0]):
                return "ArrayIndexOutOfBoundsException"
            if at.result is None and at.operands[2].kind == "A" and values[2] is not None:
                element = class_of_type(self.class_of(values[0])[1:])
                return "" if self.is_instance(values[2], element) else "ArrayStoreException"
        elif isinstance(at, ir.NewArray) and min(self.numbers(values)) < 0:
            return "NegativeArraySizeException"
        elif isinstance(at, ir.Binary) and at.may_throw and not self.numbers(values)[1]:
            return "ArithmeticException"
        elif isinstance(at, ir.Cast) and at.result and values[0] is not None:
            fits = self.is_instance(values[0], class_of_type(at.result.type))
            return "" if fits else "ClassCastException"
        elif isinstance(at, (ir.GetField, ir.PutField)):
            self.known(values[0])
        return ""

    def _length(self, array: Value) -> int:
        if not isinstance(array, Thing) or not isinstance(array.content, int):
            raise Unknowable("an array that a library has made")
        return array.content

    def computed(self, at: Stmt, values: list[Value]) -> Value:
        result = at.result
        if isinstance(at, ir.InvokeDynamic):
            raise Unknowable(f"the dynamic call {at.name}")
        if result is None or isinstance(at, (ir.Copy, ir.Cast)):
            return values[0] if values else None
        if isinstance(at, ir.Const):
            if isinstance(at.value, str):
                return self.literal(at.value)
            is_whole = isinstance(at.value, int) and result.kind in "IJ"
            return at.value if at.value is None or (is_whole and type(at.value) is int) else UNKNOWN
        if isinstance(at, ir.Concat):
            return Thing(STRING_CLASS)
        if isinstance(at, ir.ArrayLength):
            return self._length(values[0])
        if isinstance(at, ir.InstanceOf):
            return int(self.is_instance(values[0], class_of_type(at.type)))
        if isinstance(at, ir.NewArray):
            if len(values) > 1 or self.numbers(values)[0] > 1 << 20:
                raise Unknowable("an array of several dimensions, or a very large one")
            return Thing(result.type, values[0])
        if UNKNOWN in values or result.kind in "FD":
            return UNKNOWN
        first, *rest = self.numbers(values)
        if isinstance(at, ir.Binary):
            return arithmetic.binary(at.operator, first, rest[0], at.operands[0].kind)
        is_negated = isinstance(at, ir.Negate)
        return (
            arithmetic.wrap(-first, result.kind)
            if is_negated
            else arithmetic.wrap(first, result.type)
        )

    def of_library(self, call: ir.Call, values: list[Value]) -> Value:
        method = call.method
        if method.name == "<init>" and not self._around.effects.of(method).fails:
            return None
        if values and language.may_evaluate(method):
            found = language.evaluate(method, call.receiver is None, [*map(_constant, values)])
            if isinstance(found, (str, Boxed)):
                return Thing(BOXES[found.type] if isinstance(found, Boxed) else STRING_CLASS, found)
            if isinstance(found, int):
                return found
        raise Unknowable(f"what {simple_name(method.owner)}.{method.name} does")


def _constant(value: Value) -> lattice.Value:
    if not isinstance(value, Thing):
        return value
    return value.content if isinstance(value.content, (str, Boxed)) else lattice.NOT_NULL
