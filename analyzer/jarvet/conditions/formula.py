"""The condition of all the paths of a walk at once, and the path that a solution takes.

Within a cycle nothing is demanded, so only the ways into it and out of it count.
"""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import chain

from jarvet.conditions.frames import Frame
from jarvet.conditions.terms import FALSE, TRUE, Term, Terms
from jarvet.conditions.walk import Demand, Start, Step, Visit, Walk
from jarvet.solvers.components import components

_Place = Visit | Start


class Formula:
    def __init__(self, terms: Terms, walk: Walk) -> None:
        self._walk = walk
        self._conditions: dict[_Place, Term] = {}
        # By place: the steps out of its cycle, with their conditions, and the cycle's first member.
        self._exits: dict[_Place, list[tuple[Term, Step]]] = {}
        self._cycles: dict[_Place, _Place] = {}
        roots: list[_Place] = [walk.goal]
        for cycle in components(roots, lambda each: [e.to for e in walk.steps[each]]):
            for place in cycle:
                here = _runs(place) if len(cycle) > 1 else []
                self._exits[place] = [
                    (terms.all([earlier, *[each() for each in [*step.demands[::-1], *here]]]), step)
                    for step in walk.steps[place]
                    if (earlier := self._conditions.get(step.to, FALSE)) is not FALSE
                ]
            ways = [term for place in cycle for term, _ in self._exits[place]]
            condition = terms.any(ways) if walk.sources.isdisjoint(cycle) else TRUE
            self._conditions.update(dict.fromkeys(cycle, condition))
            self._cycles.update(dict.fromkeys(cycle, cycle[0]))
        self.condition = self._conditions[walk.goal]

    def choices(self) -> list[Term]:
        """The terms whose values `path` needs."""
        return [term for exits in self._exits.values() for term, _ in exits]

    def first_frame(self) -> Frame | None:
        """That of the first goal."""
        return next((each.frame for each in self._walk.steps if isinstance(each, Visit)), None)

    def condition_of(self, last: Step) -> Term:
        """That of the paths that end with this step."""
        return next((t for t, step in chain(*self._exits.values()) if step is last), TRUE)

    def path(self, values: Mapping[Term, int]) -> list[Step]:
        """From the goal back to a source. A term without a value counts as true."""
        steps: list[Step] = []
        place: _Place = self._walk.goal
        while place not in self._walk.sources:
            steps += self._onward(place, lambda term: term is not FALSE and values.get(term) != 0)
            place = steps[-1].to
        return steps

    def _onward(self, first: _Place, holds: Callable[[Term], bool]) -> list[Step]:
        ways: dict[_Place, list[Step]] = {first: []}
        for place in (waiting := [first]):
            for term, step in self._exits[place]:
                if holds(term):
                    return [*ways[place], step]
            for step in self._walk.steps[place]:
                if self._cycles[step.to] is self._cycles[first] and step.to not in ways:
                    ways[step.to] = [*ways[place], step]
                    waiting.append(step.to)
        raise AssertionError("a solution has a path")


def _runs(place: _Place) -> list[Demand]:
    if not isinstance(place, Visit) or place.frame is None or place.cursor is None:
        return []
    return [partial(place.frame.reach, place.cursor.block)]
