"""Try the paths from a source to a sink: can one run, and can it make a difference?"""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Final, NamedTuple

from jarvet.conditions.dependences import GraphReading, GraphSurroundings
from jarvet.conditions.question import Question, settle
from jarvet.conditions.smt import Verdict
from jarvet.conditions.solved import Solved
from jarvet.conditions.twins import may_differ
from jarvet.dependence.system import System
from jarvet.solvers.slicing import Slice
from jarvet.solvers.supergraph import VALUE
from jarvet_frontend.ir.body import Stmt, Var

# For one source and kind of flow. Further violations stand untried.
_MAX_TRIALS: Final = 300


class Ruling(NamedTuple):
    verdict: Verdict
    path: list[int]
    condition: str = ""


class Differences:
    """Of the nodes that one source `influenced`."""

    def __init__(
        self, system: System, around: GraphSurroundings, influenced: Collection[int]
    ) -> None:
        self._graph, self._around, self._influenced = system.graph, around, influenced
        self._probes = {node: place for place, node in system.graph.probes.items()}
        self._known: dict[tuple[Stmt, Var], bool] = {}

    @cached_property
    def _statements(self) -> set[Stmt]:
        """In any context."""
        mains = self._graph.main_nodes.values()
        return {at for each in mains for at, node in each.items() if node in self._influenced}

    def is_same(self, sink: int) -> bool:
        """Whether the source reaches it only through a value, which is the same in all runs."""
        if sink not in self._probes:
            return False
        procedure, at, value = self._probes[sink]
        assert value.definition is not None
        own = (self._graph.main_nodes[procedure].get(value.definition), VALUE)
        edges = self._graph.predecessors[sink]
        if sink in self._graph.reads or any(e != own and e[0] in self._influenced for e in edges):
            return False
        if (at, value) not in self._known:
            self._known[at, value] = not may_differ(self._around, at, value, self._statements)
        return self._known[at, value]


class Trials:
    def __init__(
        self,
        system: System,
        around: GraphSurroundings,
        reached: Slice,
        seeds: Sequence[int],
        size: int,
        kinds: int,
    ) -> None:
        links = reached.links()
        self._around, self._count = around, 0
        self._routes = Solved(
            GraphReading(system, around, links, seeds, size, kinds), links, set(seeds)
        )

    def of(self, goal: int, path: list[int]) -> Ruling:
        """The `path` is the one to show if it can run. It may be empty."""
        self._count += 1
        if self._count > _MAX_TRIALS:
            return Ruling("unknown", path)
        every = Question(self._around, self._routes, [goal])
        shown = Question(self._around, self._routes.along(path), [goal]) if path else every
        verdict, other = settle(shown, every)
        if other:
            path = [each for each in other if isinstance(each, int)]
            shown = Question(self._around, self._routes.along(path), [goal])
        return Ruling(verdict, path, shown.as_written(verdict))
