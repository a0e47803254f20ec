"""The paths of a flow, as an analysis hands them over: a graph that is read from its end."""

from collections.abc import Container, Hashable, Iterable, Sequence
from enum import Enum
from typing import Literal, NamedTuple, Protocol

from jarvet.solvers.links import Way
from jarvet_frontend.ir.body import Block, Body, Stmt, Var


class Cargo(Enum):
    """What a hop does with data that lies in a cell of the heap."""

    LOSES = "loses"
    KEEPS = "keeps"
    # The source is the read.
    LOADS = "loads"
    STORES = "stores"


class Hop(NamedTuple):
    """The way from the `source` to a node. A `call` or a return passes that statement.

    Between the two, the run may go round any loop, but for those that hold the `anchor`. If it
    `is_straight`, it does so only where the statements' order shows it.
    """

    way: Way
    source: Hashable
    call: Stmt | None = None
    # The node that made the call which this return ends, if the path has it.
    caller: Hashable | None = None
    # Whether the callee runs just once, on the call's operands.
    is_direct: bool = True
    # Whether the path may be taken to go from the `caller` straight to the node.
    is_skippable: bool = True
    # In the node's method, in order: statements that run, each with where it goes on, if known.
    passed: Sequence[tuple[Stmt, Block | None]] = ()
    anchor: Stmt | None = None
    is_straight: bool = False
    # Into a phi: the operand that it takes, or a block that it does not come from.
    operand: Var | None = None
    shuns: Block | None = None
    cargo: Cargo = Cargo.LOSES


class Routes(Protocol):
    """If it `shows_moves`, whatever moves data between cells is a node, library code included."""

    @property
    def shows_moves(self) -> bool: ...

    def body(self, node: Hashable) -> Body | None: ...

    def statement(self, node: Hashable) -> Stmt | None:
        """One of its body that runs, if the path passes the node."""
        ...

    def is_source(self, node: Hashable) -> bool: ...

    def hops(self, node: Hashable) -> Iterable[Hop]: ...


class Aim(NamedTuple):
    """For a replay: that a target depends on a source, gets its data, runs, or meets null."""

    kind: Literal["depends", "data", "runs", "null"]
    targets: Container[Stmt]
    sources: Container[Stmt] = ()
