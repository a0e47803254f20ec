"""A method in one context, with a node for each of its variables."""

from jarvet_frontend.callgraph.points_to.contexts import Context
from jarvet_frontend.callgraph.points_to.heap import Heap
from jarvet_frontend.callgraph.points_to.solver import NOWHERE
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir.body import Body, Var
from jarvet_frontend.ir.statements import Copy


class Frame:
    def __init__(self, heap: Heap, body: Body, context: Context) -> None:
        self.body = body
        self.context = context
        self._heap = heap
        self._nodes: dict[Var, int] = {}
        self._loads: dict[tuple[int, int], int] = {}
        self.parameters = [self.target(each) for each in body.parameters]
        returns = body.method.signature.returns
        self.returned = heap.node(returns)
        # What a caller gets, which for a primitive that reflection boxes is a plain value.
        self.result = self.returned or heap.plain

    def target(self, variable: Var | None) -> int:
        """The node to put objects into. NOWHERE if the variable is not tracked."""
        if variable is None or variable.kind != "A":
            return NOWHERE
        node = self._nodes.get(variable)
        if node is None:
            while isinstance(variable.definition, Copy):
                variable = variable.definition.operands[0]
            node = self._nodes.get(variable)
            if node is None:
                node = self._nodes[variable] = self._heap.node(variable.type)
        return node

    def source(self, variable: Var | None) -> int:
        """The node to take objects from."""
        if variable is None or variable.kind != "A" or variable.type == NULL:
            return NOWHERE
        return self.target(variable) or self._heap.plain

    def load(self, base: Var, field: int, result: Var) -> None:
        """Loads of one field from one variable give the same objects, so they share a node."""
        key = (self.source(base), field)
        earlier = self._loads.get(key)
        if earlier is None:
            self._loads[key] = self.target(result)
            self._heap.solver.load(key[0], field, self.target(result))
        elif result in self._nodes:
            self._heap.solver.edge(earlier, self._nodes[result])
        else:
            self._nodes[result] = earlier
