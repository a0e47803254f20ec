"""Which uses of a variable a null in it can reach, past the variable's own tests for null."""

from collections.abc import Iterable, Iterator

from jarvet.values.shape import blocks_between, uncast
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt, Var

# A statement, and the name under which it uses the variable.
Use = tuple[Stmt, Var]
Edge = tuple[Block, Block]


def tested_for_null(statement: Stmt) -> tuple[Var, Block, Block] | None:
    """The variable, where control goes if it is null, and where if not."""
    if type(statement) is not ir.If:
        return None
    left, right = statement.operands
    if NULL not in (left.type, right.type) or left.type == right.type:
        return None
    equal, other = statement.block.successors[:: 1 if statement.operator == "eq" else -1]
    return (left if right.type == NULL else right), equal, other


def names_of(variable: Var) -> list[Var]:
    names = [uncast(variable)]
    for name in names:
        for use in name.uses:
            if type(use) in (ir.Copy, ir.Cast) and use.result is not None:
                names.append(use.result)
    return names


def unguarded_uses(variable: Var) -> list[Use]:
    """Those that a null can reach from the definition."""
    uses = _uses(variable)
    if not any(tested_for_null(use) for use, _ in uses):
        return uses
    reached = Reach(variable).from_definition()
    return [each for each in uses if each in reached]


def _uses(variable: Var) -> list[Use]:
    return [(use, name) for name in names_of(variable) for use in dict.fromkeys(name.uses)]


class Reach:
    """The edges that a null in the variable can take on its way to a use."""

    def __init__(self, variable: Var) -> None:
        made = uncast(variable).definition
        assert made is not None
        self._home = made.block
        self._closed: set[Edge] = set()
        self._in_blocks: dict[Block, list[Use]] = {}
        # A phi uses its operand on the edge that brings it.
        self._on_edges: dict[Edge, list[Use]] = {}
        for use, name in _uses(variable):
            if type(use) is ir.Phi:
                for source, operand in zip(use.block.predecessors, use.operands, strict=True):
                    if operand is name:
                        self._on_edges.setdefault((source, use.block), []).append((use, name))
            else:
                self._in_blocks.setdefault(use.block, []).append((use, name))
                if (test := tested_for_null(use)) is not None:
                    self._closed.add((use.block, test[2]))
        ends = [*self._in_blocks, *[source for source, _ in self._on_edges]]
        self._live = blocks_between(self._home, ends)

    def step(self, place: Block | Edge) -> tuple[Iterable[Use], list[Block | Edge]]:
        """The uses there, and the places that come next."""
        if isinstance(place, Block):
            return self._in_blocks.get(place, ()), list(self._edges_from(place))
        # Whoever comes round a loop to the definition finds another value in the variable.
        is_ahead = place[1] in self._live and place[1] is not self._home
        return self._on_edges.get(place, ()), [place[1]] if is_ahead else []

    def _edges_from(self, block: Block) -> Iterator[Edge]:
        return ((block, each) for each in block.exits() if (block, each) not in self._closed)

    def from_definition(self) -> set[Use]:
        found: set[Use] = set()
        waiting: list[Block | Edge] = [self._home]
        seen = set(waiting)
        for place in waiting:
            uses, following = self.step(place)
            found.update(uses)
            waiting += [each for each in following if each not in seen]
            seen.update(following)
        return found
