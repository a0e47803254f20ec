"""What a read of a field or an element finds, by looking back through the stores before it."""

from typing import TYPE_CHECKING, Final, NamedTuple

from jarvet.conditions import calls, operations
from jarvet.conditions.outline import entering
from jarvet.conditions.terms import NULL_TERM, TRUE, Kind, Symbol, Term
from jarvet.values.shape import returns_of
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant, FieldRef
from jarvet_frontend.classfile.descriptors import stack_kind
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt, Var

if TYPE_CHECKING:
    from jarvet.conditions.frames import Frame

# Beside the numbers of stores: code that is not followed, and whatever came before the tree.
UNSEEN: Final = 0
_BEFORE: Final = -1
_STORES: Final = (ir.PutField, ir.PutStatic, ir.ArrayStore)
_OTHERS: Final = (ir.Call, ir.InvokeDynamic, ir.Monitor, ir.GetStatic, ir.PutStatic)


class Content(NamedTuple):
    """`writer` is the number of the store that put it there."""

    value: Term
    writer: Term


class _Cell(NamedTuple):
    """`slot` is a field, or for an element its kind. `address` is the object and the index.

    Only a constructor writes one that `is_final`, which is of an old object, and
    only its own method one that `is_local`.
    """

    slot: FieldRef | str
    address: tuple[Term, ...]
    type: str
    is_final: bool
    is_local: bool
    is_input: bool


