"""The elements of small arrays that never leave their method."""

from collections.abc import Callable, Generator
from typing import Final

from jarvet.values.arithmetic import stored
from jarvet.values.lattice import UNKNOWN, Value, join, literal
from jarvet.values.shape import Shape, original, written_int
from jarvet_frontend.classfile.descriptors import NULL, OBJECT, is_reference
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_MOST_USES: Final = 128


def element(
    load: ir.ArrayLoad, shape: Shape, runs: Callable[[Stmt], bool]
) -> Generator[Var, Value, Value]:
    array = original(load.operands[0])
    made = array.definition
    if not isinstance(made, ir.NewArray) or len(made.operands) != 1:
        return UNKNOWN
    type_ = array.type[1:]
    stores = _stores(array)
    if stores is None or type_ in ("F", "D"):
        return UNKNOWN
    index = yield load.operands[1]
    found: list[Value] = []
    at = load.block.number
    # A way back to before the allocation leads to another array.
    repeats = any(made.block.number < head <= at <= tail for head, tail in shape.loops)
    for store in stores:
        _, place, source = store.operands
        if store.index > load.index:
            # These may depend on the load itself, so only literals are looked at.
            written = written_int(place)
            if repeats and (written is None or index is UNKNOWN or written == index):
                given = original(source).definition
                found.append(literal(given.value) if isinstance(given, ir.Const) else UNKNOWN)
        elif runs(store):
            position = yield place
            if position is UNKNOWN or index is UNKNOWN or position == index:
                found.append((yield source))
                certain = index is not UNKNOWN and position == index and _fits(source, type_)
                if certain and shape.dominators.dominates(store.block, load.block):
                    break
    else:
        found.append(None if is_reference(type_) else 0)
    value = found[0]
    for other in found:
        value = join(value, other)
    return stored(value, type_)


def _fits(source: Var, type_: str) -> bool:
    """A store that fails reaches its handler with the element unchanged."""
    return not is_reference(type_) or type_ == OBJECT or source.type in (type_, NULL)


def _stores(array: Var) -> list[Stmt] | None:
    """The last first, or None if something else may write to the array."""
    stores: list[Stmt] = []
    names = [array]
    uses = 0
    for name in names:
        uses += len(name.uses)
        if uses > _MOST_USES:
            return None
        for use in name.uses:
            if isinstance(use, ir.Copy) and use.result is not None:
                names.append(use.result)
            elif isinstance(use, ir.ArrayStore) and use.operands[2] is not name:
                stores.append(use)
            elif not isinstance(use, (ir.ArrayLoad, ir.ArrayLength, ir.If)):
                return None
    return sorted(stores, key=lambda store: -store.index)
