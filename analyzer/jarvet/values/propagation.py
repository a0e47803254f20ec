"""Conditional constant propagation in one method (Wegman and Zadeck, 1991), on demand.

A round visits the blocks in order and works out only the values that their branches need. It is
optimistic: a phi at the head of a loop is assumed to keep the value that it enters with. After the
round the assumptions are checked, and if one fails it is weakened and the round is repeated.
"""

from typing import Protocol

from jarvet.values import arrays, language
from jarvet.values.arithmetic import compare, stored
from jarvet.values.demand import demand
from jarvet.values.lattice import UNKNOWN, Value, is_constant, join, literal
from jarvet.values.operations import Rule, call_language, operate
from jarvet.values.shape import Shape
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.program.hierarchy import Hierarchy


class Outside(Protocol):
    """What the rest of the program contributes."""

    hierarchy: Hierarchy

    def never_returns(self, call: ir.Call) -> bool: ...

    def parameter(self, parameter: ir.Parameter) -> Value: ...

    def field(self, read: ir.FieldAccess) -> Value: ...

    def result(self, call: ir.Invoke) -> Rule: ...


class Propagation:
    """Until `decide_branches` is called, all code is taken to run.

    Once `budget` steps have gone into loops, what they change is unknown, and it is `exhausted`.
    """

    def __init__(self, body: Body, outside: Outside, budget: int) -> None:
        self.shape = Shape(body)
        self.steps = 0
        self.exhausted = False
        self._outside = outside
        self._budget = budget
        # By block number: where control goes on to, or None if it never gets there.
        self._exits: list[list[Block] | None] | None = None
        # The index of a block's call that never returns.
        self._stops: dict[Block, int] = {}
        self._known: dict[Var, Value] = {}
        self._assumed: dict[Var, Value] = {}
        # The phis of loops that the current round has relied on. None between rounds.
        self._unchecked: list[Var] | None = None
        self._hopeful = True

    def runs(self, statement: Stmt) -> bool:
        if self._exits is None:
            return True
        block = statement.block
        index = statement.index
        return self._exits[block.number] is not None and index <= self._stops.get(block, index)

    def takes(self, source: Block, target: Block) -> bool:
        exits = source.exits() if self._exits is None else self._exits[source.number]
        return exits is not None and target in exits

    def value(self, variable: Var) -> Value:
        made = variable.definition
        if type(made) is ir.Const:
            return literal(made.value)
        return demand(variable, self._known, self._rule)

    def decide_branches(self) -> None:
        # Blocks that are entered only from later ones, as happens in a loop with two entries.
        entered: set[Block] = set()
        while True:
            self._unchecked = []
            missed = self._visit_blocks(entered)
            if self._assumptions_hold() and not missed:
                break
            entered.update(missed)
            self._known = {}
            if self.steps > self._budget:
                self._hopeful, self.exhausted = False, True
                entered.update([self.shape.body.blocks[head] for head, _ in self.shape.loops])
        self._unchecked = None

    def _visit_blocks(self, entered: set[Block]) -> list[Block]:
        blocks = self.shape.body.blocks
        self.steps += len(blocks)
        exits = self._exits = [None] * len(blocks)
        self._stops = {}
        reached = {blocks[0], *entered}
        missed = []
        for block in blocks:
            if block in reached:
                exits[block.number] = []
                onward = exits[block.number] = self._leave(block)
                for target in onward:
                    if target not in reached:
                        reached.add(target)
                        if target.number < block.number:
                            missed.append(target)
        return missed

    def _leave(self, block: Block) -> list[Block]:
        never_returns = self._outside.never_returns
        for statement in block.statements:
            if isinstance(statement, ir.Call) and never_returns(statement):
                self._stops[block] = statement.index
                return [handler.block for handler in block.handlers]
        last = block.statements[-1]
        if type(last) is ir.If:
            # The right side is more often the bound of a loop or a literal, so it comes first.
            right = self.value(last.operands[1])
            if right is not UNKNOWN:
                outcome = compare(last.operator, self.value(last.operands[0]), right)
                if outcome is not None:
                    return [block.successors[0 if outcome else 1]]
        elif type(last) is ir.Switch:
            key = self.value(last.operands[0])
            if key is not None and is_constant(key):
                return [block.successors[last.cases.get(key, 0)]]
        return block.exits()

    def _assumptions_hold(self) -> bool:
        assert self._unchecked is not None
        hold = True
        # The list grows on the way.
        for variable in self._unchecked:
            phi = variable.definition
            assert phi is not None
            value = assumed = self._known[variable]
            for source, operand in zip(phi.block.predecessors, phi.operands, strict=True):
                leads_back = source.number >= phi.block.number
                if value is not UNKNOWN and leads_back and self.takes(source, phi.block):
                    value = join(value, self.value(operand))
            if value != assumed:
                self._assumed[variable] = value
                hold = False
        return hold

    def _rule(self, variable: Var) -> Rule:
        self.steps += 1
        made = variable.definition
        if made is None or variable.kind == "F" or variable.kind == "D":
            return UNKNOWN
        if type(made) is ir.Invoke:
            if language.may_evaluate(made.method):
                return (yield from call_language(made))
            return stored((yield from self._outside.result(made)), made.method.descriptor[-1])
        if type(made) is ir.Parameter:
            return self._outside.parameter(made)
        if isinstance(made, ir.FieldAccess):
            return stored(self._outside.field(made), made.field.descriptor)
        if type(made) is ir.Phi:
            return (yield from self._phi(made, variable))
        if type(made) is ir.ArrayLoad:
            return (yield from arrays.element(made, self.shape, self.runs))
        return (yield from operate(made, variable, self._outside.hierarchy))

    def _phi(self, phi: ir.Phi, variable: Var) -> Rule:
        block = phi.block
        in_loop = any(source.number >= block.number for source in block.predecessors)
        if in_loop and not self._hopeful:
            return UNKNOWN
        if in_loop and self._unchecked is None:
            return self._settle_loop(variable)
        values = [self._assumed[variable]] if variable in self._assumed else []
        for source, operand in zip(block.predecessors, phi.operands, strict=True):
            if values and values[0] is UNKNOWN:
                break
            if source.number < block.number and self.takes(source, block):
                value = yield operand
                values = [join(values[0], value) if values else value]
        if in_loop and self._unchecked is not None:
            self._unchecked.append(variable)
        return values[0] if values else UNKNOWN

    def _settle_loop(self, variable: Var) -> Value:
        """The phi of a loop that no branch needed.

        It is worked out from scratch, so that earlier questions cannot change it or its charge.
        """
        apart = Propagation(self.shape.body, self._outside, self._budget)
        apart.shape, apart._exits, apart._stops = self.shape, self._exits, self._stops
        while apart.steps <= self._budget:
            apart._known, apart._unchecked = {}, []
            value = apart.value(variable)
            if value is UNKNOWN or apart._assumptions_hold():
                break
        else:
            value, self.exhausted = UNKNOWN, True
        self.steps += apart.steps
        return value
