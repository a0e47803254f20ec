"""Sets of call sequences as weights, after Späth, section 6.3.

A sequence that repeats a method loses its order, so loops come to an end. Branches still double
the sequences, so only the shortest are kept. The order that both lose survives in the pairs.
"""

from typing import Final, NamedTuple

from jarvet.checks.typestate.automaton import EVENT
from jarvet.paths.store import Mark
from jarvet_frontend.ir.statements import Call

MAX_SEQUENCES: Final = 32

# Two methods, of which the second comes right after the first. "" is the start, or the end.
Pair = tuple[str, str]


class Calls(NamedTuple):
    """If they are not `ordered`, the `names` are sorted, and some of them is called again."""

    names: tuple[str, ...]
    ordered: bool = True

    def then(self, other: "Calls") -> "Calls":
        names = self.names + other.names
        distinct = set(names)
        if self.ordered and other.ordered and len(distinct) == len(names):
            return Calls(names)
        return Calls(tuple(sorted(distinct)), False)

    def rank(self) -> tuple[int, bool, tuple[str, ...]]:
        return len(self.names), not self.ordered, self.names


class Weight(NamedTuple):
    """`pairs` are those of all paths, also where it `is_capped` and lacks some `sequences`."""

    sequences: frozenset[Calls]
    pairs: frozenset[Pair]
    is_capped: bool = False


NOTHING: Final = Weight(frozenset(), frozenset())
NO_CALLS: Final = Weight(frozenset([Calls(())]), frozenset([("", "")]))


def calling(name: str) -> Weight:
    return Weight(frozenset([Calls((name,))]), frozenset([("", name), (name, "")]))


def _capped(sequences: frozenset[Calls], pairs: frozenset[Pair], was_capped: bool) -> Weight:
    if len(sequences) <= MAX_SEQUENCES:
        return Weight(sequences, pairs, was_capped)
    return Weight(frozenset(sorted(sequences, key=Calls.rank)[:MAX_SEQUENCES]), pairs, True)


class Sequences:
    """The algebra, for `solvers.ide`. A value is the weight of the paths that lead to it."""

    identity = NO_CALLS
    bottom = Weight(frozenset(), frozenset(), True)

    def weigh(self, marks: tuple[Mark, ...]) -> Weight:
        weight = NO_CALLS
        for kind, _, at in marks:
            if kind == EVENT and isinstance(at, Call):
                weight = self.compose(weight, calling(at.method.name))
        return weight

    def compose(self, first: Weight, then: Weight) -> Weight:
        if first is NO_CALLS or then is NO_CALLS:
            return then if first is NO_CALLS else first
        if not first.pairs or not then.pairs:
            return NOTHING
        lasts = [one for one, other in first.pairs if not other]
        firsts = [other for one, other in then.pairs if not one]
        pairs = [(one, other) for one in lasts for other in firsts]
        pairs += [each for each in first.pairs if each[1]]
        pairs += [each for each in then.pairs if each[0]]
        joined = [one.then(other) for one in first.sequences for other in then.sequences]
        return _capped(frozenset(joined), frozenset(pairs), first.is_capped or then.is_capped)

    def meet(self, one: Weight, other: Weight) -> Weight:
        if one is other:
            return one
        was_capped = one.is_capped or other.is_capped
        return _capped(one.sequences | other.sequences, one.pairs | other.pairs, was_capped)

    def apply(self, function: Weight, value: Weight) -> Weight:
        return self.compose(value, function)

    def meet_values(self, one: Weight, other: Weight) -> Weight:
        return self.meet(one, other)
