"""IDE (Sagiv, Reps and Horwitz, 1996): IFDS in which each edge also transforms a value.

States, seeds, restarts and escapes are those of `ifds`, which is the case where every edge carries
the identity. The value of a state is the meet over all valid paths to it. The first phase finds a
*jump function* from the start of each context to each state in it, and the second the values at
those starts. The value of any other state is worked out when it is asked for.
"""

from collections import deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

State = TypeVar("State", bound=Hashable)
Site = TypeVar("Site")
Function = TypeVar("Function")
Value = TypeVar("Value")


class Algebra(Protocol[Function, Value]):
    """Functions and values compare with `==`, and neither can be lowered by meets for ever.

    There is no top: what is not reached has neither a function nor a value.
    """

    @property
    def identity(self) -> Function: ...

    @property
    def bottom(self) -> Value:
        """The value that claims nothing."""
        ...

    def compose(self, first: Function, then: Function) -> Function: ...

    def meet(self, one: Function, other: Function) -> Function: ...

    def apply(self, function: Function, value: Value) -> Value: ...

    def meet_values(self, one: Value, other: Value) -> Value: ...


class Edges(NamedTuple, Generic[State, Site, Function]):
    """As `ifds.Successors`, with a function on each."""

    within: Sequence[tuple[State, Function]] = ()
    calls: Sequence[tuple[Site, State, Function]] = ()
    restarts: Sequence[tuple[State, Function]] = ()
    exits: bool = False


class Problem(Protocol[State, Site, Function]):
    def edges(self, state: State) -> Edges[State, Site, Function]: ...

    def resume(self, site: Site, caller: State, exit_: State) -> Iterable[tuple[State, Function]]:
        """The states after `site`, once the callee that `caller` led into has reached `exit_`."""
        ...

    def escape(self, exit_: State) -> Iterable[tuple[State, Function]]:
        """The states in all callers, for an exit with no call pending."""
        ...


class _Context(Generic[State, Site, Function]):
    """All that follows from one entry of a callee, or from a seed or restart if not `called`."""

    __slots__ = ("called", "callers", "exits", "jumps", "links")

    def __init__(self, called: bool) -> None:
        self.called = called
        self.jumps: dict[State, Function] = {}
        self.exits: list[State] = []
        self.callers: list[tuple[_Context[State, Site, Function], State, Site, Function]] = []
        # The contexts that its states start.
        self.links: list[tuple[State, Function, _Context[State, Site, Function]]] = []


class Solver(Generic[State, Site, Function, Value]):
    """For one call of `solve`. `steps` counts the functions and values that were offered."""

    def __init__(
        self,
        problem: Problem[State, Site, Function],
        algebra: Algebra[Function, Value],
        budget: int,
    ) -> None:
        self.steps = 0
        self.exhausted = False
        self._problem = problem
        self._algebra = algebra
        self._budget = budget
        self._edges: dict[State, Edges[State, Site, Function]] = {}
        self._contexts: dict[tuple[State, bool], _Context[State, Site, Function]] = {}
        # By state, the contexts in which it has been visited.
        self._visits: dict[State, dict[_Context[State, Site, Function], None]] = {}
        self._starts: dict[_Context[State, Site, Function], Value] = {}
        self._waiting: deque[tuple[_Context[State, Site, Function], State]] = deque()
        self._queued: set[tuple[_Context[State, Site, Function], State]] = set()

    def solve(self, seeds: Mapping[State, Value]) -> None:
        self._starts = {self._context(seed, False): value for seed, value in seeds.items()}
        while self._waiting and self._may_go_on():
            visit = self._waiting.popleft()
            self._queued.remove(visit)
            self._visit(*visit)
        self._find_starts()

    def reached(self) -> list[State]:
        return list(self._visits)

    def value(self, state: State) -> Value | None:
        """None if no path leads there. Once `exhausted`, all that is safe to say is bottom."""
        algebra = self._algebra
        if self.exhausted:
            return algebra.bottom
        met = None
        for context in self._visits.get(state, ()):
            value = algebra.apply(context.jumps[state], self._starts[context])
            met = value if met is None else algebra.meet_values(met, value)
        return met

    def _may_go_on(self) -> bool:
        self.exhausted = self.steps > self._budget
        return not self.exhausted

    def _context(self, start: State, called: bool) -> _Context[State, Site, Function]:
        context = self._contexts.get((start, called))
        if context is None:
            context = self._contexts[start, called] = _Context(called)
            self._offer(context, start, self._algebra.identity)
        return context

    def _offer(
        self, context: _Context[State, Site, Function], state: State, jump: Function
    ) -> None:
        self.steps += 1
        if state in context.jumps:
            known = context.jumps[state]
            jump = self._algebra.meet(known, jump)
            if jump == known:
                return
        context.jumps[state] = jump
        if (context, state) not in self._queued:
            self._queued.add((context, state))
            self._waiting.append((context, state))

    def _visit(self, context: _Context[State, Site, Function], state: State) -> None:
        edges = self._edges.get(state)
        if edges is None:
            edges = self._edges[state] = self._problem.edges(state)
        visits = self._visits.setdefault(state, {})
        if context not in visits:
            visits[context] = None
            self._link(context, state, edges)
        compose, jump = self._algebra.compose, context.jumps[state]
        for target, function in edges.within:
            self._offer(context, target, compose(jump, function))
        for site, entry, function in edges.calls:
            callee = self._contexts[entry, True]
            for exit_ in callee.exits:
                self._resume(context, state, site, function, exit_, callee.jumps[exit_])
        if edges.exits and context.called:
            for caller in context.callers:
                self._resume(*caller, state, jump)
        elif edges.exits:
            for target, function in self._problem.escape(state):
                self._offer(context, target, compose(jump, function))

    def _link(
        self,
        context: _Context[State, Site, Function],
        state: State,
        edges: Edges[State, Site, Function],
    ) -> None:
        for site, entry, function in edges.calls:
            callee = self._context(entry, True)
            callee.callers.append((context, state, site, function))
            context.links.append((state, function, callee))
        for target, function in edges.restarts:
            context.links.append((state, function, self._context(target, False)))
        if edges.exits:
            context.exits.append(state)

    def _resume(
        self,
        context: _Context[State, Site, Function],
        caller: State,
        site: Site,
        entering: Function,
        exit_: State,
        summary: Function,
    ) -> None:
        self.steps += 1
        compose = self._algebra.compose
        through = compose(compose(context.jumps[caller], entering), summary)
        for target, leaving in self._problem.resume(site, caller, exit_):
            self._offer(context, target, compose(through, leaving))

    def _find_starts(self) -> None:
        algebra, starts = self._algebra, self._starts
        changed = deque(starts)
        while changed and self._may_go_on():
            context = changed.popleft()
            for state, function, started in context.links:
                self.steps += 1
                value = algebra.apply(
                    function, algebra.apply(context.jumps[state], starts[context])
                )
                if started in starts:
                    value = algebra.meet_values(starts[started], value)
                    if value == starts[started]:
                        continue
                starts[started] = value
                changed.append(started)
