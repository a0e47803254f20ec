"""The states of the null analysis. Each exists once in its frame, so identity is equality."""

from typing import Literal, NamedTuple

from jarvet.checks.nullness.origins import Origins
from jarvet.paths.exceptions import Thrown
from jarvet.paths.facts import Label
from jarvet.paths.plan import Plan
from jarvet.paths.store import Frozen, Store, Turn
from jarvet.paths.walk import Planned
from jarvet.solvers.ifds import Successors
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.lowering.lambdas import INFIX

# "at" is before a statement, and "calls" before a call whose operands have been checked.
Kind = Literal["at", "calls", "returns", "throws", "fails"]


class Failure(NamedTuple):
    """`at` is in the targets. If the harm is done in a library's code, it is the call into that."""

    rule: str
    at: Stmt
    value: Var
    label: Label | int
    is_certain: bool
    position: int
    inside: Stmt | None = None


class Purpose(NamedTuple):
    """Why a callee is entered. `depth` is how many helpers it may enter in turn.

    The caller wants its null `result`, or the nulls that it `stores`. If the caller `catches`,
    exceptions leave it too. It `is_guess` if the call may run some other method.
    """

    depth: int
    result: bool = False
    stores: bool = False
    catches: bool = False
    is_guess: bool = False


def has_function(store: Frozen) -> bool:
    return any(INFIX in fact.exact for fact in store.facts)


class Frame(Planned):
    """One method, entered with one store.

    A large callee has too many paths to know them all. It `is_partial`: only those on which a null
    fails or leaves it are followed, and for the rest the caller passes it by.
    """

    def __init__(self, plan: Plan, origins: Origins, entry: Frozen, purpose: Purpose) -> None:
        super().__init__(plan)
        self.origins = origins
        self.entry = entry
        self.depth = purpose.depth
        self.is_guess = purpose.is_guess
        self.has_function = has_function(entry)
        self.is_partial = plan.is_callee and not plan.tells_all
        self.catches = purpose.catches and not self.is_partial
        self.states: dict[object, State] = {}

    def reports(self, label: Label | int) -> bool:
        """A callee's own nulls are found on its own turn, unless it takes a caller's function."""
        return isinstance(label, int) or not self.plan.is_callee or self.has_function

    def release(self) -> None:
        """States and frames refer to each other, and the cycle collector is off."""
        for state in self.states.values():
            state.successors = None
            state.turns.clear()
        self.states.clear()

    def state(
        self, kind: Kind, at: Stmt | None, store: Frozen, detail: Failure | Thrown | None = None
    ) -> "State":
        key = (kind, at, store, detail)
        state = self.states.get(key)
        if state is None:
            state = self.states[key] = State(self, kind, at, store, detail)
        return state


class State:
    """`turns` has the branches on the way to each of the `successors`."""

    __slots__ = ("at", "detail", "frame", "kind", "place", "store", "successors", "turns")

    def __init__(
        self,
        frame: Frame,
        kind: Kind,
        at: Stmt | None,
        store: Frozen,
        detail: Failure | Thrown | None,
    ) -> None:
        self.frame = frame
        self.kind = kind
        self.at = at
        self.store = store
        self.detail = detail
        labels = frozenset([fact.label for fact in store.facts if fact.label is not None])
        # States of one place compete for a share of the budget.
        self.place = (frame, kind, at, detail, labels)
        self.successors: Successors[State, Site] | None = None
        self.turns: dict[State, tuple[Turn, ...]] = {}


class Site:
    """A way into a callee. `order` has the caller's symbol for each of the callee's.

    Library code that `calls_back` goes on by itself, whatever the callee returns.
    """

    def __init__(self, before: Store, callee: Frame, order: list[int], calls_back: bool) -> None:
        self.before = before
        self.callee = callee
        self.order = order
        self.calls_back = calls_back
        self.resumed: dict[State, dict[State, tuple[Turn, ...]]] = {}
