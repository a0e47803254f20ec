"""Look beyond one method: into callees, at callers and at the initialisers of fields.

Each inquiry is a pure function of its key, which includes how much deeper it may go. It is kept
with its charge, and whoever uses it pays that again. So neither depends on what was asked before.
"""

from collections.abc import Callable, Hashable
from typing import Final

from jarvet.values.callees import Callees
from jarvet.values.demand import Meter, OutOfSteps
from jarvet.values.exposure import Exposure
from jarvet.values.fields import Fields
from jarvet.values.lattice import NOT_NULL, UNKNOWN, Value, exact_class, is_constant, join, literal
from jarvet.values.linear import Linear
from jarvet.values.operations import Rule
from jarvet.values.propagation import Propagation
from jarvet.values.shape import original, returns_of
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var

# How many methods away an inquiry may go. This also bounds Python's stack.
DEPTH: Final = 4
# Branches of other methods are decided up to these sizes, without and with a constant argument.
_FEW_BLOCKS: Final = 6
_MANY_BLOCKS: Final = 100

Arguments = tuple[Value, ...]


class Inquiries:
    """`unfinished` has the statements whose inquiry ran out of steps."""

    def __init__(self, graph: OnDemandGraph, secrets: frozenset[FieldRef], budget: int) -> None:
        self.program = graph.program
        self.budget = budget
        self.callees = Callees(graph.program)
        self.exposure = Exposure(graph)
        self.fields = Fields(graph, self.exposure, secrets)
        self.linear = Linear(graph.program, self.callees, self.exposure)
        self.unfinished: set[Stmt] = set()
        self._answers: dict[Hashable, tuple[Value, int]] = {}

    def ask(self, key: Hashable, work: Callable[[Meter], Value]) -> tuple[Value, int]:
        """The answer and its charge, which is above the budget if that ran out."""
        found = self._answers.get(key)
        if found is None:
            meter = Meter(self.budget)
            try:
                value = work(meter)
            except OutOfSteps:
                value = UNKNOWN
            found = self._answers[key] = value, meter.steps
        return found


