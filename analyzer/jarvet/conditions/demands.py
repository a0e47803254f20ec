"""What single steps of a path require: of a phi, and of a store and the read that finds it."""

from jarvet.conditions.frames import Frame
from jarvet.conditions.memory import UNSEEN
from jarvet.conditions.terms import TRUE, Term
from jarvet_frontend.ir.body import Block, Stmt, Var
from jarvet_frontend.ir.statements import ArrayLoad, ArrayStore, Phi


def takes(later: Frame, phi: Phi, earlier: Frame, operand: Var) -> Term:
    """Only a loop's phi needs it said. Two rounds may give one object two names."""
    assert phi.result is not None
    is_free = phi.block in later.outline.members and not later.world.as_written
    if not is_free or operand.kind not in ("I", "J"):
        return TRUE
    return later.terms.compare("eq", later.value(phi.result), earlier.value(operand))


def shuns(frame: Frame, source: Block, join: Block) -> Term:
    """Of two runs that come to a join by different edges, one does not come from the `source`."""
    if join in frame.outline.members or frame.at(join.statements[0]).is_blind:
        return TRUE
    ways = frame.at(join.statements[0]).ways(join)
    return frame.terms.any([test for test, each in ways if each is not source])


def reads(reader: Frame, load: Stmt, writer: Frame, store: Stmt, is_unmoved: bool) -> Term:
    """Unless the value `is_unmoved`, unseen code may have taken it to another cell."""
    terms = reader.terms
    if reader.is_blind or writer.is_blind:
        return TRUE
    parts = []
    is_indexed = isinstance(load, ArrayLoad) and isinstance(store, ArrayStore)
    is_kin = reader.tree == writer.tree
    if is_unmoved and is_indexed:
        parts.append(_same(reader, load, writer, store, 1))
    is_comparable = is_kin and not reader.is_earlier and not writer.is_earlier
    if is_unmoved and is_comparable and load.operands and not reader.world.as_written:
        parts.append(_same(reader, load, writer, store, 0))
    if is_kin and not reader.world.as_written:
        numbers = [terms.number(UNSEEN), writer.memory.number_of(store)]
        found, stored = reader.memory.load(load), writer.value(store.operands[-1])
        ways = [terms.compare("eq", found.writer, each) for each in numbers]
        if not is_unmoved and stored.sort == found.value.sort == "A":
            # The same object may have been stored again, by a way that the routes lack.
            is_stored = terms.compare("gt", found.writer, terms.number(UNSEEN))
            is_same = terms.compare("eq", found.value, stored)
            ways.append(terms.all([is_stored, is_same, terms.not_(terms.is_null(stored))]))
        parts.append(terms.any(ways))
    return terms.all(parts)


def _same(reader: Frame, load: Stmt, writer: Frame, store: Stmt, position: int) -> Term:
    stored = writer.value(store.operands[position])
    return reader.terms.compare("eq", stored, reader.value(load.operands[position]))
