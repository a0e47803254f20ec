"""Solve the problem for one method, within its budget."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Final

from jarvet.checks.nullness.flow import NullFlow
from jarvet.checks.nullness.reading import NullReading
from jarvet.checks.nullness.states import Failure, Site, State
from jarvet.checks.nullness.trail import Event, Trail
from jarvet.conditions.solved import Solved
from jarvet.paths.store import Turn
from jarvet.solvers.ifds import Solver, Successors

# Of the paths that come to one statement with the same nulls, only the shortest go on.
PATHS_PER_PLACE: Final = 16
_PATHS_IN_CALLEES: Final = 4


class Search:
    """It `is_whole` unless it left out some paths."""

    def __init__(self, flow: NullFlow, start: State, budget: int) -> None:
        self._flow = flow
        self._admitted: dict[Hashable, set[State]] = {}
        self._turns: dict[tuple[State, State], tuple[Turn, ...]] = {}
        self.is_whole = True
        self._solver = Solver[State, Site](self, budget)
        self._solver.solve([start])
        self.is_whole &= not self._solver.exhausted
        self._start, self._frame = start, start.frame

    def paths(self) -> list[list[State]]:
        """The shortest to each failure."""
        return [
            self._solver.path(state)
            for state in self._solver.reached()
            if state.frame is self._frame and isinstance(state.detail, Failure)
        ]

    def trail(self, path: list[State]) -> Trail:
        events = [
            Event(before.turns.get(state) or self._turns.get((before, state), ()), state)
            for before, state in zip([path[0], *path], path, strict=False)
        ]
        return Trail(events)

    @cached_property
    def routes(self) -> Solved:
        return Solved(NullReading(), self._solver.links(), [self._start])

    def successors(self, state: State) -> Successors[State, Site]:
        found = self._flow.successors(state)
        return found._replace(within=self._admit(found.within))

    def cost(self, state: State) -> int:
        return 1

    def resume(self, site: Site, caller: State, exit_: State) -> list[State]:
        found = self._flow.resume(site, caller, exit_)
        states = self._admit(found)
        for state in states:
            self._turns.setdefault((exit_, state), found[state])
            self._turns.setdefault((caller, state), found[state])
        return states

    def escape(self, exit_: State) -> list[tuple[Site | None, State]]:
        return []

    def _admit(self, states: Iterable[State]) -> list[State]:
        kept = []
        for state in states:
            rivals = self._admitted.setdefault(state.place, set())
            is_far = state.frame.is_partial
            if len(rivals) < (_PATHS_IN_CALLEES if is_far else PATHS_PER_PLACE) or state in rivals:
                rivals.add(state)
                kept.append(state)
            else:
                self.is_whole = False
        return kept
