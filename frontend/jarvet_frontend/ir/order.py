"""Orders and dominators of a body's blocks."""

from collections.abc import Callable
from typing import TypeVar

from jarvet_frontend.ir.body import Block, Body

Node = TypeVar("Node")


def reverse_postorder(entry: Node, exits: Callable[[Node], list[Node]]) -> list[Node]:
    """The blocks that `entry` reaches. Where there is a choice, earlier exits come later."""
    order: list[Node] = []
    seen = {entry}
    path = [entry]
    waiting = [exits(entry)[::-1]]
    while path:
        if not waiting[-1]:
            waiting.pop()
            order.append(path.pop())
            continue
        block = waiting[-1].pop()
        if block not in seen:
            seen.add(block)
            path.append(block)
            waiting.append(exits(block)[::-1])
    order.reverse()
    return order


class Dominators:
    """Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm" (2001)."""

    def __init__(self, body: Body) -> None:
        # By block number. The entry is its own parent.
        self.parents = immediate_dominators(
            [[each.number for each in block.predecessors] for block in body.blocks]
        )
        # The blocks that one dominates take the `size` places from its own, in a walk of the tree.
        count = len(body.blocks)
        self._size = [1] * count
        self._place = [0] * count
        for number in range(count - 1, 0, -1):
            self._size[self.parents[number]] += self._size[number]
        taken = [1] * count
        for number in range(1, count):
            parent = self.parents[number]
            self._place[number] = self._place[parent] + taken[parent]
            taken[parent] += self._size[number]

    def dominates(self, first: Block, second: Block) -> bool:
        """Whether each path to `second` passes `first`. A block dominates itself."""
        return (
            0 <= self._place[second.number] - self._place[first.number] < self._size[first.number]
        )


def immediate_dominators(predecessors: list[list[int]]) -> list[int]:
    """Of any graph whose nodes are numbered in reverse postorder."""
    parents = [-1] * len(predecessors)
    parents[0] = 0
    # The turn in which a block was last found to lie under the dominator being sought. Without
    # that, a handler with thousands of predecessors would climb from each of them to the top.
    passed = [0] * len(predecessors)
    turn = 0
    changed = True
    while changed:
        changed = False
        for number in range(1, len(predecessors)):
            parent = -1
            turn += 1
            for predecessor in predecessors[number]:
                other = predecessor
                if parents[other] < 0:
                    continue
                if parent < 0:
                    parent = other
                while parent != other and passed[other] != turn:
                    if parent > other:
                        passed[parent] = turn
                        parent = parents[parent]
                    else:
                        passed[other] = turn
                        other = parents[other]
            if parents[number] != parent:
                parents[number] = parent
                changed = True
    return parents
