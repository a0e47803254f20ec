"""The values of one path: variables and cells hold symbols, and each symbol has a fact.

Two names are aliases when they hold one symbol. A cell is a field, an element, or the answer to a
question that may be asked again, so that `a < b` or `list.size()` agrees with itself. What has no
symbol yet is unknown, and gets one when it is first needed.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import Final, NamedTuple, TypeVar

from jarvet.paths import slots
from jarvet.paths.facts import AN_OBJECT, NOTHING, Fact, meet
from jarvet_frontend.ir.body import Block, Stmt, Var

# The holder of all static fields.
STATICS: Final = -1
MAX_DEPTH: Final = 4

# A symbol, or a constant in a tuple.
Key = int | tuple[Hashable]
# A holder, a slot as `slots` names it, and the index or the arguments.
Cell = tuple[int, str, tuple[Key, ...]]
# It holds the one object that a client tracks, if there is one.
TRACKED: Final[Cell] = (STATICS, slots.TRACKED, ())


Target = TypeVar("Target")


class Turn(NamedTuple):
    """The path went from `at` to `target`. It `is_open` if it could have gone another way.

    There is no target where it leaves a method, or where it was split before a branch. Unless it
    `is_sure`, another way leads to the same state without it.
    """

    at: Stmt
    target: Block | None
    is_open: bool
    is_sure: bool = True


def note_way(
    found: dict[Target, tuple[Turn, ...]], target: Target, turns: tuple[Turn, ...]
) -> None:
    known = found.setdefault(target, turns)
    if known is not turns:
        found[target] = with_other_way(known, turns)


def with_other_way(known: tuple[Turn, ...], other: tuple[Turn, ...]) -> tuple[Turn, ...]:
    taken = [(each.at, each.target) for each in other if each.is_sure]
    return tuple(
        [e if (e.at, e.target) in taken else Turn(e.at, e.target, e.is_open, False) for e in known]
    )


class Mark(NamedTuple):
    """Something of a `kind` that happened to the tracked object."""

    kind: str
    name: str
    at: Stmt


class Frozen(NamedTuple):
    """A store that equals every other with the same knowledge."""

    variables: tuple[tuple[Var, int], ...]
    facts: tuple[Fact, ...]
    cells: tuple[tuple[Cell, int], ...]
    pins: int
    guessed: bool


EMPTY: Final = Frozen((), (), (), 0, False)


class Store:
    """The first `pins` symbols are the caller's, and keep their numbers.

    A path has `guessed` if it took an unknown value to be null. `turns` are those since it thawed,
    and `marks` what else a client has noted since.
    """

    __slots__ = ("cells", "facts", "guessed", "marks", "pins", "turns", "variables")

    def __init__(self, frozen: Frozen) -> None:
        self.variables: dict[Var, int] = dict(frozen.variables)
        self.facts: list[Fact] = list(frozen.facts)
        self.cells: dict[Cell, int] = dict(frozen.cells)
        self.pins = frozen.pins
        self.guessed = frozen.guessed
        self.turns: tuple[Turn, ...] = ()
        self.marks: tuple[Mark, ...] = ()

    def copy(self) -> "Store":
        other = Store(EMPTY)
        other.variables = self.variables.copy()
        other.facts = self.facts.copy()
        other.cells = self.cells.copy()
        other.pins = self.pins
        other.guessed = self.guessed
        other.turns = self.turns
        other.marks = self.marks
        return other

    def new(self, fact: Fact = NOTHING) -> int:
        self.facts.append(fact)
        return len(self.facts) - 1

    def bind(self, variable: Var | None, fact: Fact) -> "Store":
        if variable is not None:
            self.variables[variable] = self.new(fact)
        return self

    def learn(self, symbol: int, fact: Fact) -> bool:
        """False if the path cannot run."""
        both = meet(self.facts[symbol], fact)
        if both is not None:
            self.facts[symbol] = both
        return both is not None

    def given(self, symbol: int, fact: Fact) -> "Store | None":
        """A copy that has learnt it, if it can."""
        both = meet(self.facts[symbol], fact)
        if both is None:
            return None
        other = self.copy()
        other.facts[symbol] = both
        return other

    def read(self, cell: Cell, fact: Fact = NOTHING) -> int:
        """`fact` is for a cell that is not there yet."""
        symbol = self.cells.get(cell)
        if symbol is None:
            symbol = self.cells[cell] = self.new(fact)
        return symbol

    def key(self, symbol: int) -> Key:
        fact = self.facts[symbol]
        if fact.constant is not None:
            return (fact.constant,)
        return (fact.low,) if fact.low == fact.high else symbol

    def forget(self, is_stale: Callable[[Cell, Fact], bool]) -> None:
        facts = self.facts
        for cell in [cell for cell, held in self.cells.items() if is_stale(cell, facts[held])]:
            del self.cells[cell]

    def excuse(self, symbol: int) -> None:
        """Take a value to be an object after all, where code that we cannot see may have tested."""
        if self.facts[symbol].null or self.facts[symbol].label is not None:
            self.facts[symbol] = AN_OBJECT

    def has_label(self) -> bool:
        return any(fact.label is not None for fact in self.facts)

    def reach(self, roots: Iterable[int]) -> set[int]:
        """The symbols, and all that their cells lead to."""
        reached = set(roots)
        for _ in range(MAX_DEPTH if self.cells else 0):
            new = {held for cell, held in self.cells.items() if cell[0] in reached} - reached
            if not new:
                break
            reached |= new
        return reached

    def carriers(self) -> set[int]:
        """The symbols that are tracked or have a label, and those whose cells lead to one."""
        reached = {symbol for symbol, fact in enumerate(self.facts) if fact.label is not None}
        if TRACKED in self.cells:
            reached.add(self.cells[TRACKED])
        for _ in range(MAX_DEPTH if reached and self.cells else 0):
            new = {cell[0] for cell, held in self.cells.items() if held in reached} - reached
            if not new:
                break
            reached |= new
        return reached

    def freeze(
        self, live: int, telling: int, is_wanted: Callable[[str], bool], tells_all: bool
    ) -> Frozen:
        """Keep the `live` variables that carry a label, and those that are `telling`.

        Both are masks of variables' numbers. A cell stays if it `is_wanted`, or if it is the
        caller's and either carries a label or the path `tells_all`.
        """
        carriers, facts = self.carriers(), self.facts
        kept = [
            (variable.number, variable, symbol)
            for variable, symbol in self.variables.items()
            if telling >> variable.number & 1
            or (live >> variable.number & 1 and (symbol in carriers or facts[symbol].null))
        ]
        kept.sort()
        pins = list(range(self.pins))
        roots = pins + [symbol for _, _, symbol in kept]
        mentions = [0] * len(facts)
        for symbol in roots:
            mentions[symbol] += 1
        cells = self._cells_from(roots, carriers, is_wanted, tells_all) if self.cells else []
        cells = self._saying_something(cells, mentions) if cells else cells
        named = [
            (variable, symbol)
            for _, variable, symbol in kept
            if mentions[symbol] > 1 or facts[symbol] != NOTHING
        ]
        return self.renumbered(pins, named, cells)[0]

    def _cells_from(
        self,
        roots: list[int],
        carriers: set[int],
        is_wanted: Callable[[str], bool],
        tells_all: bool,
    ) -> list[tuple[Cell, int]]:
        by_holder: dict[int, list[tuple[Cell, int]]] = {}
        for row in self.cells.items():
            (holder, slot, _), held = row
            # An object that the path has made may be a function, or be returned.
            if (
                tells_all
                or is_wanted(slot)
                or (held in carriers and (self.pins or (holder >= 0 and self.facts[holder].exact)))
            ):
                by_holder.setdefault(holder, []).append(row)
        found: list[tuple[Cell, int]] = []
        if not by_holder:
            return found
        depths = dict.fromkeys([STATICS, *roots], 0)
        waiting = list(depths)
        has_keys = False
        for holder in waiting:
            rows = by_holder.get(holder)
            if rows is not None and depths[holder] < MAX_DEPTH:
                rows.sort(key=_slot_of)
                found += rows
                for cell, held in rows:
                    has_keys = has_keys or bool(cell[2])
                    if held not in depths:
                        depths[held] = depths[holder] + 1
                        waiting.append(held)
        return closed(found, [STATICS, *roots]) if has_keys else found

    def by_holder(self) -> dict[int, list[tuple[Cell, int]]]:
        rows: dict[int, list[tuple[Cell, int]]] = {}
        for row in sorted(self.cells.items(), key=_slot_of):
            rows.setdefault(row[0][0], []).append(row)
        return rows

    def _saying_something(
        self, cells: list[tuple[Cell, int]], mentions: list[int]
    ) -> list[tuple[Cell, int]]:
        for cell, held in cells:
            for symbol in _symbols(cell, held):
                mentions[symbol] += 1
        kept = []
        # The deepest first, so that a holder goes when its last cell has gone.
        for cell, held in reversed(cells):
            if self._says(held, mentions):
                kept.append((cell, held))
            else:
                for symbol in _symbols(cell, held):
                    mentions[symbol] -= 1
        return kept[::-1]

    def _says(self, symbol: int, mentions: list[int]) -> bool:
        return mentions[symbol] > 1 or self.facts[symbol] != NOTHING

    def renumbered(
        self, first: list[int], variables: list[tuple[Var, int]], cells: list[tuple[Cell, int]]
    ) -> tuple[Frozen, list[int]]:
        """With only these variables and cells, and the old number of each symbol."""
        numbers = {symbol: position for position, symbol in enumerate(first)}
        named = tuple([(name, numbers.setdefault(old, len(numbers))) for name, old in variables])
        for cell, held in cells:
            for symbol in _symbols(cell, held):
                numbers.setdefault(symbol, len(numbers))
        order = list(numbers)
        numbers[STATICS] = STATICS
        rows = tuple([(moved(cell, numbers), numbers[held]) for cell, held in cells])
        facts = tuple([self.facts[symbol] for symbol in order])
        return Frozen(named, facts, rows, self.pins, self.guessed), order


def note_fork(statement: Stmt, stores: list[Store]) -> None:
    """A test that splits the path leaves nothing open for the branch on its result."""
    for store in stores if len(stores) > 1 else ():
        store.turns += (Turn(statement, None, True),)


def moved(cell: Cell, numbers: dict[int, int]) -> Cell:
    holder, slot, keys = cell
    if keys:
        keys = tuple([numbers[key] if isinstance(key, int) else key for key in keys])
    return numbers[holder], slot, keys


def closed(cells: list[tuple[Cell, int]], roots: list[int]) -> list[tuple[Cell, int]]:
    """Without the cells whose index nothing holds any more, and those that only they lead to."""
    held_anywhere = {*roots, *[held for _, held in cells]}
    reached = set(roots)
    kept = []
    for cell, held in cells:
        if cell[0] in reached and all(
            key in held_anywhere for key in cell[2] if isinstance(key, int)
        ):
            kept.append((cell, held))
            reached.add(held)
    return kept


def _symbols(cell: Cell, held: int) -> list[int]:
    symbols = [held] if cell[0] == STATICS else [cell[0], held]
    return symbols + [key for key in cell[2] if isinstance(key, int)] if cell[2] else symbols


def _slot_of(row: tuple[Cell, int]) -> str:
    return row[0][1]
