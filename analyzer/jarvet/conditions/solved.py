"""The routes of a problem that a solver has solved: all of them, or those along one path."""

from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Protocol

from jarvet.conditions.routes import Cargo, Hop
from jarvet.solvers.links import Link, Way
from jarvet_frontend.ir.body import Body, Stmt


class Reading(Protocol):
    """What an analysis means by its states and their links. See `Routes`."""

    @property
    def shows_moves(self) -> bool: ...

    def body(self, node: Any) -> Body | None: ...

    def statement(self, node: Any) -> Stmt | None: ...

    def hops(self, link: Link[Any, Any], node: Any) -> Iterable[Hop]: ...


class Solved:
    def __init__(
        self,
        reading: Reading,
        links: Mapping[Any, Sequence[Link[Any, Any]]],
        sources: Container[Any],
        path: Sequence[Hashable] | None = None,
    ) -> None:
        self._reading, self._links, self._sources = reading, links, sources
        self._pairs = None if path is None else set(pairwise(path))
        self.shows_moves = reading.shows_moves
        self.body, self.statement = reading.body, reading.statement

    def along(self, path: Sequence[Hashable]) -> "Solved":
        return Solved(self._reading, self._links, path[:1], path)

    def is_source(self, node: Hashable) -> bool:
        return node in self._sources

    def hops(self, node: Hashable) -> Iterator[Hop]:
        pairs = self._pairs
        for link in self._links.get(node, ()):
            if pairs is None or (link.source, node) in pairs:
                yield from self._reading.hops(link, node)
            elif (link.caller, node) in pairs:
                # The path leaves out what the callee does.
                for hop in self._reading.hops(link, node):
                    way = Way.WITHIN if hop.is_skippable else Way.JUMP
                    yield hop._replace(way=way, source=link.caller, cargo=Cargo.LOSES)


class Point:
    """The one route that only comes to a statement."""

    shows_moves = False

    def body(self, node: Any) -> Body | None:
        return self.statement(node).body

    def statement(self, node: Any) -> Stmt:
        assert isinstance(node, Stmt)
        return node

    def is_source(self, node: Hashable) -> bool:
        return True

    def hops(self, node: Hashable) -> Iterable[Hop]:
        return ()
