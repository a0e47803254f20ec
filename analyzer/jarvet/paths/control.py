"""Which branches decide whether a statement runs, and what those branches depend on."""

from typing import Final, NamedTuple

from jarvet.paths.forks import is_loop_head
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import original
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import NULL, class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var

_MAX_SLICE: Final = 200


class Basis(NamedTuple):
    """What a value is made from: `parameters`, the `state` of objects, or the outside `world`.

    Only plain parameters count as such: numbers, enums, and the JDK's strings and collections. The
    program's own objects have invariants, and are state.
    """

    parameters: frozenset[int] = frozenset()
    state: bool = False
    world: bool = False

    @property
    def is_chosen(self) -> bool:
        """Whether somebody outside has a say in it."""
        return self.world or bool(self.parameters)

    @property
    def is_bound(self) -> bool:
        return self.state and not self.is_chosen


class Control:
    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self._index = around.program.index
        self._shaded: dict[tuple[Body, bool], int] = {}
        self._bases: dict[Stmt, Basis] = {}

    def basis(self, statement: Stmt) -> Basis:
        if statement not in self._bases:
            self._bases[statement] = self._basis(statement)
        return self._bases[statement]

    def _basis(self, statement: Stmt) -> Basis:
        operands = statement.operands
        if type(statement) is ir.If and NULL in (operands[0].type, operands[1].type):
            made = original(operands[operands[0].type == NULL]).definition
            if type(made) is ir.Parameter:
                return Basis(frozenset((made.position,)))
        is_head = isinstance(statement, ir.If) and is_loop_head(statement.block)
        basis = self.basis_of(operands, is_head)
        is_bounds_check = isinstance(statement, ir.If) and statement.operator not in ("eq", "ne")
        # An index goes with the size that it is compared to.
        return Basis(state=True) if basis.state and is_bounds_check else basis

    def basis_of(self, values: list[Var], counts_rounds: bool = False) -> Basis:
        """What a loop has worked out is state too, except where it only `counts_rounds`."""
        parameters, state, world = set(), False, False
        waiting = list(values)
        seen = set(waiting)
        for value in waiting:
            made = value.definition
            if type(made) is ir.Parameter:
                if self._is_plain(value) and (made.position or made.body.method.is_static):
                    parameters.add(made.position)
                else:
                    state = True
            elif isinstance(made, ir.FieldAccess):
                state |= not self._is_fixed(made)
            elif type(made) is ir.InstanceOf or (type(made) is ir.Concat and any(made.texts)):
                state = True
            elif type(made) is ir.Invoke and self._is_outside(made):
                world = True
            elif made is not None and len(seen) < _MAX_SLICE:
                if type(made) is ir.Phi and not counts_rounds and not _is_counter(made):
                    state |= any(
                        each.number >= made.block.number for each in made.block.predecessors
                    )
                waiting += [each for each in made.operands if each not in seen]
                seen.update(made.operands)
        return Basis(frozenset(parameters), state, world)

    def outside(self, basis: Basis, call: ir.Call) -> Basis:
        """A callee's basis, as it is for the caller."""
        actuals = call.actuals
        given = self.basis_of([actuals[at] for at in basis.parameters if at < len(actuals)])
        return Basis(given.parameters, given.state or basis.state, given.world or basis.world)

    def _is_plain(self, value: Var) -> bool:
        name = class_of_type(value.type.lstrip("["))
        header = self._index.targets.get(name) if value.kind == "A" else None
        if header is not None:
            return bool(header.access & access.ENUM)
        # Reflection, and whatever else an `Object` may be, answers for the program's own classes.
        return len(name) == 1 or value.type.startswith("[") or name in self._around.plain_types

    def _is_fixed(self, read: ir.FieldAccess) -> bool:
        field = self._around.program.members.field(read.field)
        if type(read) is ir.GetField or field is None:
            return False
        return field.has(access.ENUM) or self._index.is_jdk(field.owner.name)

    def _is_outside(self, call: ir.Invoke) -> bool:
        if self._around.models[call.method].is_outside:
            return True
        return not call.operands and call.result is not None and call.result.kind != "A"

    def is_guard(self, branch: Stmt, guarded: Block) -> bool:
        return self._around.forks[branch.body].is_guard(branch.block, guarded)

    def join(self, fork: Block) -> Block | None:
        return self._around.forks[fork.body].region(fork).join

    def shaded(self, body: Body, by_flags: bool) -> int:
        """A mask of the blocks that run only in some states of objects.

        A plain flag, which a caller may just have set, counts only `by_flags`.
        """
        if (body, by_flags) not in self._shaded:
            mask = 0
            for block in body.blocks:
                last = block.statements[-1]
                if isinstance(last, (ir.If, ir.Switch)) and self.basis(last).is_bound:
                    tested = last.operands[0]
                    is_flag = tested.kind == "I" and isinstance(tested.definition, ir.FieldAccess)
                    if by_flags or not is_flag:
                        mask |= self._around.forks[body].region(block).inside
            self._shaded[body, by_flags] = mask
        return self._shaded[body, by_flags]

    def deciding(self, body: Body, edges: list[tuple[Block, Block]]) -> list[Stmt]:
        """The branches of which one way may take one of the edges, and another returns without.

        An edge from a block to itself stands for the block. A call that may throw is a branch too.
        """
        forks = self._around.forks[body]
        sources = sum({1 << source.number for source, _ in edges})
        return [
            block.statements[-1]
            for block in body.blocks
            if forks.ahead[block.number] & sources and len(block.exits()) > 1
            if any(
                (block, each) not in edges
                and not forks.ahead[each.number] & sources
                and forks.can_return(each)
                for each in block.successors
            )
        ]


def _is_counter(phi: ir.Phi) -> bool:
    """Whether the head of its loop tests it."""
    last = phi.block.statements[-1]
    return isinstance(last, ir.If) and phi.result in last.operands
