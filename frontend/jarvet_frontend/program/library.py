"""What library code does, where its bytecode is absent or not worth entering.

The frontend states the questions. The answers are data, in `jarvet_rules`.
"""

from typing import Final, Literal, NamedTuple, Protocol

from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.model import Declaration, JavaClass, Method
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call

# Made-up fields for what arrays and containers hold. They have no owner.
ELEMENT: Final = FieldRef("", "element", "Ljava/lang/Object;")
KEY: Final = FieldRef("", "key", "Ljava/lang/Object;")
VALUE: Final = FieldRef("", "value", "Ljava/lang/Object;")

Path = tuple[FieldRef, ...]


class Access(NamedTuple):
    """A variable, or what is reached from it through fields."""

    base: Var
    path: Path


class Move(NamedTuple):
    """Data goes from `source` to `target`: the `same` object, or something made from it."""

    source: Access
    target: Access
    same: bool


class Callback(NamedTuple):
    """The library calls the method `name` of the class `owner` on `function`."""

    function: Access
    owner: str
    name: str
    arguments: tuple[Access | None, ...]
    results: tuple[Access, ...]


class Effects(NamedTuple):
    """`returns` is the operand that the call gives back. `known` is whether any model applies.

    An `inert` call keeps nothing that it is given.
    """

    known: bool
    moves: tuple[Move, ...] = ()
    callbacks: tuple[Callback, ...] = ()
    returns: Var | None = None
    inert: bool = False


ReflectiveAction = Literal[
    "load-class",
    "initialise-class",
    "get-class",
    "get-name",
    "keep",
    "find-method",
    "find-constructor",
    "find-field",
    "get-field",
    "set-field",
    "invoke",
    "construct",
    "make-any",
]


class Reflective(NamedTuple):
    """What a call `does` by reflection `on` an object, class or member, and with which operands."""

    does: ReflectiveAction
    on: Var | None
    name: Var | None
    parameters: Var | None
    receiver: Var | None
    arguments: Var | None
    declared: bool


class Library(Protocol):
    def effects(self, call: Call) -> Effects: ...

    def reflective(self, call: Call) -> Reflective | None: ...

    def calls_by_reflection(self, method: MethodRef) -> bool:
        """Whether it invokes a method or a constructor that is given as an object."""
        ...

    def reflective_mentions(self) -> list[str]:
        """The member names that such a method can have, sorted."""
        ...

    def is_handler(self, method: Method) -> bool:
        """Whether a framework calls it."""
        ...

    def is_annotated(self, declaration: Declaration) -> bool:
        """Whether it has an annotation that a framework may act on."""
        ...

    def is_managed(self, java_class: JavaClass) -> bool:
        """Whether a framework makes its instances."""
        ...
