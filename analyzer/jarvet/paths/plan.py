"""Which knowledge is worth keeping at each point of a method.

Paths that differ only in what is never asked again are one path. That keeps their number small.
"""

from collections.abc import Collection, Mapping
from functools import cached_property

from jarvet.paths import slots
from jarvet.paths.facts import Fact
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import original
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var

_RENAMING = (ir.Phi, ir.Copy, ir.Cast)


def blocks_ahead(body: Body) -> list[int]:
    """For each block, a mask of those that can run from it on, its own among them."""
    ahead = [1 << block.number for block in body.blocks]
    changed = True
    while changed:
        changed = False
        for block in reversed(body.blocks):
            mask = ahead[block.number]
            for following in block.exits():
                mask |= ahead[following.number]
            changed |= mask != ahead[block.number]
            ahead[block.number] = mask
    return ahead


class Plan:
    """`origins` are the statements at which a client starts to follow a null, with its fact.

    `holders` are the other variables that hold such a null, or lead to one. In a callee, what is
    returned matters too, and a small one `tells_all` that it reads and writes to its caller.
    """

    def __init__(
        self,
        around: Surroundings,
        body: Body,
        origins: Mapping[Stmt, Fact],
        holders: Collection[Var],
        is_callee: bool,
    ) -> None:
        self.body = body
        self.origins = origins
        self.is_callee = is_callee
        self.tells_all = is_callee and around.footprints.is_small(body)
        self._around = around
        self._ahead = blocks_ahead(body)
        self._origin_blocks = _mask_of_blocks(origins)
        self._followed = self._find_followed(holders)
        # The blocks in which each slot is read, and the slots that several statements read.
        self._readers: dict[str, int] = {}
        self.reread: set[str] = set()
        self.matters: set[Var] = set()
        self.telling: set[Stmt] = set()
        self._find_telling()
        self._live = _Liveness(body, None)
        self._told = _Liveness(body, self.telling)

    def before(self, statement: Stmt) -> tuple[int, int]:
        """Masks of the variables that are used from there on, and of those whose facts count."""
        return self._live.before(statement), self._told.before(statement)

    def wants(self, block: Block, slot: str) -> bool:
        readers = self._readers.get(slots.CONTENTS if slot[0] == slots.CONTENT else slot, 0)
        return readers & self._ahead[block.number] != 0

    def may_be_null(self, slot: str) -> bool:
        """Whether a read of the field is an origin."""
        return slot in self._origin_slots

    @cached_property
    def _origin_slots(self) -> set[str]:
        return {self.slot_read(each) for each in self.origins if isinstance(each, ir.FieldAccess)}

    def has_origin_ahead(self, block: Block) -> bool:
        return self._ahead[block.number] & self._origin_blocks != 0

    @cached_property
    def tested(self) -> set[Var | str]:
        """The variables that are compared with null, and the slots that they are read from."""
        found: set[Var | str] = set()
        waiting = [
            operand
            for block in self.body.blocks
            if isinstance(last := block.statements[-1], ir.If)
            and NULL in (last.operands[0].type, last.operands[1].type)
            for operand in last.operands
        ]
        for variable in waiting:
            made = variable.definition
            if variable not in found and made is not None:
                found.add(variable)
                found.add(self.slot_read(made))
                waiting += made.operands if isinstance(made, _RENAMING) else ()
        return found - {""}

    def is_tested(self, variable: Var) -> bool:
        while isinstance(variable.definition, (ir.Copy, ir.Cast)):
            variable = variable.definition.operands[0]
        made = variable.definition
        return variable in self.tested or (made is not None and self.slot_read(made) in self.tested)

    def slot_read(self, statement: Stmt) -> str:
        if isinstance(statement, ir.FieldAccess):
            return self._around.fields[statement.field]
        if isinstance(statement, ir.Invoke):
            return slots.answer(statement.method)
        if isinstance(statement, ir.ArrayLength):
            return slots.LENGTH
        return slots.CONTENTS if isinstance(statement, ir.ArrayLoad) else ""

    def _find_followed(self, holders: Collection[Var]) -> set[Var]:
        """The variables that may hold what the client follows, or lead to it."""
        leading = {name for each in holders for name in (each, original(each))}
        followed = leading | {each.result for each in self.origins if each.result is not None}
        for test in self.origins:
            if type(test) is ir.If:
                followed.update([original(each) for each in test.operands])
        waiting = list(followed)
        for variable in waiting:
            for use in variable.uses:
                is_call = isinstance(use, ir.Call)
                is_kept = is_call or isinstance(use, (ir.PutField, ir.ArrayStore))
                is_through = use.operands[0] is variable and not isinstance(use, _RENAMING)
                if isinstance(use, ir.Call) and use.receiver is not variable:
                    is_through = False
                if is_through and variable not in leading:
                    continue
                leads = variable in leading or type(use) is ir.New
                holder = original(use.operands[0]) if is_kept and not is_through else None
                for held, holds in ((use.result, leads), (holder, True)):
                    known = leading if holds else followed
                    if held is not None and held.kind == "A" and held not in known:
                        known.add(held)
                        followed.add(held)
                        waiting.append(held)
        return followed

    def _find_telling(self) -> None:
        waiting = [each for each in self.body.statements if self._tells_by_itself(each)]
        self.telling.update(waiting)
        for statement in waiting:
            self._note_reads(statement)
            for operand in statement.operands:
                self.matters.add(operand)
                made = operand.definition
                if made is not None and made not in self.telling:
                    self.telling.add(made)
                    waiting.append(made)
        self.matters.update([each.result for each in self.origins if each.result is not None])
        for variable in self._followed:
            if variable.definition is not None and variable.definition not in self.telling:
                self._note_reads(variable.definition)

    def _tells_by_itself(self, statement: Stmt) -> bool:
        if isinstance(statement, (ir.If, ir.Switch)) or statement in self.origins:
            return True
        if isinstance(statement, ir.Return):
            return self.is_callee
        if isinstance(statement, (ir.PutField, ir.PutStatic)):
            if self.tells_all or statement.operands[-1] in self._followed:
                return True
            return self._around.fields[statement.field] in self._touched
        if isinstance(statement, (ir.ArrayStore, ir.ArrayLoad)):
            return any(each in self._followed for each in statement.operands)
        if not isinstance(statement, ir.Call):
            return False
        model = self._around.models[statement.method]
        if model.assertions or model.container or model.position:
            return True
        bodies = self._around.targets.of(statement).bodies
        if any(each in self._followed for each in statement.operands):
            return bool(bodies) or statement.dispatches
        if len(bodies) != 1:
            return False
        footprint = self._around.footprints.of(bodies[0])
        if not self._statics.isdisjoint(footprint.reads):
            return True
        if not self._around.footprints.is_small(bodies[0]):
            return False
        return footprint.throws or not footprint.writes.isdisjoint(self._touched)

    @cached_property
    def _touched(self) -> frozenset[str]:
        return self._around.footprints.of(self.body).reads

    @cached_property
    def _statics(self) -> set[str]:
        """The static fields that may hold what the client follows."""
        found = {self._around.fields[each.field] for each in self._static_stores}
        for origin in self.origins:
            if isinstance(origin, ir.Call) and origin.result not in self._followed:
                found |= self._around.footprints.of_call(self._around.targets.of(origin)).writes
        return found

    @property
    def _static_stores(self) -> list[ir.PutStatic]:
        uses = [use for variable in self._followed for use in variable.uses]
        return [use for use in uses if type(use) is ir.PutStatic]

    def _note_reads(self, statement: Stmt) -> None:
        if isinstance(statement, (ir.PutField, ir.PutStatic)):
            return
        read = {self.slot_read(statement)}
        if isinstance(statement, ir.Call):
            model = self._around.models[statement.method]
            read.update([slots.CONTENTS] if model.container or model.position else [])
            read.update([slots.ANSWER + name for each in model.nullable for name in each.after])
            read.add(slots.BOX)
            for body in self._around.targets.of(statement).bodies:
                read |= self._around.footprints.of(body).reads
        elif isinstance(statement, (ir.Binary, ir.InstanceOf, ir.If)):
            read.update((slots.pure(statement), slots.ORDER))
        readers, bit = self._readers, 1 << statement.block.number
        for slot in read:
            if slot in readers:
                self.reread.add(slot)
            readers[slot] = readers.get(slot, 0) | bit


