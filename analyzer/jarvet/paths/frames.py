"""Hand a callee the part of a store that it can use, and take its answer back."""

from typing import Final

from jarvet.paths import slots
from jarvet.paths.facts import AN_OBJECT
from jarvet.paths.footprints import LIBRARY, Footprint
from jarvet.paths.store import MAX_DEPTH, STATICS, TRACKED, Frozen, Store, closed, moved
from jarvet_frontend.ir.body import Body, Var

# Stands for a callee's result in the store that it leaves.
RESULT: Final = Var("Ljava/lang/Object;")
RESULT.number = 0


def enter(
    store: Store, callee: Body, arguments: list[int], footprint: Footprint
) -> tuple[Frozen, list[int]]:
    """The callee's first store, and the caller's symbol for each of its own.

    A label becomes the number of its symbol, so that all callers share the callee's summaries.
    """
    carriers, by_holder = store.carriers(), store.by_holder()
    is_tracking = TRACKED in store.cells
    depths = dict.fromkeys([STATICS, *arguments], 0)
    waiting = list(depths)
    cells = []
    for holder in waiting:
        for cell, held in by_holder.get(holder, ()) if depths[holder] < MAX_DEPTH else ():
            slot = slots.family(cell[1])
            is_used = slot in footprint.reads or slot in footprint.writes or slot[0] == slots.PURE
            is_function = (
                holder != STATICS and store.facts[holder].exact and slot[0] == slots.FINAL_FIELD
            )
            # A callee may store or wrap what holds the tracked object, without looking inside.
            is_used |= is_tracking and held in carriers and holder != STATICS
            if is_used or (footprint.is_open and (held in carriers or is_function)):
                cells.append((cell, held))
                if held not in depths:
                    depths[held] = depths[holder] + 1
                    waiting.append(held)
    cells = closed(cells, [STATICS, *arguments])
    named = list(zip(callee.parameters, arguments, strict=True))
    # Having pins is what makes a store keep its nulls for its caller.
    frozen, order = store.renumbered([] if arguments else [store.new()], named, cells)
    facts = [
        fact if fact.label is None else fact._replace(label=symbol)
        for symbol, fact in enumerate(frozen.facts)
    ]
    return Frozen(frozen.variables, tuple(facts), frozen.cells, len(facts), False), order


def agree(store: Store, order: list[int], left: Frozen) -> bool:
    """Learn what the callee's path needed of its inputs, if it can be so."""
    return all(
        store.learn(symbol, fact if fact.label is None else fact._replace(label=None))
        for symbol, fact in zip(order, left.facts, strict=False)
    )


def leave(
    store: Store, order: list[int], entry: Frozen, left: Frozen, footprint: Footprint
) -> tuple[bool, int | None]:
    """Whether the path can go on, and the result's symbol. `store` must `agree` with `left`."""
    numbers = dict(enumerate(order))
    numbers[STATICS] = STATICS
    for cell, _ in entry.cells:
        if slots.family(cell[1]) in footprint.writes:
            store.cells.pop(moved(cell, numbers), None)
    overwrite(store, order, footprint)
    for cell, held in left.cells:
        for key in (cell[0], *cell[2]):
            if isinstance(key, int) and key not in numbers:
                numbers[key] = store.new(left.facts[key])
        place = moved(cell, numbers)
        known = store.cells.get(place)
        if held not in numbers and known is not None:
            # The callee read what the caller knows already.
            numbers[held] = known
            if not store.learn(known, left.facts[held]):
                return False, None
        elif held not in numbers:
            numbers[held] = store.new(left.facts[held])
        store.cells[place] = numbers[held]
    for _, result in left.variables:
        return True, numbers[result] if result in numbers else store.new(left.facts[result])
    return True, None


def overwrite(store: Store, operands: list[int], footprint: Footprint) -> None:
    """Forget what a call may change. A library reaches static fields only if it `is_open`.

    In doubt a null is forgotten and an object is kept, since either mistake only hides a finding.
    """
    writes, is_open = footprint.writes, footprint.is_open
    if not store.cells or not (writes or is_open):
        return
    handed = store.reach(operands if footprint is LIBRARY else [STATICS, *operands])
    for cell, held in list(store.cells.items()):
        holder, slot, _ = cell
        fact, kind = store.facts[held], slot[0]
        is_null = bool(fact.null) or fact.label is not None
        # What the path has made itself, the callee knows only if it is handed it.
        is_known = holder in handed or (
            footprint is not LIBRARY and (holder == STATICS or not store.facts[holder].exact)
        )
        if kind == slots.CONTENT:
            may_change = is_open or slots.CONTENTS in writes
            is_stale = may_change and fact.null is not False and (holder in handed or is_null)
        elif kind == slots.ANSWER:
            is_stale = is_null or (fact.null is None and holder in operands[:1])
        elif slot in writes:
            is_stale = True
        elif kind != slots.FIELD or not (is_open or footprint is LIBRARY):
            is_stale = False
        else:
            is_stale = is_null or (is_open and holder in handed and fact.null is None)
        if is_stale and is_known:
            del store.cells[cell]
            if fact.null is False:
                store.cells[cell] = store.new(AN_OBJECT)
