"""Shortest valid paths in a flow, to show a reader."""

from collections.abc import Hashable, Iterable

from jarvet.solvers import ifds
from jarvet.solvers.supergraph import Flow


def shortest_paths(
    flow: Flow, seeds: Iterable[int], goals: Iterable[int], budget: int
) -> dict[int, list[int]]:
    """For the goals that are reached within the budget, the nearest first."""
    solver = ifds.Solver[int, Hashable](_AsIfds(flow), budget)
    solver.solve(seeds)
    wanted = set(goals)
    return {node: solver.path(node) for node in solver.reached() if node in wanted}


class _AsIfds:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow

    def successors(self, state: int) -> ifds.Successors[int, Hashable]:
        flow = self._flow
        return ifds.Successors(
            flow.steps(state), flow.enters(state), flow.jumps(state), flow.is_exit(state)
        )

    def cost(self, state: int) -> int:
        return 1

    def resume(self, site: Hashable, caller: int, exit_: int) -> Iterable[int]:
        return self._flow.returns(site, exit_)

    def escape(self, exit_: int) -> Iterable[tuple[Hashable | None, int]]:
        return [(None, node) for node in self._flow.escapes(exit_)]