class _Liveness:
    """Counting the uses in the `counted` statements only, if they are given."""

    def __init__(self, body: Body, counted: set[Stmt] | None) -> None:
        self._counted = counted
        blocks = body.blocks
        used, defined = [0] * len(blocks), [0] * len(blocks)
        # What each block hands to the phis of those after it.
        handed = [0] * len(blocks)
        for block in blocks:
            used[block.number] = self._back_to(block, 0, 0)
            for statement in block.statements:
                if statement.result is not None:
                    defined[block.number] |= 1 << statement.result.number
                if type(statement) is ir.Phi and (counted is None or statement in counted):
                    for source, operand in zip(block.predecessors, statement.operands, strict=True):
                        handed[source.number] |= 1 << operand.number
        self._out = handed
        changed = True
        while changed:
            changed = False
            for block in reversed(blocks):
                mask = handed[block.number]
                for following in block.exits():
                    at = following.number
                    mask |= (used[at] | handed[at]) & ~defined[at]
                changed |= mask != handed[block.number]
                handed[block.number] = mask
        self._before: dict[Stmt, int] = {}

    def before(self, statement: Stmt) -> int:
        mask = self._before.get(statement)
        if mask is None:
            block = statement.block
            mask = self._back_to(block, statement.index, self._out[block.number])
            self._before[statement] = mask
        return mask

    def _back_to(self, block: Block, index: int, mask: int) -> int:
        counted = self._counted
        for statement in reversed(block.statements):
            if statement.index < index or type(statement) is ir.Phi:
                break
            if statement.result is not None:
                mask &= ~(1 << statement.result.number)
            if counted is None or statement in counted:
                for operand in statement.operands:
                    mask |= 1 << operand.number
        return mask


def _mask_of_blocks(statements: Collection[Stmt]) -> int:
    mask = 0
    for statement in statements:
        mask |= 1 << statement.block.number
    return mask