class View:
    """The rest of the program as one method sees it, with `arguments` if a call gave them.

    The method that was asked about has no meter: each of its inquiries has a whole budget.
    """

    def __init__(
        self,
        inquiries: Inquiries,
        depth: int = DEPTH,
        meter: Meter | None = None,
        arguments: Arguments | None = None,
    ) -> None:
        self.hierarchy = inquiries.program.hierarchy
        self._inquiries = inquiries
        self._depth = depth
        self._meter = meter
        self._arguments = arguments

    def never_returns(self, call: ir.Call) -> bool:
        return self._inquiries.callees.never_returns(call)

    def parameter(self, parameter: ir.Parameter) -> Value:
        if self._arguments is not None:
            return self._arguments[parameter.position]
        method = parameter.body.method
        if parameter.position == 0 and not method.is_static:
            return NOT_NULL
        exposure = self._inquiries.exposure
        # One caller is often enough to show that the search for all is not worth its cost.
        near = exposure.nearby_calls(method) if self._depth else []
        if not self._depth or any(self._is_open(call.actuals[parameter.position]) for call in near):
            return UNKNOWN
        calls = exposure.callers(method)
        if calls is None:
            return UNKNOWN
        number = self._linear(parameter)
        if number is not UNKNOWN:
            return number
        given = [call.actuals[parameter.position] for call in calls]
        return self._ask(parameter, parameter, lambda meter: self._common(given, meter))

    def _is_open(self, variable: Var) -> bool:
        """Whether it plainly comes from where nothing is known."""
        made = original(variable).definition
        if isinstance(made, ir.Parameter):
            method = made.body.method
            is_this = made.position == 0 and not method.is_static
            return not is_this and method.has(access.PUBLIC | access.PROTECTED)
        if isinstance(made, ir.FieldAccess):
            return self._inquiries.fields.content(made) == (UNKNOWN, [])
        return False

    def field(self, read: ir.FieldAccess) -> Value:
        value, sources = self._inquiries.fields.content(read)
        if not sources or not self._depth:
            return value
        value = self._ask(read, read.field, lambda meter: self._common(sources, meter))
        # The search for other writers costs most, so it comes last.
        is_kept = value is not UNKNOWN and self._inquiries.fields.is_kept(read.field)
        return value if is_kept else UNKNOWN

    def result(self, call: ir.Invoke) -> Rule:
        program, callees = self._inquiries.program, self._inquiries.callees
        if not self._depth:
            return UNKNOWN
        callee = callees.only(call)
        receiver: Value = NOT_NULL
        if call.dispatches and (callee is None or _is_new(call.operands[0])):
            if program.index.is_jdk(call.method.owner) and not _is_new(call.operands[0]):
                return UNKNOWN
            receiver = yield call.operands[0]
            if not exact_class(receiver):
                return UNKNOWN
            callee = callees.only(call, exact_class(receiver))
        # A library may be another version, or a mere stub, of the one that will run.
        body = program.body(callee) if callee is not None and program.is_target(callee) else None
        if body is None or len(body.parameters) != len(call.operands):
            return UNKNOWN
        number = self._linear(call)
        if number is not UNKNOWN:
            return number
        given: list[Value] = [] if call.receiver is None else [receiver]
        for position in range(len(given), len(call.operands)):
            matters = _matters(body.parameters[position])
            given.append((yield call.operands[position]) if matters else UNKNOWN)
        arguments = tuple(given)
        return self._ask(call, (body, arguments), lambda m: self._returned(body, arguments, m))

    def _linear(self, statement: Stmt) -> Value:
        """It has no limit on depth, so only the method that was asked about needs it."""
        variable = statement.result
        if self._meter is not None or variable is None or variable.type not in ("I", "J"):
            return UNKNOWN
        linear = self._inquiries.linear
        return self._ask(statement, variable, lambda meter: linear.value(variable, meter))

    def _ask(self, statement: Stmt, subject: Hashable, work: Callable[[Meter], Value]) -> Value:
        value, charge = self._inquiries.ask((subject, self._depth), work)
        if self._meter is not None:
            self._meter.charge(charge)
        elif charge > self._inquiries.budget:
            self._inquiries.unfinished.add(statement)
        return value

    def _common(self, variables: list[Var], meter: Meter) -> Value:
        """What variables of other methods have in common. Literals cost least, so they go first."""
        meter.charge(len(variables))
        made = [original(each).definition for each in variables]
        values = [literal(each.value) for each in made if isinstance(each, ir.Const)]
        rest = [each for each in made if each is not None and not isinstance(each, ir.Const)]
        value = values[0] if values else self._value_of(rest.pop(), meter)
        for other in values:
            value = join(value, other)
        while rest and value is not UNKNOWN:
            value = join(value, self._value_of(rest.pop(), meter))
        return value

    def _value_of(self, statement: Stmt, meter: Meter) -> Value:
        assert statement.result is not None
        flow = self._enter(statement.body, None, meter)
        if isinstance(statement, ir.Phi) and len(statement.body.blocks) <= _FEW_BLOCKS:
            flow.decide_branches()
        value = flow.value(statement.result)
        meter.charge(flow.steps)
        return value

    def _returned(self, body: Body, arguments: Arguments, meter: Meter) -> Value:
        flow = self._enter(body, arguments, meter)
        limit = _MANY_BLOCKS if any(map(is_constant, arguments)) else _FEW_BLOCKS
        if 1 < len(body.blocks) <= limit:
            flow.decide_branches()
        values: list[Value] = []
        for end in returns_of(body):
            if flow.runs(end) and UNKNOWN not in values:
                value = flow.value(end.operands[0]) if end.operands else UNKNOWN
                values = [join(values[0], value) if values else value]
        meter.charge(flow.steps)
        return values[0] if values else UNKNOWN

    def _enter(self, body: Body, arguments: Arguments | None, meter: Meter) -> Propagation:
        view = View(self._inquiries, self._depth - 1, meter, arguments)
        return Propagation(body, view, meter.budget)


def _is_new(variable: Var) -> bool:
    return isinstance(original(variable).definition, ir.New)


def _matters(parameter: Var) -> bool:
    """Whether the callee does more with it than store it or reach through it."""
    return any(not isinstance(use, (ir.FieldAccess, ir.Throw)) for use in parameter.uses)
