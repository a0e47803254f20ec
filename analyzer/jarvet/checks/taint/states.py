"""The nodes of the exploded graph that taint flows through."""

from typing import Final, NamedTuple

from jarvet.checks.taint.datum import Datum
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.ir.statements import Call

# Slots of `Leaves`, beside the positions of the parameters.
RESULT: Final = -1
THROWN: Final = -2


class Arrives(NamedTuple):
    """A call whose `value` is untrusted. `what` says which data that is."""

    at: Call
    value: str
    what: str


class Holds(NamedTuple):
    """Just before `at` uses the root variable `base`, that leads to the `datum`.

    For a parameter on entry, `at` is its definition.
    """

    at: Stmt
    base: Var
    datum: Datum


class Leaves(NamedTuple):
    """`body` ends with the data in a parameter, its result, or an exception of class `thrown`."""

    body: Body
    slot: int
    datum: Datum
    thrown: str = ""
    frames_unwound: int = 0


class Shared(NamedTuple):
    """A static field holds the data, for any method to read."""

    field: FieldRef
    datum: Datum


class Harms(NamedTuple):
    """The data reaches the sink `call`. `at` is that call, or one that leads to it."""

    at: Call
    call: Call
    rule: str
    effect: str
    # The mark that the receiver must have, if any.
    mark: str


class Explores(NamedTuple):
    """Library code is handed something, such as a request, from which it may take the data."""

    at: Stmt


State = Arrives | Holds | Leaves | Shared | Harms | Explores
