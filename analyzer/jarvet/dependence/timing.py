"""Keep paths from running backward in time (Krinke, 1998; Hammer, 3.4).

A path that leaves a thread by an interference edge may come back to it only at a statement that
can run later. The state is the point at which each thread was left.
"""

from typing import Final

from jarvet.dependence.system import System

# Each state repeats the slice. With more, a path forgets where it has been.
_MAX_STATES: Final = 48


class Timing:
    """An automaton for `solvers.product`."""

    def __init__(self, system: System, is_forward: bool) -> None:
        self._system = system
        self._is_forward = is_forward
        self._states: list[tuple[tuple[int, int], ...]] = [()]

    def step(self, state: int, source: int) -> int:
        return state

    def jump(self, state: int, source: int, target: int) -> int | None:
        left = dict(self._states[state])
        thread, point = self._position(source)
        if thread:
            left[thread] = point
        thread, point = self._position(target)
        if thread in left:
            if point not in self._system.threads.reached(left[thread], self._is_forward):
                return None
            del left[thread]
        marks = tuple(sorted(left.items()))
        if marks not in self._states and len(self._states) < _MAX_STATES:
            self._states.append(marks)
        return self._states.index(marks) if marks in self._states else 0

    def _position(self, node: int) -> tuple[int, int]:
        """The thread is 0 unless it is the only one that runs the node."""
        system = self._system
        procedure, statement = system.graph.owners[node], system.graph.statements[node]
        point = None if statement is None else system.control_flow.point(procedure, statement)
        return (0, 0) if point is None else (system.threads.only_thread(procedure), point)


def can_travel(system: System) -> bool:
    return bool(system.heap.shared and system.threads.forks) and not system.threads.is_coarse
