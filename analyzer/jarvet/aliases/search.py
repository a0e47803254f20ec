"""The states of an alias query: a name in a method, a time, and a stack of fields."""

from enum import IntFlag
from typing import Final, NamedTuple

from jarvet.aliases.links import Passage, Root
from jarvet.aliases.overwrites import END, Moment
from jarvet.solvers import spds
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.body import Stmt


class Direction(IntFlag):
    # To where the object comes from.
    BACKWARD = 1
    # To where it goes.
    FORWARD = 2
    BOTH = 3


# The end of a callee too, but for a search that resumes at its caller's `outer` moment.
LATEST: Final = Moment(None, True)


class When(NamedTuple):
    """Only what precedes `limit` matters to the top field, and `outer` to any field below.

    If the search is `sure` that the value is read at `limit` exactly, overwritten values are
    gone. `since` is where the object was put into the top field, or seen there. `depth` counts
    the large callees that are open. A callee `is_last` if no other name writes the top field
    between its end and the read.
    """

    limit: Moment = END
    outer: Moment = END
    sure: bool = False
    since: Stmt | None = None
    depth: int = 0
    is_last: bool = False

    def unsure(self) -> "When":
        return self._replace(sure=False, is_last=False)


# Once a field has been merged, order and other fields are not worth telling apart.
ANY_TIME: Final = When(depth=-1)


class Seek(NamedTuple):
    root: Root
    direction: Direction
    when: When


class Exit(NamedTuple):
    """The search leaves a method: by a formal (its `position`), or forward by its result."""

    root: Root
    position: int | None
    direction: Direction
    when: When


class Found(NamedTuple):
    """The search can go no further back than the object that `statement` makes or receives."""

    statement: Stmt


class Turn(NamedTuple):
    """After a merge: the search has come back to where a holder is made, and goes forward."""

    statement: Stmt
    # Tells it from `Found`, since tuples are equal by their items.
    is_turn: bool = True


class Site(NamedTuple):
    """A call that the search has entered, `when`, to come back to."""

    passage: Passage
    when: When


class Top(NamedTuple):
    """A field on the stack. The bottom has no `slot`: there the name is the object itself.

    If it is wanted, the search looks for what was stored there, to go on from that in `direction`.
    Otherwise the slot holds the object, and the search looks for loads. The name must have a
    type that fits `type`, if there is one.
    """

    slot: FieldRef | None
    is_wanted: bool = False
    direction: Direction = Direction.FORWARD
    sure: bool = False
    type: str = ""


BOTTOM: Final = Top(None)


class Merged(NamedTuple):
    """All the stores to a field, if it is wanted, or else all its loads."""

    field: Top


class Beyond:
    """Where a local search would have left its surroundings."""


BEYOND: Final = Beyond()

Node = Seek | Exit | Found | Turn | Merged | Beyond
Move = spds.Move[Node, Top, Site]


def is_field(top: Top) -> bool:
    """As opposed to the bottom, or a place in a container."""
    return top.slot is not None and bool(top.slot.owner)
