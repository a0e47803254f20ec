"""A CrySL rule as read. Aggregates are spelt out, and types are descriptors such as `[B`."""

from dataclasses import dataclass
from typing import Final, TypeAlias

THIS: Final = "this"


@dataclass(frozen=True)
class Variable:
    """One of the OBJECTS, or `THIS`."""

    name: str


@dataclass(frozen=True)
class Wildcard:
    pass


@dataclass(frozen=True)
class Literal:
    """Booleans are 0 and 1, as in the IR."""

    value: int | str


@dataclass(frozen=True)
class Function:
    """`alg`, `mode`, `pad`, `length`, `elements`, `notHardCoded`; `part(i, separator, text)`."""

    name: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class TypeTest:
    """`instanceOf` or `neverTypeOf`."""

    name: str
    variable: Variable
    type: str


@dataclass(frozen=True)
class CallTo:
    """`callTo`. Its negation is `noCallTo`."""

    labels: frozenset[str]


@dataclass(frozen=True)
class Among:
    term: "Expression"
    values: tuple[int | str, ...]


@dataclass(frozen=True)
class Operation:
    """Arithmetic (`^` is a power), a comparison, `&&`, `||` or `=>`."""

    operator: str
    left: "Expression"
    right: "Expression"


@dataclass(frozen=True)
class Not:
    operand: "Expression"


@dataclass(frozen=True)
class Predicate:
    """It is about its first argument."""

    name: str
    arguments: tuple["Expression", ...]


Expression: TypeAlias = (
    Variable
    | Wildcard
    | Literal
    | Function
    | TypeTest
    | CallTo
    | Among
    | Operation
    | Not
    | Predicate
)


@dataclass(frozen=True)
class Clause:
    """`text` is as written, on one line."""

    expression: Expression
    text: str
    line: int


@dataclass(frozen=True)
class Promise:
    """A line of ENSURES or NEGATES. Without `after`, it holds in the accepting states."""

    predicate: Predicate
    after: frozenset[str] | None
    condition: Expression | None


@dataclass(frozen=True)
class Event:
    """`name` is `<init>` for a constructor. A parameter or the `result` is None for `_`."""

    label: str
    name: str
    parameters: tuple[str | None, ...]
    result: str | None


@dataclass(frozen=True)
class Forbidden:
    """A parameter is a type, or None for `_`. `instead` has the labels of the events to use."""

    name: str
    parameters: tuple[str | None, ...]
    instead: frozenset[str]


@dataclass(frozen=True)
class Order:
    """The smallest deterministic automaton. It starts in state 0; a missing move is an error."""

    moves: tuple[dict[str, int], ...]
    accepting: frozenset[int]


@dataclass(frozen=True, eq=False)
class Spec:
    """`type` is a class name such as `javax/crypto/Cipher`. `objects` gives each one's type."""

    file: str
    type: str
    objects: dict[str, str]
    forbidden: tuple[Forbidden, ...]
    events: tuple[Event, ...]
    order: Order
    constraints: tuple[Clause, ...]
    requires: tuple[Clause, ...]
    ensures: tuple[Promise, ...]
    negates: tuple[Promise, ...]
    # The line and column of the type's name.
    place: tuple[int, int] = (1, 1)
