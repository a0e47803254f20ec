"""Graphs of procedures that call each other, as control-flow and dependence graphs both are.

This is the model of Mohr's thesis (5.2). A procedure has *ports*, through which flow comes in and
goes out, and a call site has ports with the same keys. A path is *valid* if it leaves each
procedure for the site that it came from. A *jump* forgets all pending calls, as between threads.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Hashable, Sequence
from typing import Any, Final, Generic, NamedTuple, Protocol, TypeVar

Procedure = TypeVar("Procedure", bound=Hashable)
Site = TypeVar("Site", bound=Hashable)

# The kinds of edges, as bits. A base is a pointer or an index through which a value is found.
VALUE: Final = 1
BASE: Final = 2
CONTROL: Final = 4
DATA: Final = VALUE | BASE
ANY: Final = DATA | CONTROL

IN: Final = 0
OUT: Final = 1

# A neighbour, and the kind of the edge.
Edge = tuple[int, int]
# The nodes by key, for IN and for OUT.
Ports = tuple[dict[int, int], dict[int, int]]


class Supergraph(ABC, Generic[Procedure, Site]):
    """Nodes are numbers. A procedure gets its nodes when they are first needed."""

    def __init__(self) -> None:
        self.owners: list[Procedure] = []
        self.successors: list[list[Edge]] = []
        self.predecessors: list[list[Edge]] = []
        self.actuals: dict[Site, Ports] = {}
        # By node, for IN and for OUT.
        self.formal_keys: tuple[dict[int, int], dict[int, int]] = ({}, {})
        self.actual_keys: tuple[dict[int, tuple[Site, int]], ...] = ({}, {})
        self._formals: dict[Procedure, Ports] = {}

    @abstractmethod
    def build(self, procedure: Procedure) -> None:
        """Add its nodes, edges and ports, and those of its call sites."""

    @abstractmethod
    def callees(self, site: Site) -> Sequence[Procedure]: ...

    @abstractmethod
    def callers(self, procedure: Procedure) -> Sequence[Site]: ...

    @abstractmethod
    def caller(self, site: Site) -> Procedure: ...

    def formals(self, procedure: Procedure) -> Ports:
        ports = self._formals.get(procedure)
        if ports is None:
            ports = self._formals[procedure] = ({}, {})
            self.build(procedure)
        return ports

    def add_node(self, owner: Procedure) -> int:
        self.owners.append(owner)
        self.successors.append([])
        self.predecessors.append([])
        return len(self.owners) - 1

    def add_edge(self, source: int, target: int, kind: int) -> None:
        self.successors[source].append((target, kind))
        self.predecessors[target].append((source, kind))

    def add_formal(self, node: int, side: int, key: int) -> None:
        self._formals[self.owners[node]][side][key] = node
        self.formal_keys[side][node] = key

    def add_actual(self, node: int, site: Site, side: int, key: int) -> None:
        ports = self.actuals.get(site)
        if ports is None:
            ports = self.actuals[site] = ({}, {})
        ports[side][key] = node
        self.actual_keys[side][node] = (site, key)


class Flow(Protocol):
    """A supergraph as a solver walks it, forward or backward."""

    def steps(self, node: int) -> Sequence[int]:
        """Where it leads within its procedure."""
        ...

    def enters(self, node: int) -> Sequence[tuple[Hashable, int]]:
        """The site, and the node in each callee."""
        ...

    def is_exit(self, node: int) -> bool: ...

    def returns(self, site: Hashable, exit_: int) -> Sequence[int]: ...

    def escapes(self, exit_: int) -> Sequence[int]:
        """Where it leads in all callers."""
        ...

    def jumps(self, node: int) -> Sequence[int]: ...

    def procedure(self, node: int) -> Hashable: ...


class Filter(NamedTuple):
    """The part of a graph that may be walked. Without `within`, all but the `barrier` may."""

    kinds: int = ANY
    barrier: Container[int] | None = None
    within: Container[int] | None = None


_WHOLE: Final = Filter()


class Directed:
    """The `Flow` of a supergraph."""

    def __init__(
        self,
        graph: Supergraph[Any, Any],
        is_forward: bool,
        part: Filter = _WHOLE,
        jumps: Callable[[int], Sequence[int]] = lambda _: (),
    ) -> None:
        self._graph = graph
        self._edges = graph.successors if is_forward else graph.predecessors
        self._down, self._up = (IN, OUT) if is_forward else (OUT, IN)
        self._entrances = graph.actual_keys[self._down]
        self._exits = graph.formal_keys[self._up]
        self._kinds, self._barrier, self._within = part
        self._is_open = part.barrier is None and part.within is None
        self._jumps = jumps

    def allows(self, node: int) -> bool:
        if self._barrier is not None and node in self._barrier:
            return False
        return self._within is None or node in self._within

    def _allowed(self, nodes: Sequence[int]) -> Sequence[int]:
        return nodes if self._is_open else [node for node in nodes if self.allows(node)]

    def steps(self, node: int) -> Sequence[int]:
        kinds = self._kinds
        return self._allowed([other for other, kind in self._edges[node] if kind & kinds])

    def enters(self, node: int) -> Sequence[tuple[Hashable, int]]:
        port = self._entrances.get(node)
        if port is None:
            return ()
        graph, (site, key) = self._graph, port
        found = [graph.formals(callee)[self._down].get(key) for callee in graph.callees(site)]
        return [(site, each) for each in self._allowed([e for e in found if e is not None])]

    def is_exit(self, node: int) -> bool:
        return node in self._exits

    def returns(self, site: Hashable, exit_: int) -> Sequence[int]:
        ports = self._graph.actuals.get(site)
        node = None if ports is None else ports[self._up].get(self._exits[exit_])
        return () if node is None else self._allowed((node,))

    def escapes(self, exit_: int) -> Sequence[int]:
        graph = self._graph
        found: list[int] = []
        for site in graph.callers(graph.owners[exit_]):
            graph.formals(graph.caller(site))
            found += self.returns(site, exit_)
        return found

    def jumps(self, node: int) -> Sequence[int]:
        return self._allowed(self._jumps(node))

    def procedure(self, node: int) -> Hashable:
        owner: Hashable = self._graph.owners[node]
        return owner
