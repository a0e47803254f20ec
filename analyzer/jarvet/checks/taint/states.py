"""The nodes of the exploded graph that taint flows through."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from jarvet.checks.taint.datum import Datum
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.body import Body, Stmt, Var

# Slots of `Leaves`, beside the positions of the parameters.
RESULT: Final = -1
THROWN: Final = -2


class Arrives(NamedTuple):
    """A call, or a parameter, puts the `datum` into `base`. `what` says which data that is."""

    at: Stmt
    base: Var
    datum: Datum
    what: str


class Holds(NamedTuple):
    """Just before `at` uses the root variable `base`, that leads to the `datum`.

    For a parameter on entry, `at` is its definition.
    """

    at: Stmt
    base: Var
    datum: Datum


class Relays(NamedTuple):
    """The data in `base` goes on from `after` to many uses, and all that get here share those."""

    after: Stmt
    base: Var
    datum: Datum


class Leaves(NamedTuple):
    """`body` ends with the data in a parameter, its result, or an exception of class `thrown`."""

    body: Body
    slot: int
    datum: Datum
    thrown: str = ""
    frames_unwound: int = 0


class Changes(NamedTuple):
    """`after` has put the data into a parameter, which a caller may have passed twice."""

    after: Stmt
    position: int
    datum: Datum


class Reenters(NamedTuple):
    """The caller at `site` has done so, and the other parameter has the data too."""

    site: Binding
    after: Stmt
    position: int
    datum: Datum


class Shared(NamedTuple):
    """A static field holds the data, or a key in a `store` such as the session."""

    field: FieldRef
    datum: Datum
    store: str = ""


class Proviso(NamedTuple):
    """A sink counts only if `subject`, where `at` uses it, has one mark and lacks another."""

    at: Stmt
    subject: Var
    on: str
    unless: str


class Harms(NamedTuple):
    """The data reaches the `sink`. `at` is that statement, or a call that leads to it."""

    at: Stmt
    sink: Stmt
    rule: str
    effect: str
    proviso: Proviso | None = None


class Explores(NamedTuple):
    """Library code is handed something, such as a request, from which it may take the data."""

    at: Stmt


State = Arrives | Holds | Relays | Leaves | Changes | Reenters | Shared | Harms | Explores


def without_relays(path: Sequence[State]) -> list[State]:
    return [state for state in path if not isinstance(state, Relays)]
