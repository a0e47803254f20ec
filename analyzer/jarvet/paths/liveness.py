"""The variables that a method still uses, as masks of their numbers."""

from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt


class Liveness:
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
