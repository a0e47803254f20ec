"""The statements of the IR. Each docstring starts with the printed form, operands in order."""

from enum import Enum

from jarvet_frontend.classfile.constants import Bootstrap, FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import NULL, STRING
from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.ir.body import Stmt, Var


class Parameter(Stmt):
    """`x = parameter 0`. In an instance method, position 0 is `this`."""

    def __init__(self, position: int) -> None:
        super().__init__([])
        self.position = position


class Const(Stmt):
    """`x = 42`. The value is None, a number, a string or one of `classfile.constants`."""

    def __init__(self, value: object) -> None:
        super().__init__([])
        self.value = value

    @property
    def may_throw(self) -> bool:
        """A class, or a constant that has to be computed, can fail to load."""
        result = self.result
        return result is not None and result.kind == "A" and result.type not in (STRING, NULL)


class Copy(Stmt):
    """`x = y`, where the source gives a second name to a value."""


class Phi(Stmt):
    """`x = phi(b1: y, b2: z)`. The phis of a block read their operands all at once."""


class Catch(Stmt):
    """`x = catch`: the exception that led here."""


class Binary(Stmt):
    """`x = y add z`. Operators go by the JVM's names; cmp, cmpl and cmpg give -1, 0 or 1."""

    def __init__(self, operator: str, left: Var, right: Var) -> None:
        super().__init__([left, right])
        self.operator = operator

    @property
    def may_throw(self) -> bool:
        kind = self.operands[0].kind
        return (self.operator == "div" or self.operator == "rem") and (kind == "I" or kind == "J")


class Negate(Stmt):
    """`x = neg y`."""


class Convert(Stmt):
    """`x = convert y`, to the primitive type of `x`."""


class InstanceOf(Stmt):
    """`x = y instanceof T`."""

    def __init__(self, value: Var, type_: str) -> None:
        super().__init__([value])
        self.type = type_


class Throwing(Stmt):
    """The statements that may throw whatever their operands' types are."""

    @property
    def may_throw(self) -> bool:
        return True


class Cast(Throwing):
    """`x = cast y`, to the reference type of `x`."""


class FieldAccess(Throwing):
    """`field` is as the class file names it; `Program.field` finds its declaration."""

    def __init__(self, field: FieldRef, operands: list[Var]) -> None:
        super().__init__(operands)
        self.field = field


class GetField(FieldAccess):
    """`x = y.<T.f>`."""


class PutField(FieldAccess):
    """`x.<T.f> = y`."""


class GetStatic(FieldAccess):
    """`x = <T.f>`."""


class PutStatic(FieldAccess):
    """`<T.f> = x`."""


class ArrayLoad(Throwing):
    """`x = y[i]`."""


class ArrayStore(Throwing):
    """`x[i] = y`."""


class ArrayLength(Throwing):
    """`x = length y`."""


class NewArray(Throwing):
    """`x = new array(n, m)`, with one operand for each dimension that is allocated."""


class CallKind(Enum):
    STATIC = "static"
    # A constructor, a private method or a `super` call: the lookup starts at the owner named.
    SPECIAL = "special"
    VIRTUAL = "virtual"
    INTERFACE = "interface"


class Call(Throwing):
    def __init__(self, kind: CallKind, method: MethodRef, operands: list[Var]) -> None:
        super().__init__(operands)
        self.kind = kind
        self.method = method

    @property
    def receiver(self) -> Var | None:
        """The object that the callee knows as `this`."""
        return None if self.kind is CallKind.STATIC else self.operands[0]

    @property
    def arguments(self) -> list[Var]:
        return self.operands if self.kind is CallKind.STATIC else self.operands[1:]

    @property
    def actuals(self) -> list[Var]:
        """What each of the callee's `Body.parameters` is bound to."""
        return self.operands

    @property
    def dispatches(self) -> bool:
        return self.kind is CallKind.VIRTUAL or self.kind is CallKind.INTERFACE


class Invoke(Call):
    """`x = virtual y.<T.m(int)>(z)`. There is no result if the method is void."""


class New(Call):
    """`x = new <T(int)>(y)`: allocation and constructor call in one.

    The class is taken to be initialised here, after the arguments were evaluated. A lambda or a
    method reference makes an instance of its `lambda_class`, from the values that it captures.
    """

    def __init__(self, constructor: MethodRef, arguments: list[Var]) -> None:
        super().__init__(CallKind.SPECIAL, constructor, arguments)
        self.lambda_class: JavaClass | None = None

    @property
    def receiver(self) -> Var | None:
        return self.result

    @property
    def arguments(self) -> list[Var]:
        return self.operands

    @property
    def actuals(self) -> list[Var]:
        assert self.result is not None
        return [self.result, *self.operands]


class InvokeDynamic(Throwing):
    """`x = dynamic name(y)`: a call site whose bootstrap method lowering does not know."""

    def __init__(
        self, name: str, descriptor: str, bootstrap: Bootstrap, operands: list[Var]
    ) -> None:
        super().__init__(operands)
        self.name = name
        self.descriptor = descriptor
        self.bootstrap = bootstrap


class Concat(Throwing):
    """`x = concat("a", y, "b")`. `texts` stand before, between and after the operands.

    `types` says how each operand is written: as a String, or as which primitive. Any other object
    has been through a call of `String.valueOf`.
    """

    def __init__(self, operands: list[Var], types: list[str], texts: list[str]) -> None:
        super().__init__(operands)
        self.types = types
        self.texts = texts


class Monitor(Throwing):
    """`lock x` or `unlock x`."""

    def __init__(self, value: Var, enters: bool) -> None:
        super().__init__([value])
        self.enters = enters


class Goto(Stmt):
    """`goto b1`. Only a block that would otherwise be empty has one."""


class If(Stmt):
    """`if x lt y goto b1 else b2`. `on_nan` is the outcome if an operand is not a number."""

    def __init__(self, operator: str, left: Var, right: Var, on_nan: bool) -> None:
        super().__init__([left, right])
        self.operator = operator
        self.on_nan = on_nan


class Switch(Stmt):
    """`switch x {1: b2, default: b1}`. Keys are ints, strings or enum constants.

    `cases` gives positions in the block's successors; the default is the first of those.
    """

    def __init__(self, value: Var, cases: dict[object, int]) -> None:
        super().__init__([value])
        self.cases = cases

    @property
    def may_throw(self) -> bool:
        return self.operands[0].kind == "A"


class Return(Stmt):
    """`return x`, or `return`."""


class Throw(Throwing):
    """`throw x`."""
