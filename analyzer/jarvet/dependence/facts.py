"""What one method shows of its values, whoever calls it.

Nothing is taken from callers, callees or fields, since a constant there may stand for a secret.
"""

from jarvet.values.conditions import Comparison, Conditions, IsNull
from jarvet.values.facts import BUDGET
from jarvet.values.lattice import UNKNOWN, Instance, Value, is_constant
from jarvet.values.operations import Rule
from jarvet.values.propagation import Propagation
from jarvet.values.shape import original, uncast, written_int
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.program.hierarchy import Hierarchy

_MIRRORED = {"lt": "gt", "gt": "lt", "le": "ge", "ge": "le", "eq": "eq", "ne": "ne"}


class _Nothing:
    def __init__(self, hierarchy: Hierarchy) -> None:
        self.hierarchy = hierarchy

    def never_returns(self, call: ir.Call) -> bool:
        return False

    def parameter(self, parameter: ir.Parameter) -> Value:
        return UNKNOWN

    def field(self, read: ir.FieldAccess) -> Value:
        return UNKNOWN

    def result(self, call: ir.Invoke) -> Rule:
        yield from ()
        return UNKNOWN


class LocalFacts:
    def __init__(self, body: Body, hierarchy: Hierarchy) -> None:
        self._flow = Propagation(body, _Nothing(hierarchy), BUDGET)
        self._flow.decide_branches()
        self._conditions = Conditions(self._flow)
        self._first_uses: dict[Var, Stmt] = {}
        for statement in body.statements:
            if (base := dereferenced(statement)) is not None and not statement.block.handlers:
                self._first_uses.setdefault(uncast(base), statement)

    def runs(self, statement: Stmt) -> bool:
        return self._flow.runs(statement)

    def takes(self, source: Block, target: Block) -> bool:
        return self._flow.takes(source, target)

    def is_constant(self, variable: Var) -> bool:
        return is_constant(self._flow.value(variable))

    def is_not_null(self, variable: Var, at: Stmt) -> bool:
        """Because it was tested or used before."""
        first = self._first_uses.get(uncast(variable))
        if first is not None and first.index < at.index:
            dominators = self._flow.shape.dominators
            if first.block is at.block or dominators.dominates(first.block, at.block):
                return True
        return IsNull(original(variable), False) in self._conditions.at(at.block)

    def is_not_zero(self, variable: Var, at: Stmt) -> bool:
        number = self._flow.value(variable)
        if isinstance(number, int):
            return number != 0
        return any(
            operator in ("ne", "lt", "gt") and written_int(other) == 0
            for operator, other in self._comparisons(variable, at)
        )

    def is_not_negative(self, variable: Var, at: Stmt) -> bool:
        number, made = self._flow.value(variable), original(variable).definition
        if isinstance(number, int):
            return number >= 0
        if isinstance(made, ir.ArrayLength) or (isinstance(made, ir.Phi) and self._counts(made)):
            return True
        bounds = [written_int(b) for op, b in self._comparisons(variable, at) if op in ("ge", "gt")]
        return any(bound is not None and bound >= 0 for bound in bounds)

    def is_in_bounds(self, array: Var, index: Var, at: Stmt) -> bool:
        if not self.is_not_negative(index, at):
            return False
        made = self._flow.value(array)
        length = made.length if isinstance(made, Instance) else -1
        number = self._flow.value(index)
        if isinstance(number, int) and number < length:
            return True
        for operator, bound in self._comparisons(index, at):
            measured, limit = bound.definition, written_int(bound)
            is_length = isinstance(measured, ir.ArrayLength) and (
                original(measured.operands[0]) is original(array)
            )
            if operator == "lt" and (is_length or (limit is not None and limit <= length)):
                return True
        return False

    def _counts(self, phi: ir.Phi) -> bool:
        """Whether it starts at zero or more, and grows by one only while it is below something."""
        assert phi.result is not None
        for operand in phi.operands:
            start, step = written_int(operand), original(operand).definition
            is_step = (
                isinstance(step, ir.Binary)
                and step.operator == "add"
                and original(step.operands[0]) is phi.result
                and written_int(step.operands[1]) == 1
                and any(op == "lt" for op, _ in self._comparisons(phi.result, step))
            )
            if not is_step and (start is None or start < 0):
                return False
        return True

    def _comparisons(self, variable: Var, at: Stmt) -> list[tuple[str, Var]]:
        name, found = original(variable), []
        for fact in self._conditions.at(at.block):
            if isinstance(fact, Comparison) and fact.left is name:
                found.append((fact.operator, fact.right))
            elif isinstance(fact, Comparison) and fact.right is name:
                found.append((_MIRRORED[fact.operator], fact.left))
        return found


def dereferenced(statement: Stmt) -> Var | None:
    """The operand that makes it fail if it is null."""
    if isinstance(statement, ir.Invoke):
        return statement.receiver
    needs_object = isinstance(
        statement,
        (ir.GetField, ir.PutField, ir.ArrayLoad, ir.ArrayStore, ir.ArrayLength, ir.Throw),
    )
    locks = isinstance(statement, ir.Monitor) and statement.enters
    switches = isinstance(statement, ir.Switch) and statement.may_throw
    return statement.operands[0] if needs_object or locks or switches else None
