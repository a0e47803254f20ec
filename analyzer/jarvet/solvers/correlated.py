"""The correlated-calls transformation (Rapoport, 2014), for any IFDS problem.

Two calls on one receiver dispatch on one class. So each state carries the classes that its
method's receivers can still have, and a call that leaves a receiver with none is not taken.

The thesis carries the sets as IDE values and tests them at the end, where a reset or a merge may
have revived a dead fact. Here they are part of the state and tested at once. A callee starts with
no sets, and cannot change its caller's, so recursion needs no further care.
"""

from collections.abc import Hashable, Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

from jarvet.solvers.ifds import Problem, Site, State, Successors

AnyState = TypeVar("AnyState", contravariant=True)
AnySite = TypeVar("AnySite", contravariant=True)


class Dispatch(NamedTuple):
    """A call reaches its callee only if `receiver` has one of the `classes`, a bit mask."""

    receiver: Hashable
    classes: int


class Receivers(Protocol[AnyState, AnySite]):
    def dispatch(self, site: AnySite) -> Dispatch | None:
        """None leaves the receiver untracked, which is always sound."""
        ...

    def is_redefined(self, receiver: Hashable, following: AnyState) -> bool:
        """Whether it can get a new value on the last step to `following`."""
        ...


class Constrained(NamedTuple, Generic[State]):
    """A receiver that is not listed can have any class."""

    state: State
    classes: frozenset[Dispatch] = frozenset()


class Correlated(Generic[State, Site]):
    """An IFDS problem over `Constrained` states, whose valid paths are some of `problem`'s."""

    def __init__(self, problem: Problem[State, Site], receivers: Receivers[State, Site]) -> None:
        self._problem = problem
        self._receivers = receivers

    def successors(self, current: Constrained[State]) -> Successors[Constrained[State], Site]:
        within, calls, restarts, exits = self._problem.successors(current.state)
        return Successors(
            [self._moved(state, current.classes) for state in within],
            [
                (site, Constrained(entry))
                for site, entry in calls
                if self._narrowed(current.classes, site) is not None
            ],
            [Constrained(state) for state in restarts],
            exits,
        )

    def cost(self, current: Constrained[State]) -> int:
        return self._problem.cost(current.state)

    def resume(
        self, site: Site, caller: Constrained[State], exit_: Constrained[State]
    ) -> list[Constrained[State]]:
        classes = self._narrowed(caller.classes, site)
        assert classes is not None
        resumed = self._problem.resume(site, caller.state, exit_.state)
        return [self._moved(state, classes) for state in resumed]

    def escape(self, exit_: Constrained[State]) -> Iterator[tuple[Site | None, Constrained[State]]]:
        for site, state in self._problem.escape(exit_.state):
            classes = frozenset[Dispatch]() if site is None else self._narrowed(frozenset(), site)
            if classes is not None:
                yield site, self._moved(state, classes)

    def _narrowed(self, classes: frozenset[Dispatch], site: Site) -> frozenset[Dispatch] | None:
        dispatch = self._receivers.dispatch(site)
        if dispatch is None:
            return classes
        receiver, allowed = dispatch
        known = next((each for each in classes if each.receiver == receiver), dispatch)
        left = known.classes & allowed
        return classes - {known} | {Dispatch(receiver, left)} if left else None

    def _moved(self, state: State, classes: frozenset[Dispatch]) -> Constrained[State]:
        stale = {each for each in classes if self._receivers.is_redefined(each.receiver, state)}
        return Constrained(state, classes - stale)
