"""A flow together with an automaton that reads its paths: Mohr's regular-language slices (5.4.5).

The result is a flow again, so every solver and its summaries respect the automaton.
"""

from collections.abc import Hashable, Sequence
from typing import Final, Protocol

from jarvet.solvers.supergraph import Flow

MAX_STATES: Final = 1 << 10


class Automaton(Protocol):
    """It starts in the state 0, and calls and returns leave it as it is. None ends the path."""

    def step(self, state: int, source: int) -> int | None: ...

    def jump(self, state: int, source: int, target: int) -> int | None: ...


def pair(node: int, state: int = 0) -> int:
    return node * MAX_STATES + state


def node_of(paired: int) -> int:
    return paired // MAX_STATES


class Product:
    def __init__(self, flow: Flow, automaton: Automaton) -> None:
        self._flow = flow
        self._automaton = automaton

    def steps(self, paired: int) -> Sequence[int]:
        node, before = divmod(paired, MAX_STATES)
        state = self._automaton.step(before, node)
        return () if state is None else [pair(each, state) for each in self._flow.steps(node)]

    def enters(self, paired: int) -> Sequence[tuple[Hashable, int]]:
        node, state = divmod(paired, MAX_STATES)
        return [(site, pair(each, state)) for site, each in self._flow.enters(node)]

    def is_exit(self, paired: int) -> bool:
        return self._flow.is_exit(node_of(paired))

    def returns(self, site: Hashable, exit_: int) -> Sequence[int]:
        node, state = divmod(exit_, MAX_STATES)
        return [pair(each, state) for each in self._flow.returns(site, node)]

    def escapes(self, exit_: int) -> Sequence[int]:
        node, state = divmod(exit_, MAX_STATES)
        return [pair(each, state) for each in self._flow.escapes(node)]

    def jumps(self, paired: int) -> Sequence[int]:
        node, before = divmod(paired, MAX_STATES)
        ways = [(each, self._automaton.jump(before, node, each)) for each in self._flow.jumps(node)]
        return [pair(each, state) for each, state in ways if state is not None]

    def procedure(self, paired: int) -> Hashable:
        return self._flow.procedure(node_of(paired))
