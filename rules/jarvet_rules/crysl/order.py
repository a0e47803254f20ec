"""Compile ORDER, a regular expression over labels, to its smallest deterministic automaton.

Each mention of a label is a position, as in Glushkov's construction (Aho et al., Compilers,
section 3.9). Sets of positions are the states, and Moore's refinement merges the equal ones.
Every position lies on a path to the end, so no state is dead. A set is an int, a bit a position.
"""

from collections.abc import Iterator
from typing import Final, NamedTuple

from jarvet_rules.crysl.model import Order
from jarvet_rules.crysl.names import Scope
from jarvet_rules.crysl.tokens import CryslError, Cursor, Token

_START: Final = 1
_MAX_POSITIONS: Final = 500
_MAX_STATES: Final = 1000
_MAX_MOVES: Final = 20_000


class _Part(NamedTuple):
    """The positions that a subexpression can start and end with."""

    first: int
    last: int
    is_optional: bool


def read_order(cursor: Cursor, scope: Scope) -> Order:
    place = cursor.peek()
    positions = _Positions(cursor, scope)
    whole = positions.sequence()
    if not cursor.at_end():
        raise cursor.unexpected("`,`, `|` or the next section")
    positions.link(_START, whole.first)
    final = whole.last | (_START if whole.is_optional else 0)
    return _minimal(_deterministic(positions, final, place))


def any_order(labels: list[str]) -> Order:
    return Order((dict.fromkeys(labels, 0),), frozenset({0}))


class _Positions:
    def __init__(self, cursor: Cursor, scope: Scope) -> None:
        self._cursor = cursor
        self._scope = scope
        self.follow = [0]
        self.of_label: dict[str, int] = {}

    def link(self, sources: int, targets: int) -> None:
        for position in _members(sources):
            self.follow[position] |= targets

    def sequence(self) -> _Part:
        left, *others = self._cursor.separated(self._choice)
        for right in others:
            self.link(left.last, right.first)
            left = _Part(
                left.first | (right.first if left.is_optional else 0),
                right.last | (left.last if right.is_optional else 0),
                left.is_optional and right.is_optional,
            )
        return left

    def _choice(self) -> _Part:
        parts = self._cursor.separated(self._repetition, "|")
        # No two parts share a position, so the sum is the union.
        first, last = sum(each.first for each in parts), sum(each.last for each in parts)
        return _Part(first, last, any(each.is_optional for each in parts))

    def _repetition(self) -> _Part:
        part = self._primary()
        if self._cursor.peek().text not in ("?", "*", "+"):
            return part
        sign = self._cursor.take().text
        if sign != "?":
            self.link(part.last, part.first)
        return part._replace(is_optional=part.is_optional or sign != "+")

    def _primary(self) -> _Part:
        cursor = self._cursor
        if cursor.accept("("):
            with cursor.nested():
                part = self.sequence()
            cursor.expect(")")
            return part
        if len(self.follow) > _MAX_POSITIONS:
            raise CryslError(cursor.peek(), f"ORDER mentions more than {_MAX_POSITIONS} labels")
        position = 1 << len(self.follow)
        self.follow.append(0)
        for label in self._scope.read_labels(cursor):
            self.of_label[label] = self.of_label.get(label, 0) | position
        return _Part(position, position, False)


def _members(positions: int) -> Iterator[int]:
    while positions:
        highest = positions.bit_length() - 1
        yield highest
        positions ^= 1 << highest


def _deterministic(positions: _Positions, final: int, place: Token) -> Order:
    labels = sorted(positions.of_label.items())
    states, numbers = [_START], {_START: 0}
    moves: list[dict[str, int]] = []
    size = 0
    for state in states:
        following = 0
        for position in _members(state):
            following |= positions.follow[position]
        row = {}
        for label, mentions in labels:
            if target := following & mentions:
                if target not in numbers:
                    numbers[target] = len(states)
                    states.append(target)
                row[label] = numbers[target]
        moves.append(row)
        size += len(row)
        if len(states) > _MAX_STATES or size > _MAX_MOVES:
            limits = f"{_MAX_STATES} states or {_MAX_MOVES} moves"
            raise CryslError(place, f"this ORDER needs more than {limits}; simplify it")
    return Order(tuple(moves), frozenset(numbers[each] for each in states if each & final))


def _minimal(order: Order) -> Order:
    """Blocks are numbered as they are met, so that the start stays 0."""
    blocks = _numbered([(at in order.accepting, *row) for at, row in enumerate(order.moves)])
    while True:
        rows = zip(blocks, order.moves, strict=True)
        finer = _numbered([(own, *(blocks[to] for to in row.values())) for own, row in rows])
        if finer == blocks:
            break
        blocks = finer
    merged = dict(zip(blocks, order.moves, strict=True))
    moves = tuple({label: blocks[to] for label, to in row.items()} for row in merged.values())
    return Order(moves, frozenset(blocks[state] for state in order.accepting))


def _numbered(keys: list[tuple[object, ...]]) -> list[int]:
    numbers: dict[tuple[object, ...], int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
