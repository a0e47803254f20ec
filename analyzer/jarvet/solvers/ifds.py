"""IFDS by tabulation (Reps, Horwitz and Sagiv, 1995), building the exploded graph on demand.

A *state* is a node of that graph: a program point together with a fact. The solver never looks
inside one, so a problem is free to be sparse and jump from a definition to its uses.

There is no zero fact. A seed holds with no call pending, and when such a flow leaves its method it
returns to every caller. Path edges are settled nearest first, so each state keeps its shortest
valid path, and a solver that runs out of steps has found all the short flows.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from heapq import heappop, heappush
from typing import Final, Generic, NamedTuple, Protocol, TypeVar, cast

from jarvet.solvers.links import Link, Way

State = TypeVar("State", bound=Hashable)
Site = TypeVar("Site")

# The context of a flow with no call pending. Any other is the number of a callee's entry state.
_NO_CALL: Final = -1


class Successors(NamedTuple, Generic[State, Site]):
    """Where a state leads: on in its method, into callees, and to places that no call leads to.

    A state that `exits` is handed back to the callers.
    """

    within: Sequence[State] = ()
    calls: Sequence[tuple[Site, State]] = ()
    restarts: Sequence[State] = ()
    exits: bool = False


class Problem(Protocol[State, Site]):
    def successors(self, state: State) -> Successors[State, Site]: ...

    def cost(self, state: State) -> int:
        """How much longer a path gets by going on from the state: 1 or more."""
        ...

    def resume(self, site: Site, caller: State, exit_: State) -> Iterable[State]:
        """The states after `site`, once the callee that `caller` led into has reached `exit_`."""
        ...

    def escape(self, exit_: State) -> Iterable[tuple[Site | None, State]]:
        """The states after all calls that can lead to an exit with no call pending."""
        ...


class _PathEdge:
    """`previous` is the edge before it. After a call it is the call's, and `inside` the exit's.

    `site` is the call that the last step entered or came back from.
    """

    __slots__ = ("context", "distance", "inside", "previous", "site", "state")

    def __init__(
        self,
        context: int,
        state: int,
        distance: int,
        previous: "_PathEdge | None",
        inside: "_PathEdge | None",
        site: object,
    ) -> None:
        self.context = context
        self.state = state
        self.distance = distance
        self.previous = previous
        self.inside = inside
        self.site = site


class Solver(Generic[State, Site]):
    """`steps` counts the path edges that were tried. `exhausted` says that some were left."""

    def __init__(self, problem: Problem[State, Site], budget: int) -> None:
        self.steps = 0
        self.exhausted = False
        self._problem = problem
        self._budget = budget
        self._numbers: dict[State, int] = {}
        self._states: list[State] = []
        self._costs: list[int] = []
        self._successors: dict[int, Successors[int, Site]] = {}
        self._resumed: dict[tuple[int, int, int], list[int]] = {}
        self._escaped: dict[int, list[tuple[Site | None, int]]] = {}
        self._edges: dict[tuple[int, int], _PathEdge] = {}
        self._nearest: dict[int, _PathEdge] = {}
        # By entry state: the calls that enter it, and the exits that it leads to.
        self._incoming: dict[int, list[tuple[_PathEdge, int, Site]]] = {}
        self._summaries: dict[int, list[_PathEdge]] = {}
        self._waiting: dict[int, list[_PathEdge]] = {}
        self._distances: list[int] = []

    def solve(self, seeds: Iterable[State], tick: Callable[[], None] = lambda: None) -> None:
        """`tick` is called now and then, for showing progress."""
        for seed in seeds:
            self._offer(_NO_CALL, self._number(seed), 0, None)
        while self._distances:
            tick()
            for edge in self._waiting.pop(heappop(self._distances)):
                if self.steps > self._budget:
                    self.exhausted = True
                    return
                if self._edges[edge.context, edge.state] is edge:
                    self._settle(edge)

    def reached(self) -> list[State]:
        """Nearest first."""
        return [self._states[number] for number in self._nearest]

    def path(
        self, state: State, is_dull: Callable[[State], bool] = lambda exit_: False
    ) -> list[State]:
        """A shortest valid path from a seed, without the calls whose exit is dull.

        A callee that the path passes twice in the same way is shown once, since the whole path
        can be exponentially long.
        """
        return [self._states[edge.state] for edge in self._edges_to(state, is_dull)]

    def sites(self, state: State, is_dull: Callable[[State], bool]) -> list[Site]:
        """The calls on that path."""
        return [cast(Site, edge.site) for edge in self._edges_to(state, is_dull) if edge.site]

    def _edges_to(self, state: State, is_dull: Callable[[State], bool]) -> list[_PathEdge]:
        backwards = []
        shown = set()
        # Each with whether to go on past the entry of its method, into the caller.
        waiting = [(self._nearest[self._numbers[state]], True)]
        while waiting:
            edge, leaves = waiting.pop()
            # The call that first led into a summary is not the one that this path makes.
            is_borrowed = not leaves and edge.state == edge.context
            backwards.append(
                _PathEdge(edge.state, edge.state, 0, None, None, None) if is_borrowed else edge
            )
            if edge.previous is not None and not is_borrowed:
                waiting.append((edge.previous, leaves))
            inside = edge.inside
            if inside is not None and inside not in shown:
                shown.add(inside)
                if not is_dull(self._states[inside.state]):
                    waiting.append((inside, False))
        return backwards[::-1]

    def chop(self, goals: Iterable[State]) -> set[State]:
        """The states that lie on the way to the goals, whether or not by a valid path."""
        before: dict[int, list[int]] = {}
        for number, (within, calls, restarts, _) in self._successors.items():
            for following in (*within, *restarts, *[entry for _, entry in calls]):
                before.setdefault(following, []).append(number)
        for (call, _, exit_), resumed in self._resumed.items():
            for following in resumed:
                before.setdefault(following, []).extend((call, exit_))
        for exit_, escaped in self._escaped.items():
            for _, following in escaped:
                before.setdefault(following, []).append(exit_)
        kept = {self._numbers[goal] for goal in goals}
        waiting = list(kept)
        for number in waiting:
            new = set(before.get(number, ())) - kept
            kept |= new
            waiting += new
        return {self._states[number] for number in kept}

    def links(self) -> dict[State, list[Link[State, Site]]]:
        """By state, all the edges that were found to lead to it."""
        found: dict[State, list[Link[State, Site]]] = {}
        states = self._states

        def add(targets: Iterable[int], link: Link[State, Site]) -> None:
            for target in targets:
                found.setdefault(states[target], []).append(link)

        for number, (within, calls, restarts, _) in self._successors.items():
            add(within, Link(Way.WITHIN, states[number]))
            add(restarts, Link(Way.JUMP, states[number]))
            for site, entry in calls:
                add([entry], Link(Way.CALL, states[number], site))
        for (call, position, exit_), resumed in self._resumed.items():
            site = self._successors[call].calls[position][0]
            add(resumed, Link(Way.RETURN, states[exit_], site, states[call]))
        for exit_, escaped in self._escaped.items():
            for caller, following in escaped:
                add([following], Link(Way.RETURN if caller else Way.JUMP, states[exit_], caller))
        return found

    def _number(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
            self._costs.append(self._problem.cost(state))
        return number

    def _offer(
        self,
        context: int,
        state: int,
        distance: int,
        previous: _PathEdge | None,
        inside: _PathEdge | None = None,
        site: Site | None = None,
    ) -> None:
        self.steps += 1
        known = self._edges.get((context, state))
        if known is None or distance < known.distance:
            edge = _PathEdge(context, state, distance, previous, inside, site)
            self._edges[context, state] = edge
            if distance in self._waiting:
                self._waiting[distance].append(edge)
            else:
                self._waiting[distance] = [edge]
                heappush(self._distances, distance)

    def _settle(self, edge: _PathEdge) -> None:
        self._nearest.setdefault(edge.state, edge)
        within, calls, restarts, exits = self._successors_of(edge.state)
        further = edge.distance + self._costs[edge.state]
        for state in within:
            self._offer(edge.context, state, further, edge)
        for state in restarts:
            self._offer(_NO_CALL, state, further, edge)
        for position, (site, entry) in enumerate(calls):
            self._offer(entry, entry, further, edge, None, site)
            self._incoming.setdefault(entry, []).append((edge, position, site))
            for exit_ in self._summaries.get(entry, ()):
                self._resume(edge, position, site, exit_)
        if exits and edge.context == _NO_CALL:
            escapes = self._problem.escape(self._states[edge.state])
            self._escaped[edge.state] = [(to, self._number(state)) for to, state in escapes]
            for caller, state in self._escaped[edge.state]:
                self._offer(_NO_CALL, state, further, edge, None, caller)
        elif exits:
            self._summaries.setdefault(edge.context, []).append(edge)
            for call, position, site in self._incoming[edge.context]:
                self._resume(call, position, site, edge)

    def _successors_of(self, state: int) -> Successors[int, Site]:
        known = self._successors.get(state)
        if known is None:
            within, calls, restarts, exits = self._problem.successors(self._states[state])
            known = self._successors[state] = Successors(
                [self._number(each) for each in within],
                [(site, self._number(entry)) for site, entry in calls],
                [self._number(each) for each in restarts],
                exits,
            )
        return known

    def _resume(self, call: _PathEdge, position: int, site: Site, exit_: _PathEdge) -> None:
        self.steps += 1
        key = (call.state, position, exit_.state)
        states = self._resumed.get(key)
        if states is None:
            caller, left = self._states[call.state], self._states[exit_.state]
            states = [self._number(each) for each in self._problem.resume(site, caller, left)]
            self._resumed[key] = states
        inside = exit_.distance - self._edges[exit_.context, exit_.context].distance
        distance = call.distance + self._costs[call.state] + inside + self._costs[exit_.state]
        for state in states:
            self._offer(call.context, state, distance, call, exit_, site)
