"""The sinks that one source reaches, and how."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Final, Literal, NamedTuple

from jarvet.checks.ifc.binding import End
from jarvet.checks.ifc.feasibility import Differences, Ruling, Trials
from jarvet.checks.ifc.policy import Policy
from jarvet.checks.ifc.rules import Kind
from jarvet.conditions.dependences import GraphSurroundings
from jarvet.conditions.smt import Verdict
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
    verdict: Verdict = "feasible"
    condition: str = ""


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
        around: GraphSurroundings | None,
    ) -> None:
        """Violations have their paths tried if it is told what lies `around` them."""
        self._around = around if call_strings is None else None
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
        around = None if kind else self._around
        differences = around and cache(
            lambda: Differences(self._system, around, self.influenced(level, starts))
        )
        for label, kinds, with_threads in stages[-1:] if kind else stages:
            flow, seeds, size = self._flow(release, kinds, with_threads)
            sliced = Slice(flow, seeds) if around else None
            reached = sliced.contexts if sliced else self._reach(flow, seeds)
            goals: dict[int, list[tuple[End, End | None]]] = {}
            for goal, sink, breached in self._hits(reached, size, release):
                if _is_open(found.get((sink, bool(breached)))):
                    goals.setdefault(goal, []).append((sink, breached))
            wanted = {
                goal
                for goal, hits in goals.items()
                if any(b or not self._policy.allows(level, s.item.level) for s, b in hits)
            }
            paths = shortest_paths(flow, seeds, goals, _PATH_BUDGET) if wanted else {}
            trials = None
            if around and sliced and wanted:
                trials = Trials(self._system, around, sliced, seeds, size, kinds)
            for goal in dict.fromkeys([*paths, *goals]):
                ruling = Ruling("feasible", paths.get(goal, []))
                if trials and differences and goal in wanted:
                    is_same = goal not in seeds and differences().is_same(goal // size)
                    ruling = (
                        ruling._replace(verdict="infeasible")
                        if is_same
                        else trials.of(goal, ruling.path)
                    )
                path = [each // size for each in ruling.path]
                for sink, breached in goals[goal]:
                    known = found.get(key := (sink, bool(breached)))
                    if known is None or (_is_open(known) and ruling.verdict != "infeasible"):
                        found[key] = Reach(
                            sink, kind or label, breached, path, ruling.verdict, ruling.condition
                        )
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


def _is_open(reach: Reach | None) -> bool:
    """Whether a wider kind of flow may still get to the sink."""
    return reach is None or reach.verdict == "infeasible"


class _OnPairs:
    """Timing, for a flow whose nodes are pairs already."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing

    def step(self, state: int, source: int) -> int:
        return state

    def jump(self, state: int, source: int, target: int) -> int | None:
        return self._timing.jump(state, source // MAX_STATES, target // MAX_STATES)
