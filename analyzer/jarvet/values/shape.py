"""What the analyses of values ask about the shape of a body."""

from functools import cached_property

from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.order import Dominators
from jarvet_frontend.ir.statements import Cast, Const, Copy, Return


def original(variable: Var) -> Var:
    """The first name of a value that was copied."""
    while isinstance(variable.definition, Copy):
        variable = variable.definition.operands[0]
    return variable


def uncast(variable: Var) -> Var:
    """The first name of a value that was copied or cast."""
    while isinstance(variable.definition, (Copy, Cast)):
        variable = variable.definition.operands[0]
    return variable


def written_int(variable: Var) -> int | None:
    """The int or long, if the variable is a literal."""
    made = original(variable).definition
    return made.value if isinstance(made, Const) and isinstance(made.value, int) else None


def returns_of(body: Body) -> list[Stmt]:
    ends = [block.statements[-1] for block in body.blocks]
    return [end for end in ends if isinstance(end, Return)]


class Shape:
    def __init__(self, body: Body) -> None:
        self.body = body

    @cached_property
    def dominators(self) -> Dominators:
        return Dominators(self.body)

    @cached_property
    def loops(self) -> list[tuple[int, int]]:
        """The numbers of the target and the source of each edge that leads back."""
        return [
            (block.number, source.number)
            for block in self.body.blocks
            for source in block.predecessors
            if source.number >= block.number
        ]


def blocks_between(first: Block, ends: list[Block]) -> set[Block]:
    """Those on the ways from `first` to the `ends`, all of which it dominates."""
    found = {first, *ends}
    waiting = list(found - {first})
    for block in waiting:
        waiting += [each for each in block.predecessors if each not in found]
        found.update(block.predecessors)
    return found
