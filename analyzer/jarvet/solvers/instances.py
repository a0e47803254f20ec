"""What the generic solvers can compute of the valid paths to a node (Mohr, 5.4).

An instance gives each edge a weight, says how weights follow each other along a path, and how
those of two paths are joined. Barriers are a `Filter` of the flow, and languages a `Product`.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

Weight = TypeVar("Weight")


class Instance(Protocol[Weight]):
    """Joins must come to an end. The answer is exact if `then` distributes over them."""

    @property
    def empty(self) -> Weight:
        """Of the path without edges."""
        ...

    def of(self, source: int, target: int) -> Weight: ...

    def then(self, first: Weight, second: Weight) -> Weight: ...

    def join(self, one: Weight, other: Weight) -> Weight: ...


class Distance:
    """The length of the shortest path. If no edge has a length, this is a plain slice."""

    empty = 0

    def __init__(self, length: Callable[[int, int], int] = lambda *_: 0) -> None:
        self._length = length

    def of(self, source: int, target: int) -> int:
        return self._length(source, target)

    def then(self, first: int, second: int) -> int:
        return first + second

    def join(self, one: int, other: int) -> int:
        return min(one, other)


class Passed:
    """The marks, as bits, that lie on some path or else `on_all`: a chop, or its strong bridges."""

    empty = 0

    def __init__(self, marks: Callable[[int, int], int], on_all: bool) -> None:
        self._marks = marks
        self._on_all = on_all

    def of(self, source: int, target: int) -> int:
        return self._marks(source, target)

    def then(self, first: int, second: int) -> int:
        return first | second

    def join(self, one: int, other: int) -> int:
        return one & other if self._on_all else one | other
