"""Where the ways of a method's branches lead, and where they meet again."""

from typing import Final, NamedTuple

from jarvet_frontend.ir.body import Block, Body
from jarvet_frontend.ir.statements import Return

_MAX_REGION: Final = 200


class Region(NamedTuple):
    """The blocks between a fork and its `join`, as a mask. Ways that can only throw are inside.

    Without a join, some way returns by itself, and all that lies ahead is inside.
    """

    inside: int
    join: Block | None


class Forks:
    """`ahead` has a mask for each block: those that can run from it on, its own among them."""

    def __init__(self, body: Body) -> None:
        self.ahead = ahead = [1 << block.number for block in body.blocks]
        changed = True
        while changed:
            changed = False
            for block in reversed(body.blocks):
                mask = ahead[block.number]
                for following in block.exits():
                    mask |= ahead[following.number]
                changed |= mask != ahead[block.number]
                ahead[block.number] = mask
        self.returns = sum([1 << b.number for b in body.blocks if type(b.statements[-1]) is Return])
        self._regions: dict[Block, Region] = {}

    def can_return(self, block: Block) -> bool:
        return self.ahead[block.number] & self.returns != 0

    def region(self, fork: Block) -> Region:
        if fork not in self._regions:
            self._regions[fork] = self._find_region(fork)
        return self._regions[fork]

    def _find_region(self, fork: Block) -> Region:
        inside, seen = 0, {fork}
        waiting: set[Block] = set()
        block = fork
        for _ in range(_MAX_REGION):
            for following in block.successors:
                if following not in seen and self.goes_on(following):
                    waiting.add(following)
                elif following not in seen:
                    inside |= self.ahead[following.number]
            if len(waiting) < 2:
                return Region(inside, next(iter(waiting), None))
            block = min(waiting, key=_position)
            waiting.remove(block)
            seen.add(block)
            inside |= 1 << block.number
            if type(block.statements[-1]) is Return:
                break
        return Region(self.ahead[fork.number], None)

    def goes_on(self, block: Block) -> bool:
        """False for a way that ends in a `throw`, even if that is caught."""
        for _ in range(_MAX_REGION):
            if len(block.successors) != 1 or block.successors[0].number <= block.number:
                break
            block = block.successors[0]
        return self.can_return(block) and (bool(block.successors) or not block.handlers)

    def is_guard(self, fork: Block, guarded: Block) -> bool:
        """Whether the block may run after one way of the fork, and not after another."""
        return self.region(fork).inside >> guarded.number & 1 != 0


def _position(block: Block) -> int:
    """In the bytecode a loop's body comes before its exit, which the blocks' order does not say."""
    return block.statements[-1].pc


def leaves_loop(fork: Block, taken: Block) -> bool:
    """Whether the way ends a loop at its head."""
    return is_loop_head(fork) and taken is max(fork.successors, key=_position)


def is_loop_head(fork: Block) -> bool:
    head = fork
    while len(head.predecessors) == 1 and len(head.predecessors[0].successors) == 1:
        head = head.predecessors[0]
    return any(each.number >= head.number for each in head.predecessors)


class AllForks(dict[Body, Forks]):
    def __missing__(self, body: Body) -> Forks:
        forks = self[body] = Forks(body)
        return forks
