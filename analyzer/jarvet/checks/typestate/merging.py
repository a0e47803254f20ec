"""What a path forgets where it meets others, so that they become one.

The first stage keeps aliases alone, and clears most objects. The second also keeps flags, tests
for null and constants. Arithmetic is never kept: it multiplies paths, and seldom decides anything.
"""

from jarvet.checks.typestate.kin import LINKS, kin_in
from jarvet.checks.typestate.states import Frame
from jarvet.paths.facts import NOTHING
from jarvet.paths.store import Store


def forget(frame: Frame, store: Store) -> None:
    facts = store.facts
    if frame.mode.keeps_facts:
        for symbol in frame.idle_pins:
            facts[symbol] = frame.entry.facts[symbol]
        return
    kin, stored = kin_in(store), frame.names.stored
    for cell, held in list(store.cells.items()):
        if held not in kin and cell[1] not in LINKS and cell[1] not in stored:
            del store.cells[cell]
    followed = {store.variables.get(each) for each in frame.names.variables}
    special = _special(frame, store)
    for symbol, fact in enumerate(facts):
        if symbol < store.pins:
            facts[symbol] = frame.entry.facts[symbol]
        elif fact is not NOTHING and symbol not in kin:
            is_kept = fact.exact and (symbol in followed or symbol in special)
            facts[symbol] = fact if is_kept else NOTHING


def _special(frame: Frame, store: Store) -> set[int]:
    """Exceptions that are thrown again, and the object that a constructor makes."""
    return {held for name, held in store.variables.items() if frame.kept >> name.number & 1}
