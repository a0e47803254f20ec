"""A program's graphs, and the dependences that follow no calls: merged locations and threads."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Final, NamedTuple

from jarvet.dependence.building import Building
from jarvet.dependence.control_flow import ControlFlowGraph
from jarvet.dependence.effects import Effects
from jarvet.dependence.failures import Failures
from jarvet.dependence.fields import Fields
from jarvet.dependence.graph import DependenceGraph
from jarvet.dependence.heap import Heap
from jarvet.dependence.procedures import Procedure, Procedures
from jarvet.dependence.regions import Regions
from jarvet.dependence.threads import Moment, Threads
from jarvet.solvers.supergraph import Directed, Filter
from jarvet_frontend.ir.body import Stmt, Var

# A shared location with more pairs of a write and a read is treated as merged.
_MAX_PAIRS: Final = 20_000


class Interface(NamedTuple):
    """What a policy adds: the operands that sinks look into, and the calls that give new data."""

    observed: Callable[[Procedure, Stmt], list[Var]] = lambda *_: []
    is_input: Callable[[Procedure, Stmt], bool] = lambda *_: False


_NO_POLICY: Final = Interface()


class System:
    def __init__(
        self,
        procedures: Procedures,
        effects: Effects,
        counts_all_crashes: bool,
        interface: Interface = _NO_POLICY,
    ) -> None:
        self.procedures = procedures
        self._fields = Fields(procedures)
        self._regions = Regions(procedures, self._fields, effects)
        procedures.drop_unreached()
        self.graph = DependenceGraph(self._build)
        self._counts_all_crashes = counts_all_crashes
        self._interface = interface
        self._hubs: dict[int, int] = {}
        self._hub_locations: dict[int, int] = {}

    def _build(self, procedure: Procedure) -> None:
        is_input = self._interface.is_input
        Building(self.graph, procedure, self.heap, self.failures, is_input).build()

    @cached_property
    def heap(self) -> Heap:
        return Heap(self.procedures, self._fields, self._regions, self._interface.observed)

    @cached_property
    def failures(self) -> Failures:
        return Failures(self.procedures, self._counts_all_crashes)

    @cached_property
    def control_flow(self) -> ControlFlowGraph:
        return ControlFlowGraph(self.failures)

    @cached_property
    def threads(self) -> Threads:
        return Threads(self.procedures, self.control_flow)

    def flow(self, is_forward: bool, part: Filter, with_threads: bool = True) -> Directed:
        jumps = partial(self._jumps, is_forward, with_threads)
        return Directed(self.graph, is_forward, part, jumps)

    def moment(self, node: int) -> Moment:
        return self.threads.moment(self.graph.owners[node], self.graph.statements[node])

    def accesses(self, location: int, is_write: bool) -> list[int]:
        """The nodes, in all procedures, for a location that is merged or shared."""
        for procedure in self._users[is_write].get(location, ()):
            self.graph.formals(procedure)
        return (self.graph.writers if is_write else self.graph.readers).get(location, [])

    @cached_property
    def _users(self) -> tuple[dict[int, list[Procedure]], dict[int, list[Procedure]]]:
        """By location, the procedures that read it themselves, and those that write it."""
        heap = self.heap
        flags = [(site.caller, each) for site, each in heap.flags.items()]
        reads = [(place[0], each) for place, each in (heap.reads | heap.beneath).items()]
        writes = [(place[0], each) for place, each in heap.writes.items()]
        found: tuple[dict[int, list[Procedure]], dict[int, list[Procedure]]] = ({}, {})
        for users, rows in zip(found, (reads + flags, writes + flags), strict=True):
            for procedure, locations in rows:
                for location in locations:
                    users.setdefault(location, []).append(procedure)
        return found

    def _jumps(self, is_forward: bool, with_threads: bool, node: int) -> Sequence[int]:
        if node in self._hub_locations:
            return self.accesses(self._hub_locations[node], is_write=not is_forward)
        found: list[int] = []
        for location in (self.graph.writes if is_forward else self.graph.reads).get(node, ()):
            is_merged = self.heap.merged >> location & 1
            if not is_merged and not (with_threads and self.threads.forks):
                continue
            if is_merged or self.threads.is_coarse or self._is_busy(location):
                found.append(self._hub(location))
                continue
            own = self.moment(node)
            for other in self.accesses(location, is_write=not is_forward):
                first, then = (own, self.moment(other))[:: 1 if is_forward else -1]
                found += [other] if first.may_interfere(then) else []
        return found

    def _is_busy(self, location: int) -> bool:
        readers, writers = (len(each.get(location, ())) for each in self._users)
        return readers * writers > _MAX_PAIRS

    def _hub(self, location: int) -> int:
        """All writes lead to it, and it leads to all reads."""
        if location not in self._hubs:
            hub = self._hubs[location] = self.graph.node(self.procedures.root)
            self._hub_locations[hub] = location
        return self._hubs[location]
