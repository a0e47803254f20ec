"""What is known of each object, and the counts over all of them."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from jarvet.checks.usage.weights import NO_CALLS, NOTHING, Calls, Pair, Weight
from jarvet.findings import Place


@dataclass
class Made:
    """The objects of one place. If it `leaves_sight`, it may get more calls elsewhere."""

    place: Place
    normal: Weight = NOTHING
    thrown: Weight = NOTHING
    leaves_sight: bool = False
    is_coarse: bool = False
    is_exhausted: bool = False

    @property
    def weight(self) -> Weight:
        """A throw cuts a use short, unless it is the only way out, as for an error's message."""
        return self.normal if self.normal.pairs else self.thrown

    @property
    def is_unfinished(self) -> bool:
        return not self.weight.pairs and not self.is_coarse

    @property
    def seen(self) -> Weight:
        """That nothing is called before it goes elsewhere does not say that it is unused."""
        sequences, pairs, is_capped = self.weight
        if not self.leaves_sight:
            return self.weight
        return Weight(sequences - NO_CALLS.sequences, pairs - NO_CALLS.pairs, is_capped)


class Row(NamedTuple):
    """`places` has one for each object that can have the sequence."""

    calls: Calls
    places: list[Place]


class Usage(NamedTuple):
    """The `rows` come by frequency. `pairs` counts objects too."""

    type: str
    objects: list[Made]
    rows: list[Row]
    pairs: Counter[Pair]


def tally(type_: str, objects: list[Made]) -> Usage:
    objects = sorted(
        objects, key=lambda each: (each.place.file, each.place.line, each.place.method)
    )
    places: dict[Calls, list[Place]] = {}
    pairs = Counter[Pair]()
    for each in objects:
        pairs.update(each.seen.pairs)
        for calls in each.seen.sequences:
            places.setdefault(calls, []).append(each.place)
    order = sorted(places, key=lambda calls: (-len(places[calls]), calls.rank()))
    return Usage(type_, objects, [Row(calls, places[calls]) for calls in order], pairs)
