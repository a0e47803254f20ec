"""What is certain about values and control flow. docs/values.md states the assumptions."""

from typing import Final

from jarvet.values.conditions import Conditions, Facts
from jarvet.values.inquiries import Inquiries, View
from jarvet.values.lattice import UNKNOWN, Constant, Instance, Unknown, Value, is_object, literal
from jarvet.values.propagation import Propagation
from jarvet.values.shape import original
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.statements import Call, Const, FieldAccess, Throw

BUDGET: Final = 100_000


class Values:
    """A method is analysed when it is first asked about. Answers hold for all calls of it."""

    def __init__(
        self,
        graph: OnDemandGraph,
        secret_fields: frozenset[FieldRef] = frozenset(),
        budget: int = BUDGET,
    ) -> None:
        self._inquiries = Inquiries(graph, secret_fields, budget)
        self._view = View(self._inquiries)
        self._flows: dict[Body, Propagation] = {}
        self._conditions: dict[Body, Conditions] = {}

    @property
    def unfinished(self) -> set[Stmt | Body]:
        """The statements whose inquiry ran out of steps, and the bodies whose loops did."""
        bodies = [body for body, flow in self._flows.items() if flow.exhausted]
        return {*self._inquiries.unfinished, *bodies}

    def can_run(self, statement: Stmt) -> bool:
        return self._flow(statement.block.body).runs(statement)

    def can_take(self, source: Block, target: Block) -> bool:
        """Whether control can pass along an edge, be it normal or to a handler."""
        return self._flow(source.body).takes(source, target)

    def completes(self, statement: Stmt) -> bool:
        """False for a `throw`, and for a call that never returns normally."""
        if isinstance(statement, Call):
            return not self._inquiries.callees.never_returns(statement)
        return not isinstance(statement, Throw)

    def constant(self, variable: Var) -> Constant | Unknown:
        """None is Java's null, and `UNKNOWN` is anything that may vary."""
        made = original(variable).definition
        if isinstance(made, Const):
            # Most questions are about literals, which need no look at the rest of the method.
            written = literal(made.value)
            return UNKNOWN if isinstance(written, Instance) else written
        value = self._value(variable)
        return UNKNOWN if isinstance(value, Instance) else value

    def is_not_null(self, variable: Var) -> bool:
        """Whether it holds an object wherever it is used. Tests for null are among `conditions`."""
        return is_object(self._value(variable))

    def is_never_set(self, read: FieldAccess) -> bool:
        """Whether the field still has the default value of its type, as nothing writes it."""
        return self._inquiries.fields.is_never_set(read)

    def conditions_on(self, source: Block, target: Block) -> Facts:
        """What the branch that ends `source` has found, when it goes to `target`."""
        return self._conditions_in(source.body).on(source, target)

    def conditions_at(self, statement: Stmt) -> Facts:
        """Those of all the edges that each path to the statement takes, the nearest first."""
        return self._conditions_in(statement.body).at(statement.block)

    def _value(self, variable: Var) -> Value:
        made = variable.definition
        if made is None or not self.can_run(made):
            return UNKNOWN
        return self._flow(made.body).value(variable)

    def _flow(self, body: Body) -> Propagation:
        flow = self._flows.get(body)
        if flow is None:
            flow = self._flows[body] = Propagation(body, self._view, self._inquiries.budget)
            flow.decide_branches()
        return flow

    def _conditions_in(self, body: Body) -> Conditions:
        if body not in self._conditions:
            self._conditions[body] = Conditions(self._flow(body))
        return self._conditions[body]
