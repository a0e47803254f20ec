"""The states of the typestate problem: a statement and the object's aliases there.

The automaton's state is no part of them. It is the value that the weights on the edges compute, so
a callee's summary serves whatever state the object comes in.
"""

from typing import Literal, NamedTuple

from jarvet.checks.typestate.outline import Outline
from jarvet.paths.exceptions import Thrown
from jarvet.paths.store import Frozen, Mark, Store, Turn
from jarvet.paths.walk import Planned
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call
from jarvet_rules.protocols import Start

# "asks" is just before an event that can be a misuse. At the exit that "gives", the caller gets
# the object, and at the one that "repeats", a loop goes on without it.
Kind = Literal["at", "calls", "asks", "returns", "gives", "throws", "repeats"]


class Seed(NamedTuple):
    """One object. Each call of a factory makes another: `inner` is the seed within that call."""

    call: Call
    start: Start
    inner: "Seed | None" = None

    @property
    def calls(self) -> list[Call]:
        return [self.call, *(self.inner.calls if self.inner else ())]

    @property
    def is_adopted(self) -> bool:
        """Whether the object was there before, so that others may know it."""
        return self.start.value != "return" and self.calls[-1].method.name != "<init>"


class Mode(NamedTuple):
    """With a duty, the object can end unfinished. A shallow run enters only small callees."""

    is_adopted: bool
    has_duty: bool
    keeps_facts: bool = False
    is_shallow: bool = False


class Question(NamedTuple):
    """`through` is the call in the first method that leads to the event."""

    at: Call
    event: str
    through: Call


class Edge(NamedTuple):
    target: "State"
    marks: tuple[Mark, ...]


Found = dict[Edge, tuple[Turn, ...]]


class Frame(Planned):
    """One method, entered with one store. The `seed` is given if the object is yet to start."""

    def __init__(self, outline: Outline, entry: Frozen, mode: Mode, seed: Seed | None) -> None:
        super().__init__(outline.plan)
        self.names = outline.names
        self.followed = outline.followed
        self.kept = outline.kept
        self.plain = outline.plain
        self.entry = entry
        self.mode = mode
        self.seed = seed
        self.idle_pins = [
            symbol
            for name, symbol in entry.variables
            if symbol < entry.pins and not self.plain >> name.number & 1
        ]
        self._states: dict[object, State] = {}

    def state(
        self, kind: Kind, at: Stmt | None, store: Frozen, detail: Question | Thrown | None = None
    ) -> "State":
        key = (kind, at, store, detail)
        state = self._states.get(key)
        if state is None:
            state = self._states[key] = State(self, kind, at, store, detail)
        return state

    def release(self) -> None:
        """States and frames refer to each other, and the cycle collector is off."""
        for state in self._states.values():
            state.edges, state.sites = None, []
        self._states.clear()


class State:
    """It exists once in its frame, so identity is equality."""

    __slots__ = ("at", "detail", "edges", "frame", "kind", "sites", "store")

    def __init__(
        self,
        frame: Frame,
        kind: Kind,
        at: Stmt | None,
        store: Frozen,
        detail: Question | Thrown | None,
    ) -> None:
        self.frame = frame
        self.kind = kind
        self.at = at
        self.store = store
        self.detail = detail
        self.edges: Found | None = None
        self.sites: list[Site] = []

    @property
    def exits(self) -> bool:
        return self.kind != "at" and self.kind != "calls"


class Site:
    """A way into a callee. `order` has the caller's symbol for each of the callee's."""

    def __init__(self, before: Store, entry: State, order: list[int]) -> None:
        self.before = before
        self.entry = entry
        self.order = order
        self.resumed: dict[State, Found] = {}
