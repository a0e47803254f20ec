"""The symbols of a store that are the tracked object, stand for it, or lead to it."""

from typing import Final, Literal, NamedTuple

from jarvet.checks.typestate.custody import MAX_ROUTE, Route
from jarvet.paths import slots
from jarvet.paths.store import STATICS, TRACKED, Store

LINKS: Final = (slots.TRACKED, slots.WRAPS, slots.PARENT)


class Kin(NamedTuple):
    """Its fields lead by the `route` to the object or a wrapper, or to a part or the parent."""

    route: Route
    relation: Literal["itself", "part", "parent"]


ITSELF: Final = Kin((), "itself")


def is_field(slot: str) -> bool:
    return slot[0] in (slots.FIELD, slots.FINAL_FIELD)


def innermost(store: Store, symbol: int) -> int:
    return store.cells.get((symbol, slots.WRAPS, ()), symbol)


def kin_in(store: Store) -> dict[int, Kin]:
    """STATICS is among them if a static field leads to the object."""
    cells = store.cells
    tracked = cells.get(TRACKED)
    if tracked is None:
        return {}
    found = {tracked: ITSELF}
    if len(cells) == 1:
        return found
    parent = cells.get((tracked, slots.PARENT, ()))
    while parent is not None and parent not in found:
        found[parent] = Kin((), "parent")
        parent = cells.get((parent, slots.PARENT, ()))
    known = 0
    while known != len(found):
        known = len(found)
        # Level by level, so that a holder has its shortest route.
        nearer = found.copy()
        for (holder, slot, _), held in cells.items():
            kin = nearer.get(held)
            if kin is None or holder in found:
                continue
            if slot == slots.WRAPS:
                found[holder] = kin
            elif slot == slots.PARENT and kin.relation != "parent":
                found[holder] = Kin(kin.route, "part")
            elif is_field(slot) and len(kin.route) <= MAX_ROUTE and held != STATICS:
                found[holder] = Kin((slot, *kin.route), kin.relation)
    return found
