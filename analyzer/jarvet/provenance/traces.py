"""One way in which a variable gets its value."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from jarvet.values.lattice import UNKNOWN, Constant, Unknown
from jarvet_frontend.ir.body import Stmt

# The way into a method or a join, and which of them was taken.
Choices = frozenset[tuple[Hashable, Hashable]]


class Trace(NamedTuple):
    """`start` makes the value, or is where it comes in from code that is not there.

    It `is_fixed` if it is the same in every run, even where its `constant` is not worked out.
    `parts` are what it is computed from or filled with. `way` has the calls, returns and stores
    that it passes. `file` names the properties that it is read from.
    """

    start: Stmt
    constant: Constant | Unknown = UNKNOWN
    is_fixed: bool = False
    parts: tuple["Trace", ...] = ()
    way: tuple[Stmt, ...] = ()
    choices: Choices = frozenset()
    length: int | None = None
    file: str = ""

    @property
    def is_branched(self) -> bool:
        """Whether it is one of the values that meet at a join, or that a method returns."""
        return any(isinstance(fork, tuple) for fork, _ in self.choices)

    def through(self, at: Stmt) -> "Trace":
        return self._replace(way=(*self.way, at))

    def choosing(self, fork: Hashable, option: Hashable) -> "Trace":
        return self._replace(choices=self.choices | {(fork, option)})

    def chains(self) -> Iterator[tuple["Trace", ...]]:
        """Each ingredient once, nearest first, followed by those that lead from it to here."""
        chains: list[tuple[Trace, ...]] = [(self,)]
        seen = {id(self)}
        for chain in chains:
            yield chain
            new = [each for each in chain[0].parts if id(each) not in seen]
            seen.update(map(id, new))
            chains += [(each, *chain) for each in new]


def agree(*traces: Trace) -> bool:
    """Whether they can all happen in one run."""
    choices = frozenset().union(*[each.choices for each in traces])
    return len(dict(choices)) == len(choices)
