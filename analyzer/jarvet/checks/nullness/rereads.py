"""A field or an answer that a test has found to be null, and that the method then reads again."""

from functools import cached_property, partial

from jarvet.checks.nullness.fates import Fates
from jarvet.checks.nullness.reach import tested_for_null
from jarvet.paths import slots
from jarvet.paths.surroundings import Surroundings
from jarvet.solvers.reaching import Goals
from jarvet.values.shape import uncast
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt


class Rereads:
    """For all the tests of one method."""

    def __init__(self, around: Surroundings, fates: Fates, body: Body) -> None:
        self._around = around
        self._fates = fates
        self._body = body
        self._goals: dict[str, Goals[Block]] = {}

    def harm(self, first: Stmt, start: Block) -> bool:
        """Whether what `first` has read is read again from `start` on, where a null does harm."""
        slot = self._slot(first)
        if slot and slot not in self._goals:
            self._goals[slot] = Goals(partial(self._in_block, slot))
        return bool(slot) and self._goals[slot].reaches([start], first.block)

    def _in_block(self, slot: str, block: Block) -> tuple[bool, list[Block]]:
        if not self._around.forks[self._body].ahead[block.number] & self._accesses[slot]:
            return False, []
        exits = block.exits()
        for statement in block.statements:
            if self._slot(statement) == slot:
                if statement.result is None:
                    return False, []
                if self._fates.of(statement.result).harms:
                    return True, []
            elif (test := tested_for_null(statement)) is not None:
                made = uncast(test[0]).definition
                exits = [test[1]] if made is not None and self._slot(made) == slot else exits
        return False, exits

    @cached_property
    def _accesses(self) -> dict[str, int]:
        """For each slot, a mask of blocks."""
        masks: dict[str, int] = {}
        for statement in self._body.statements:
            if slot := self._slot(statement):
                masks[slot] = masks.get(slot, 0) | 1 << statement.block.number
        return masks

    def _slot(self, statement: Stmt) -> str:
        if isinstance(statement, ir.FieldAccess):
            return self._around.fields[statement.field]
        if type(statement) is ir.Invoke and self._around.models[statement.method].is_query:
            return slots.answer(statement.method)
        return ""
