"""Sizes, keys and elements of containers, as the rule files describe their methods."""

from typing import Final

from jarvet.paths import facts, slots
from jarvet.paths.facts import A_COUNT, A_NULL, AN_OBJECT, NOTHING, POSITIVE, Fact, Label
from jarvet.paths.models import Model
from jarvet.paths.steps import fork, read_element, symbol_of
from jarvet.paths.store import STATICS, Cell, Store
from jarvet.values.matching import operand
from jarvet_frontend.ir.statements import Call

_MAX_COUNTED: Final = 8
_EMPTY_OR_NOT: Final = (facts.number(0), POSITIVE)


def some_null(store: Store, holder: int) -> int | None:
    """An element that has a label."""
    for (owner, slot, _), held in store.cells.items():
        fact = store.facts[held]
        is_element = slot in (slots.AT, slots.SOME) or (
            slot == slots.ENTRY and not _is_lookup(fact)
        )
        if owner == holder and is_element and fact.label is not None:
            return held
    return None


def _is_lookup(fact: Fact) -> bool:
    """The null that a missing key gives is not an element."""
    return isinstance(fact.label, Label) and fact.label.kind == "library"


class ContainerCall:
    """`missing` is the fact of a result that may be null because nothing was there."""

    def __init__(self, call: Call, model: Model, store: Store, missing: Fact) -> None:
        self._call = call
        self._model = model
        self._store = store
        self._missing = missing
        self._holder = STATICS if call.receiver is None else symbol_of(store, call.receiver)
        self._size_cell: Cell = (self._holder, slots.SIZE, ())

    def run(self) -> list[Store]:
        model, store = self._model, self._store
        if self._holder != STATICS:
            store.learn(self._holder, AN_OBJECT)
        does = "" if model.container is None else model.container.does
        if does in ("", "add"):
            return self._positional(model.position or "add")
        found: list[Store] | None = getattr(self, "_" + does.replace("-", "_"))()
        return [store] if found is None else found

    def _give(self, store: Store, symbol: int) -> Store:
        if self._call.result is not None:
            store.variables[self._call.result] = symbol
        return store

    def _count(self) -> int | None:
        fact = self._store.facts[self._store.read(self._size_cell, A_COUNT)]
        return fact.low if fact.low == fact.high and fact.low <= _MAX_COUNTED else None

    def _resize(self, store: Store, fact: Fact) -> None:
        store.cells[self._size_cell] = store.new(fact)

    def _forget_elements(self, store: Store) -> None:
        store.forget(lambda cell, _: cell[0] == self._holder and cell[1] in (slots.AT, slots.SOME))

    def _certainly_missing(self) -> Fact:
        label = self._missing.label
        return Fact(True, label._replace(doubt="") if isinstance(label, Label) else None)

    def _make(self) -> None:
        self._resize(self._store, facts.number(0))

    def _size_symbol(self) -> int:
        return self._store.read(self._size_cell, A_COUNT)

    def _size(self) -> None:
        self._give(self._store, self._size_symbol())

    def _is_empty(self) -> list[Store]:
        ways = fork(self._store, self._size_symbol(), _EMPTY_OR_NOT)
        return [each.bind(self._call.result, facts.number(1 - filled)) for each, filled in ways]

    def _peek(self) -> list[Store]:
        missing = self._certainly_missing() if self._count() == 0 else self._missing
        empty = facts.meet(missing, A_NULL) or A_NULL
        ways = fork(self._store, self._size_symbol(), _EMPTY_OR_NOT)
        return [s.bind(self._call.result, AN_OBJECT if filled else empty) for s, filled in ways]

    def _take(self) -> list[Store]:
        stores = self._peek()
        for each in stores:
            size = each.facts[each.cells[self._size_cell]]
            self._resize(each, facts.shifted(size, -1) if size.low else size)
            self._forget_elements(each)
        return stores

    def _derived(self) -> int:
        made = self._store.new(AN_OBJECT)
        self._give(self._store, made)
        return made

    def _iterate(self) -> None:
        iterator, store = self._derived(), self._store
        store.cells[iterator, slots.OVER, ()] = self._holder
        store.cells[iterator, slots.POSITION, ()] = store.new(facts.number(0))

    def _view(self) -> None:
        view, null = self._derived(), some_null(self._store, self._holder)
        self._store.cells[view, slots.SIZE, ()] = self._size_symbol()
        if null is not None and self._call.method.name == "values":
            self._store.cells[view, slots.SOME, ()] = null

    def _keys(self) -> None:
        view = self._derived()
        self._store.cells[view, slots.SIZE, ()] = self._size_symbol()
        self._store.cells[view, slots.KEYS_OF, ()] = self._holder

    def _progress(self) -> tuple[int | None, int | None]:
        """An iterator's container and position, as far as they are known."""
        cells = self._store.cells
        position = cells.get((self._holder, slots.POSITION, ()))
        container = cells.get((self._holder, slots.OVER, ()))
        return container, None if position is None else self._store.facts[position].low

    def _has_next(self) -> list[Store] | None:
        container, position = self._progress()
        if container is None or position is None:
            return None
        size = self._store.read((container, slots.SIZE, ()), A_COUNT)
        ways = fork(self._store, size, (Fact(high=position), Fact(low=position + 1)))
        return [each.bind(self._call.result, facts.number(more)) for each, more in ways]

    def _next(self) -> list[Store]:
        store, (container, position) = self._store, self._progress()
        store.cells.pop((self._holder, slots.POSITION, ()), None)
        element, stores = None, [store]
        if container is not None and position is not None:
            size = store.facts[store.read((container, slots.SIZE, ()), A_COUNT)]
            if size.low == size.high <= _MAX_COUNTED:
                store.cells[self._holder, slots.POSITION, ()] = store.new(
                    facts.number(position + 1)
                )
            element = store.cells.get((container, slots.AT, ((position,),)))
        if element is None:
            element = store.new()
            is_placed = (self._holder, slots.POSITION, ()) in store.cells
            null = None if container is None else some_null(store, container)
            if null is not None and (not is_placed or (container, slots.SOME, ()) in store.cells):
                stores.append(self._give(store.copy(), null))
        owner = store.cells.get(
            (self._holder if container is None else container, slots.KEYS_OF, ())
        )
        if owner is not None:
            store.cells[owner, slots.ENTRY, (store.key(element),)] = store.new(AN_OBJECT)
        self._give(store, element)
        return stores

    def _entry(self) -> Cell:
        assert self._model.container is not None
        key = operand(self._model.container.key, self._call)
        symbol = self._store.new() if key is None else symbol_of(self._store, key)
        return self._holder, slots.ENTRY, (self._store.key(symbol),)

    def _lacks(self, entry: Cell) -> bool:
        """Whether the path knows every key, and this is not one of them."""
        count, store = self._count(), self._store
        if count is None or entry in store.cells:
            return False
        keys = [
            cell[2][0]
            for cell, held in store.cells.items()
            if cell[:2] == entry[:2] and not _is_absence(store.facts[held])
        ]
        are_constants = all(isinstance(key, tuple) for key in (*keys, *entry[2]))
        return count == 0 or (len(keys) == count and are_constants)

    def _contains(self) -> list[Store]:
        store, entry = self._store, self._entry()
        if self._lacks(entry):
            return [store.bind(self._call.result, facts.number(0))]
        value = store.read(entry)
        if store.facts[value].null and not _is_absence(store.facts[value]):
            return [store.bind(self._call.result, facts.number(1))]
        ways = fork(store, value, (A_NULL, AN_OBJECT))
        return [each.bind(self._call.result, facts.number(there)) for each, there in ways]

    def _look_up(self) -> None:
        store, entry = self._store, self._entry()
        if self._lacks(entry):
            store.bind(self._call.result, self._certainly_missing())
            return
        value = store.read(entry, self._missing)
        if store.facts[value] == A_NULL:
            store.facts[value] = self._certainly_missing()
        self._give(store, value)

    def _set(self, value: int) -> None:
        store, entry = self._store, self._entry()
        count, old = self._count(), store.cells.get(entry)
        is_new = self._lacks(entry) or (old is not None and _is_absence(store.facts[old]))
        if count is not None and (is_new or old is not None):
            self._resize(store, facts.number(count + is_new))
        else:
            self._resize(store, POSITIVE)
        is_constant = isinstance(entry[2][0], tuple)
        store.forget(
            lambda cell, fact: (
                cell[1] == slots.ENTRY
                and fact.null is not False
                and not (is_constant and isinstance(cell[2][0], tuple) and cell[2] != entry[2])
            )
        )
        store.cells[entry] = value

    def _put(self) -> None:
        assert self._model.container is not None
        store, given = self._store, operand(self._model.container.value, self._call)
        value = store.new() if given is None else symbol_of(store, given)
        if store.facts[value].label is None:
            store.excuse(value)
            store.learn(value, AN_OBJECT)
        self._set(value)

    def _ensure(self) -> None:
        if self._missing.label is not None:
            self._look_up()
        self._set(self._store.new(AN_OBJECT))

    def _remove(self) -> None:
        store, entry = self._store, self._entry()
        self._look_up()
        store.cells[entry] = store.new(A_NULL)
        del store.cells[self._size_cell]

    def _positional(self, does: str) -> list[Store]:
        store, call, count = self._store, self._call, self._count()
        given = [symbol_of(store, each) for each in call.arguments]
        if does in ("add", "append", "prepend", "insert") and given:
            at = store.key(given[0]) if does == "insert" else (0 if does == "prepend" else count,)
            self._add(given[-1], count, does != "add" and at == (count,))
        elif does == "set" and len(given) == 2:
            self._forget_elements(store)
            store.cells[self._holder, slots.AT, (store.key(given[0]),)] = given[1]
        elif does in ("make", "append-all", "add"):
            self._resize(store, facts.number(0) if does == "make" else A_COUNT)
        elif call.result is not None:
            return self._get(does, given, count)
        return [store]

    def _add(self, value: int, count: int | None, is_last: bool) -> None:
        store = self._store
        self._resize(store, POSITIVE if count is None else facts.number(count + 1))
        null = value if store.facts[value].label is not None else some_null(store, self._holder)
        if is_last and count is not None:
            store.cells[self._holder, slots.AT, ((count,),)] = value
            return
        self._forget_elements(store)
        if null is not None:
            store.cells[self._holder, slots.SOME, ()] = null

    def _get(self, does: str, given: list[int], count: int | None) -> list[Store]:
        store, result = self._store, self._call.result
        assert result is not None
        if does.endswith("last"):
            index = store.new(NOTHING if count is None else facts.number(count - 1))
        else:
            index = given[0] if given else store.new(facts.number(0))
        stores = read_element(store, self._holder, index, result)
        for each in stores if does.startswith("remove") else ():
            self._forget_elements(each)
            self._resize(each, facts.number(count - 1) if count else A_COUNT)
        return stores


def _is_absence(fact: Fact) -> bool:
    return bool(fact.null) and (fact.label is None or _is_lookup(fact))
