"""How far a method's influence goes. Each answer looks at a bounded part of the call graph."""

from typing import Final

from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call, PutField, PutStatic

_MAX_METHODS: Final = 24


class Reach:
    def __init__(self, graph: OnDemandGraph) -> None:
        self._graph = graph
        self._written: dict[Body, set[FieldRef] | None] = {}
        self._few_callers: dict[Body, bool] = {}

    def fields_written(self, body: Body) -> set[FieldRef] | None:
        """By it and all that it calls. None if that is too much code to look at."""
        if body not in self._written:
            self._written[body] = self._find_written(body)
        return self._written[body]

    def _find_written(self, start: Body) -> set[FieldRef] | None:
        stores = []
        bodies = [start]
        for body in bodies:
            if body in self._written and self._written[body] is None:
                return None
            for statement in body.statements:
                if isinstance(statement, (PutField, PutStatic)):
                    stores.append(statement.field)
                elif isinstance(statement, Call):
                    for binding in self._graph.bindings(statement):
                        bodies += [] if binding.callee in bodies else [binding.callee]
                        if len(bodies) > _MAX_METHODS:
                            return None
        return set(map(self._graph.program.members.field_identity, stores))

    def has_few_callers(self, body: Body) -> bool:
        """Counting the callers' callers, and so on."""
        if body not in self._few_callers:
            self._few_callers[body] = self._count_callers(body)
        return self._few_callers[body]

    def _count_callers(self, start: Body) -> bool:
        bodies = [start]
        for body in bodies:
            if not self._few_callers.get(body, True):
                return False
            for binding in self._graph.callers(body.method):
                bodies += [] if binding.call.body in bodies else [binding.call.body]
                if len(bodies) > _MAX_METHODS:
                    return False
        return True