class Memory:
    def __init__(self, frame: "Frame") -> None:
        self._frame = frame
        self._world, self._terms = frame.world, frame.terms
        self._known: dict[tuple[_Cell, Stmt | Block], Content] = {}
        self._unknowns: dict[tuple[object, ...], Symbol] = {}

    def load(self, read: Stmt) -> Content:
        frame, around, result = self._frame.at(read), self._world.around, read.result
        assert result is not None
        field = None
        if isinstance(read, ir.FieldAccess):
            field = around.program.members.field(read.field)
        if field is not None and field.has(access.ENUM):
            value = operations.literal(frame, EnumConstant(field.owner.name, field.name), "A")
            return Content(value or NULL_TERM, self._terms.number(UNSEEN))
        if frame.is_blind or around.is_shared(read):
            return self._free(result.type, result)
        address = tuple(map(frame.value, read.operands))
        is_old = all(each.symbol is not None and each.symbol.age == frame.tree for each in address)
        is_final = field is not None and field.has(access.FINAL) and is_old
        is_local = isinstance(read, ir.ArrayLoad) and _stays_local(address[0])
        type_ = read.field.descriptor if isinstance(read, ir.FieldAccess) else result.type
        cell = _Cell(self._slot(read), address, type_, is_final, is_local, read in around.inputs)
        if not is_final and around.may_initialise(read):
            return frame.memory._unknown(cell, read, read)
        return frame.memory.before(cell, read, read)

    def number_of(self, store: Stmt) -> Term:
        """The same in all rounds of a loop."""
        numbers = self._world.stores
        return self._terms.number(
            numbers.setdefault((self._frame.lineage, store), len(numbers) + 1)
        )

    def _slot(self, at: Stmt) -> FieldRef | str:
        if isinstance(at, ir.FieldAccess):
            return self._world.program.members.field_identity(at.field)
        return (at.result or at.operands[-1]).kind

    def _free(self, type_: str, origin: Var | None) -> Content:
        return Content(self._terms.free(type_, origin), self._terms.number(UNSEEN))

    def before(self, cell: _Cell, at: Stmt, read: Stmt) -> Content:
        """`read` only gives a name to what is unknown."""
        memory = self._frame.at(at).memory
        if (cell, at) not in memory._known:
            if self._world.descend():
                memory._known[cell, at] = memory._look_back(cell, at, read)
                self._world.depth -= 1
            else:
                memory._known[cell, at] = self._free(cell.type, read.result)
        return memory._known[cell, at]

    def _look_back(self, cell: _Cell, at: Stmt, read: Stmt) -> Content:
        frame, block, end = self._frame, at.block, at.index
        while True:
            for index in range(end - 1, block.statements[0].index - 1, -1):
                statement = frame.body.statements[index]
                if self._may_write(cell, statement):
                    return frame.at(statement).memory._after(cell, statement, read)
            sources = entering(block)
            inside = frame.outline.members.get(block, ())
            self._world.steps += len(inside)
            if any(self._may_write(cell, each) for part in inside for each in part.statements):
                return frame.at(block.statements[0]).memory._unknown(cell, block, read)
            if not sources:
                return frame.at(block.statements[0]).memory._on_entry(cell, read)
            if len(sources) > 1 or block not in sources[0].successors:
                ways = frame.ways(block)
                return self._first([(t, self._along(cell, e, block, read)) for t, e in ways])
            block, end = sources[0], sources[0].statements[-1].index + 1

    def _along(self, cell: _Cell, source: Block, target: Block, read: Stmt) -> Content:
        last = source.statements[-1]
        memory = self._frame.at(last).memory
        if not self._may_write(cell, last):
            return self.before(cell, last, read)
        if not any(each.block is target for each in source.handlers):
            return memory._after(cell, last, read)
        is_stopped = isinstance(last, (ir.PutField, ir.ArrayStore))
        if is_stopped and target not in source.successors:
            return self.before(cell, last, read)
        return memory._unknown(cell, (last, target), read)

    def _may_write(self, cell: _Cell, at: Stmt) -> bool:
        if isinstance(at, _STORES) and self._slot(at) == cell.slot:
            return True
        if isinstance(at, ir.NewArray):
            return isinstance(cell.slot, str)
        if not isinstance(at, _OTHERS) or cell.is_local:
            return False
        if cell.is_final:
            return isinstance(at, ir.Call) and at.method.name == "<init>" and bool(cell.address)
        is_static = isinstance(at, (ir.GetStatic, ir.PutStatic))
        return not is_static or self._world.around.may_initialise(at)

    def _after(self, cell: _Cell, at: Stmt, read: Stmt) -> Content:
        frame, terms = self._frame, self._terms
        if isinstance(at, _STORES) and self._slot(at) == cell.slot:
            if cell.is_input:
                return self._unknown(cell, at, read)
            *address, value = map(frame.value, at.operands)
            if cell.type in ("B", "C", "S"):
                value = terms.convert(value, cell.type)
            pairs = zip(address, cell.address, strict=False)
            hits = terms.all([terms.compare("eq", *each) for each in pairs])
            return self._written(hits, Content(value, self.number_of(at)), cell, at, read)
        if isinstance(at, ir.NewArray) and len(at.operands) == 1:
            return self._when_made(cell, at, read)
        if not isinstance(at, ir.Call):
            return self._unknown(cell, at, read)
        return self._first(
            [(t, self._through(cell, at, callee, read)) for t, callee in calls.targets(frame, at)]
        )

    def _written(self, hits: Term, new: Content, cell: _Cell, at: Stmt, read: Stmt) -> Content:
        if hits is TRUE:
            return new
        return self._first([(hits, new), (TRUE, self._initialised(cell, at, read))])

    def _initialised(self, cell: _Cell, at: Stmt, read: Stmt) -> Content:
        """Once the class that the statement uses is ready."""
        is_disturbed = not cell.is_final and self._world.around.may_initialise(at)
        return self._unknown(cell, (at,), read) if is_disturbed else self.before(cell, at, read)

    def _when_made(self, cell: _Cell, at: Stmt, read: Stmt) -> Content:
        """As the statement's callee finds it: a new object has only zeros."""
        terms, kind = self._terms, stack_kind(cell.type)
        is_new = isinstance(at, ir.NewArray if isinstance(cell.slot, str) else ir.New)
        if not is_new or not cell.address:
            return self._initialised(cell, at, read)
        assert at.result is not None
        zero = NULL_TERM if kind == "A" else operations.literal(self._frame, 0, kind)
        if cell.is_input or zero is None:
            return self._unknown(cell, at, read)
        hits = terms.compare("eq", cell.address[0], self._frame.value(at.result))
        return self._written(hits, Content(zero, self.number_of(at)), cell, at, read)

    def _through(self, cell: _Cell, call: ir.Call, callee: "Frame | None", read: Stmt) -> Content:
        around = self._world.around
        if callee is not None and (ends := returns_of(callee.body)):
            found = [(callee.reach(e.block), callee.memory.before(cell, e, read)) for e in ends]
            return self._first(found)
        if isinstance(cell.slot, str):
            is_open = any(around.effects.is_mutable(each.type) for each in call.operands)
        else:
            is_open = around.program.index.is_jdk(cell.slot.owner)
        if callee is not None or is_open or around.may_call_back(call):
            return self._unknown(cell, call, read)
        return self._when_made(cell, call, read)

    def _on_entry(self, cell: _Cell, read: Stmt) -> Content:
        frame = self._frame
        if frame.is_bound and frame.caller is not None and frame.call is not None:
            return frame.caller.at(frame.call).memory._when_made(cell, frame.call, read)
        return Content(self._unknown(cell, None, read).value, self._terms.number(_BEFORE))

    def _unknown(self, cell: _Cell, since: object, read: Stmt) -> Content:
        """Until the next write, equal addresses give equal values."""
        key = (cell.slot, cell.type, since)
        if key not in self._unknowns:
            kinds: tuple[Kind, ...] = ("static", "field", "element")
            age = self._frame.tree if since is None else 0
            kind = kinds[len(cell.address)]
            self._unknowns[key] = Symbol(kind, cell.type, read, self._terms.serial(), age)
        value = self._terms.apply(self._unknowns[key], *cell.address)
        return Content(value, self._terms.number(UNSEEN))

    def _first(self, options: list[tuple[Term, Content]]) -> Content:
        first_of = self._terms.first_of
        return Content(*[first_of([(test, each[at]) for test, each in options]) for at in (0, 1)])


def _stays_local(array: Term) -> bool:
    made = array.made.origin if array.made else None
    if not isinstance(made, ir.NewArray) or made.result is None:
        return False
    for name in (names := [made.result]):
        for use in name.uses:
            if isinstance(use, ir.Copy) and use.result is not None:
                names.append(use.result)
            elif (
                not isinstance(use, (ir.ArrayLoad, ir.ArrayStore, ir.ArrayLength))
                or name in use.operands[1:]
            ):
                return False
    return True
