"""The variables that a method still uses, as masks of their numbers."""

from typing import Final

from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt

# In a long block, the answers for every so many statements are kept to start from.
_STRIDE: Final = 64


class Liveness:
    """Counting the uses in the `counted` statements only, if they are given."""

    def __init__(self, body: Body, counted: set[Stmt] | None) -> None:
        self._counted = counted
        blocks = body.blocks
        used, defined = [0] * len(blocks), [0] * len(blocks)
        # What each block hands to the phis of those after it.
        handed = [0] * len(blocks)
        for block in blocks:
            used[block.number] = self._back_through(block.statements, 0)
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
        self._strides: dict[Block, list[int]] = {}

    def before(self, statement: Stmt) -> int:
        mask = self._before.get(statement)
        if mask is None:
            block = statement.block
            start = statement.index - block.statements[0].index
            strides = (len(block.statements) - start) // _STRIDE
            end = len(block.statements) - strides * _STRIDE
            mask = self._after_strides(block, strides) if strides else self._out[block.number]
            mask = self._before[statement] = self._back_through(block.statements[start:end], mask)
        return mask

    def _after_strides(self, block: Block, strides: int) -> int:
        """The mask that many strides before the block's end."""
        masks = self._strides.setdefault(block, [self._out[block.number]])
        while len(masks) <= strides:
            end = len(block.statements) - (len(masks) - 1) * _STRIDE
            masks.append(self._back_through(block.statements[end - _STRIDE : end], masks[-1]))
        return masks[strides]

    def _back_through(self, statements: list[Stmt], mask: int) -> int:
        counted = self._counted
        for statement in reversed(statements):
            if type(statement) is ir.Phi:
                break
            if statement.result is not None:
                mask &= ~(1 << statement.result.number)
            if counted is None or statement in counted:
                for operand in statement.operands:
                    mask |= 1 << operand.number
        return mask
