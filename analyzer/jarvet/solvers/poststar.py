"""Weighted post* (Reps, Schwoon, Jha and Melski, 2005), with rules that arrive as they are needed.

A configuration is a control location and a stack. All reachable ones fit in one automaton: the
stack is a word that leads from the location to a `Final` state. A push has one `Middle` state for
its location and top symbol, and what happens above that is worked out once, for every push and
every seed that leads there. Those transitions are the summaries.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

Location = TypeVar("Location", bound=Hashable)
Symbol = TypeVar("Symbol", bound=Hashable)
Weight = TypeVar("Weight")
Key = TypeVar("Key")


class Weights(Protocol[Weight]):
    """An idempotent semiring with no infinite descending chain. Its zero is an absent entry."""

    @property
    def one(self) -> Weight: ...

    def extend(self, first: Weight, second: Weight) -> Weight: ...

    def combine(self, left: Weight, right: Weight) -> Weight: ...


class Unweighted:
    one = True

    def extend(self, first: bool, second: bool) -> bool:
        return True

    def combine(self, left: bool, right: bool) -> bool:
        return True


class Rule(NamedTuple, Generic[Location, Symbol, Weight]):
    """Go to `location`, and replace the top symbol by none, one or two, the new top first."""

    location: Location
    symbols: tuple[Symbol, ...]
    weight: Weight


class Middle:
    """A state that is not a control location."""

    __slots__ = ()


class Final(Middle):
    """Where the stacks of one seed end."""


class PostStar(Generic[Location, Symbol, Weight]):
    """`rules` is asked once for each location and top symbol that is reached."""

    def __init__(
        self,
        rules: Callable[[Location, Symbol], Iterable[Rule[Location, Symbol, Weight]]],
        weights: Weights[Weight],
    ) -> None:
        self.steps = 0
        self._find_rules = rules
        self._weights = weights
        self._rules: dict[tuple[Location, Symbol], list[Rule[Location, Symbol, Weight]]] = {}
        self._heads: dict[Location, dict[Symbol, dict[Middle, Weight]]] = {}
        self._below: dict[Middle, dict[tuple[Symbol, Middle], Weight]] = {}
        # The locations from which an empty transition leads to each state.
        self._popped: dict[Middle, dict[Location, Weight]] = {}
        self._middles: dict[tuple[Location, Symbol], Middle] = {}
        self._waiting: deque[tuple[Location, Symbol, Middle]] = deque()

    @property
    def is_saturated(self) -> bool:
        return not self._waiting

    def seed(self, location: Location, stack: Sequence[Symbol], final: Final) -> None:
        """The `stack` is not empty, and has its top first."""
        state: Middle = final
        for symbol in reversed(stack[1:]):
            above = Middle()
            self._below[above] = {(symbol, state): self._weights.one}
            state = above
        self._add_head(location, stack[0], state, self._weights.one)

    def add_rule(
        self, location: Location, top: Symbol, rule: Rule[Location, Symbol, Weight]
    ) -> None:
        """One more rule for a pair that `rules` has been asked about."""
        self._rules[location, top].append(rule)
        for state, weight in list(self._heads[location][top].items()):
            self._apply(rule, state, weight)

    def saturate(self, limit: int) -> None:
        """Go on until nothing changes, or `steps` passes `limit`."""
        while self._waiting and self.steps <= limit:
            location, top, state = self._waiting.popleft()
            rules = self._rules.get((location, top))
            if rules is None:
                rules = self._rules[location, top] = []
                rules += self._find_rules(location, top)
            weight = self._heads[location][top][state]
            for rule in rules:
                self._apply(rule, state, weight)

    def _apply(self, rule: Rule[Location, Symbol, Weight], state: Middle, weight: Weight) -> None:
        location, symbols, own = rule
        extend = self._weights.extend
        weight = extend(weight, own)
        if len(symbols) == 1:
            self._add_head(location, symbols[0], state, weight)
        elif symbols:
            middle = self._middles.get((location, symbols[0]))
            if middle is None:
                middle = self._middles[location, symbols[0]] = Middle()
                self._add_head(location, symbols[0], middle, self._weights.one)
            below = self._below.setdefault(middle, {})
            if self._update(below, (symbols[1], state), weight):
                weight = below[symbols[1], state]
                for popped, above in self._popped.get(middle, {}).items():
                    self._add_head(popped, symbols[1], state, extend(weight, above))
        elif self._update(self._popped.setdefault(state, {}), location, weight):
            weight = self._popped[state][location]
            for (symbol, lower), earlier in self._below.get(state, {}).items():
                self._add_head(location, symbol, lower, extend(earlier, weight))

    def _add_head(self, location: Location, top: Symbol, state: Middle, weight: Weight) -> None:
        if self._update(self._heads.setdefault(location, {}).setdefault(top, {}), state, weight):
            self._waiting.append((location, top, state))

    def _update(self, table: dict[Key, Weight], key: Key, weight: Weight) -> bool:
        self.steps += 1
        if key in table:
            weight = self._weights.combine(table[key], weight)
            if weight == table[key]:
                return False
        table[key] = weight
        return True

    def locations(self) -> list[Location]:
        return list(self._heads)

    def tops(self, location: Location) -> list[Symbol]:
        return list(self._heads.get(location, ()))

    def weight(self, location: Location, stack: Sequence[Symbol], final: Final) -> Weight | None:
        """Over all paths from the seed to this configuration. None if there are none."""
        states = dict(self._heads.get(location, {}).get(stack[0], {}))
        for wanted in stack[1:]:
            above, states = states, {}
            for state, later in above.items():
                for (symbol, lower), earlier in self._below.get(state, {}).items():
                    if symbol == wanted:
                        weight = self._weights.extend(earlier, later)
                        states[lower] = self._weights.combine(states.get(lower, weight), weight)
        return states.get(final)

    def stacks(
        self, location: Location, is_wanted: Callable[[Symbol], bool], deepest: int
    ) -> Iterator[tuple[Symbol, ...]]:
        """Those of wanted symbols alone, shortest first. There can be exponentially many."""
        heads = self._heads.get(location, {})
        waiting: list[tuple[tuple[Symbol, ...], Iterable[Middle]]] = [
            ((top,), states) for top, states in heads.items() if is_wanted(top)
        ]
        for word, states in waiting:
            if any(isinstance(state, Final) for state in states):
                yield word
            longer: dict[Symbol, dict[Middle, None]] = {}
            for state in states if len(word) < deepest else ():
                for symbol, lower in self._below.get(state, ()):
                    if is_wanted(symbol):
                        longer.setdefault(symbol, {})[lower] = None
            waiting += [((*word, symbol), lower) for symbol, lower in longer.items()]
