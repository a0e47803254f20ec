"""Statements whose order the scheduler decides, and when that tells a secret (Mohr, 4.2.1).

LSOD allows no such conflict to be seen at all. Giffhorn's criterion allows one that no secret can
precede. RLSOD also disregards what runs while there is only one thread, which delays both alike.
"""

from itertools import combinations_with_replacement
from typing import Final, Literal, NamedTuple

from jarvet.checks.ifc.binding import End
from jarvet.dependence.effects import BLOCKING
from jarvet.dependence.system import System
from jarvet_frontend.callgraph.points_to.solver import members
from jarvet_frontend.classfile import access
from jarvet_frontend.ir.statements import Monitor

Concurrency = Literal["possibilistic", "lsod", "giffhorn", "rlsod"]

MAX_PAIRS: Final = 200_000


class TooMany(Exception):
    pass


class Conflict(NamedTuple):
    """The order of two nodes shows in `seen`. It is a race for a location, or two sinks."""

    one: int
    other: int
    seen: int
    is_race: bool


def conflicts(system: System, sinks: list[End]) -> list[Conflict]:
    if not system.threads.forks:
        return []
    nodes = sorted({sink.node for sink in sinks})
    flags = {location for each in system.heap.flags.values() for location in each}
    locations = [
        each for each in members(system.heap.loose & system.heap.shared) if each not in flags
    ]
    accesses = [(system.accesses(each, True), system.accesses(each, False)) for each in locations]
    if len(nodes) ** 2 + sum([len(w) * (len(w) + len(r)) for w, r in accesses]) > MAX_PAIRS:
        raise TooMany
    found = [Conflict(a, b, b, False) for a, b in combinations_with_replacement(nodes, 2)]
    for writes, reads in accesses:
        found += [Conflict(a, b, b, True) for a in writes for b in dict.fromkeys(writes + reads)]
    return [e for e in found if system.moment(e.one).is_parallel(system.moment(e.other))]


class Delays:
    """The statements that a secret influences, which may thereby take more or less time."""

    def __init__(self, system: System, influenced: set[int], concurrency: Concurrency) -> None:
        self._system = system
        self._points: dict[int, int] = {}
        for node in sorted(influenced):
            point = self._point(node)
            if point is None:
                continue
            if concurrency == "giffhorn" or system.moment(node).is_concurrent:
                self._points.setdefault(point, node)

    def before(self, conflict: Conflict) -> int | None:
        """One that can hold up either end."""
        system, flow = self._system, self._system.control_flow
        if system.threads.is_coarse:
            return next(iter(self._points.values()), None)
        for end in (conflict.one, conflict.other):
            point = self._point(end)
            earlier = {} if point is None else system.threads.reached(point, False)
            if delays := self._points.keys() & earlier.keys():
                return self._points[min(delays)]
            # A thread that waits for another takes on its delays.
            if any(self._waits(each) for each in earlier if flow.statements[each]):
                moment = system.moment(end)
                for node in self._points.values():
                    if system.moment(node).may_interfere(moment):
                        return node
        return None

    def _point(self, node: int) -> int | None:
        graph = self._system.graph
        at = graph.statements[node]
        return None if at is None else self._system.control_flow.point(graph.owners[node], at)

    def _waits(self, point: int) -> bool:
        flow = self._system.control_flow
        at, procedure = flow.statements[point], flow.owners[point]
        assert at is not None
        effect = procedure.library.get(at)
        blocks = effect is not None and effect.role in BLOCKING
        return blocks or isinstance(at, Monitor) or at.body.method.has(access.SYNCHRONIZED)
