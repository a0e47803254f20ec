"""The sinks that one source reaches, and how."""

from collections.abc import Collection, Sequence
from typing import Final, Literal, NamedTuple

from jarvet.checks.ifc.binding import End
from jarvet.checks.ifc.policy import Policy
from jarvet.checks.ifc.rules import Kind
from jarvet.dependence.system import System
from jarvet.dependence.timing import Timing, can_travel
from jarvet.solvers import generic
from jarvet.solvers.instances import Distance
from jarvet.solvers.product import MAX_STATES, Product, pair
from jarvet.solvers.slicing import Slice
from jarvet.solvers.supergraph import ANY, DATA, Filter, Flow
from jarvet.solvers.witness import shortest_paths

Flows = Literal["all", "explicit", "data"]

BUDGET: Final = 5_000_000
_PATH_BUDGET: Final = 1_000_000


class Reach(NamedTuple):
    """`breached` is a declassifier on the way that does not accept the source's level.

    `path` is empty if the search for it ran out of steps, or it is not wanted.
    """

    sink: End
    kind: Kind
    breached: End | None
    path: list[int]


class _Release:
    """Data stops at a declassifier that accepts it, which is then a source of its own.

    Past one that does not, the state says which. So summaries keep apart the ways through a callee
    that pass a declassifier, and only what goes on to a sink is held against it (Hammer, 4.8).
    """

    def __init__(self, policy: Policy, level: str, declassifiers: Sequence[End]) -> None:
        self._accepting = {e.node for e in declassifiers if policy.allows(level, e.item.accepts)}
        self.refusing = [each for each in declassifiers if each.node not in self._accepting]
        self._states = {
            each.node: min(number, MAX_STATES - 1) for number, each in enumerate(self.refusing, 1)
        }
        self.starts: Collection[int] = ()

    def step(self, state: int, source: int) -> int | None:
        if state or source in self.starts:
            return state
        return None if source in self._accepting else self._states.get(source, 0)

    def jump(self, state: int, source: int, target: int) -> int:
        return state


class Tracer:
    def __init__(
        self,
        system: System,
        policy: Policy,
        sinks: list[End],
        declassifiers: list[End],
        flows: Flows,
        call_strings: int | None,
    ) -> None:
        self._system, self._policy = system, policy
        self._sinks, self._declassifiers = sinks, declassifiers
        self._flows, self._call_strings = flows, call_strings

    def influenced(self, level: str, starts: Collection[int]) -> set[int]:
        flow, seeds, size = self._flow(self._release(level, starts), ANY, True)
        return {each // size for each in self._reach(flow, seeds)}

    def trace(self, level: str, starts: Collection[int], kind: Kind | None = None) -> list[Reach]:
        """Each sink once, by the most direct kind of flow, unless that `kind` is given."""
        release, found = self._release(level, starts), dict[tuple[End, bool], Reach]()
        widest = DATA if self._flows == "data" else ANY
        stages: list[tuple[Kind, int, bool]] = [("explicit", DATA, False)]
        stages += [("implicit", ANY, False)] if widest == ANY else []
        stages += [("concurrent", widest, True)] if self._system.heap.shared else []
        for label, kinds, with_threads in stages[-1:] if kind else stages:
            flow, seeds, size = self._flow(release, kinds, with_threads)
            goals: dict[int, list[tuple[End, End | None]]] = {}
            for goal, sink, breached in self._hits(self._reach(flow, seeds), size, release):
                if (sink, bool(breached)) not in found:
                    goals.setdefault(goal, []).append((sink, breached))
            is_wanted = any(
                breached or not self._policy.allows(level, sink.item.level)
                for hits in goals.values()
                for sink, breached in hits
            )
            paths = shortest_paths(flow, seeds, goals, _PATH_BUDGET) if is_wanted else {}
            for goal in dict.fromkeys([*paths, *goals]):
                path = [each // size for each in paths.get(goal, ())]
                for sink, breached in goals[goal]:
                    reach = Reach(sink, kind or label, breached, path)
                    found.setdefault((sink, bool(breached)), reach)
        return list(found.values())

    def _release(self, level: str, starts: Collection[int]) -> _Release:
        release = _Release(self._policy, level, self._declassifiers)
        release.starts = dict.fromkeys(starts)
        return release

    def _flow(
        self, release: _Release, kinds: int, with_threads: bool
    ) -> tuple[Flow, list[int], int]:
        """With its seeds, and the number of its nodes for each of the graph's."""
        system = self._system
        flow: Flow = Product(system.flow(True, Filter(kinds), with_threads), release)
        seeds = list(map(pair, release.starts))
        if not with_threads or not can_travel(system):
            return flow, seeds, MAX_STATES
        timing = _OnPairs(Timing(system, True))
        return Product(flow, timing), list(map(pair, seeds)), MAX_STATES * MAX_STATES

    def _reach(self, flow: Flow, seeds: list[int]) -> Collection[int]:
        if self._call_strings is None:
            return Slice(flow, seeds).contexts
        return generic.call_strings(flow, Distance(), seeds, BUDGET, self._call_strings)

    def _hits(
        self, reached: Collection[int], size: int, release: _Release
    ) -> list[tuple[int, End, End | None]]:
        sinks: dict[int, list[End]] = {}
        for sink in self._sinks:
            sinks.setdefault(sink.node, []).append(sink)
        hits = []
        for goal in sorted([each for each in reached if each // size in sinks]):
            node, rest = divmod(goal, size)
            edges = self._system.graph.predecessors[node]
            if (
                self._flows == "explicit"
                and node not in release.starts
                and edges
                and not any(kind & DATA and each * size + rest in reached for each, kind in edges)
            ):
                continue
            state = rest // (size // MAX_STATES)
            breached = release.refusing[state - 1] if state else None
            hits += [(goal, sink, breached) for sink in sinks[node]]
        return hits


class _OnPairs:
    """Timing, for a flow whose nodes are pairs already."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing

    def step(self, state: int, source: int) -> int:
        return state

    def jump(self, state: int, source: int, target: int) -> int | None:
        return self._timing.jump(state, source // MAX_STATES, target // MAX_STATES)
