"""The loops and dominators of a body, as its conditions need them."""

from jarvet_frontend.ir.body import Block, Body, Stmt
from jarvet_frontend.ir.order import Dominators, immediate_dominators


class Outline:
    """A loop goes by its header. Unless the body `is_reducible`, nothing else here holds."""

    def __init__(self, body: Body) -> None:
        self.dominators = dominators = Dominators(body)
        self.is_reducible = True
        self.members: dict[Block, set[Block]] = {}
        # The loops around each block, the outermost first.
        self.loops: dict[Block, list[Block]] = {block: [] for block in body.blocks}
        for header in body.blocks:
            latches = [each for each in header.predecessors if each.number >= header.number]
            self.is_reducible &= all(dominators.dominates(header, each) for each in latches)
            if latches and self.is_reducible:
                self._add_loop(header, latches)
        self._blocks = body.blocks
        self._followers = _post_dominators(body)

    def _add_loop(self, header: Block, latches: list[Block]) -> None:
        members = self.members[header] = {header}
        for block in (waiting := list(latches)):
            if block not in members:
                members.add(block)
                waiting += block.predecessors
        for block in members:
            self.loops[block].append(header)

    def parent(self, block: Block) -> Block:
        return self._blocks[self.dominators.parents[block.number]]

    def always_follows(self, block: Block) -> bool:
        """Whether it runs whenever its dominator does, in the same round of each loop."""
        number = self.dominators.parents[block.number]
        while number < block.number:
            number = self._followers[number]
        return number == block.number

    def precedes(self, first: Stmt, then: Stmt) -> bool:
        """On every path."""
        return first.index <= then.index and self.dominators.dominates(first.block, then.block)


def entering(block: Block) -> list[Block]:
    """The predecessors, without those that go round a loop."""
    return [each for each in block.predecessors if each.number < block.number]


def _post_dominators(body: Body) -> list[int]:
    """By number, where an edge that leads back counts as an end. The end has the next number."""
    end = len(body.blocks)
    onward: list[list[int]] = [[]]
    for block in body.blocks[::-1]:
        numbers = [end - e.number if e.number > block.number else 0 for e in block.exits()]
        onward.append(numbers if block.successors else [*numbers, 0])
    return [end - each for each in immediate_dominators(onward)[:0:-1]]
