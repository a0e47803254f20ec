"""Find the calls at which untrusted data enters."""

from collections.abc import Iterator

from jarvet.checks.taint.states import Arrives, Explores, State
from jarvet.engine import Engine
from jarvet.solvers.ifds import Successors
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call
from jarvet_rules.matching import MethodTable
from jarvet_rules.schema import Source


class Sources:
    """Those in the targets are all seeds. Those in a library count once a target leads there."""

    def __init__(self, engine: Engine, table: MethodTable[Source]) -> None:
        self._graph = graph = engine.graph
        self._values = engine.values
        self._table = table
        index = graph.program.index
        self._carriers = [name for name in table.types if not index.is_jdk(name)]

    def seeds(self) -> Iterator[State]:
        mentions, program = self._graph.mentions, self._graph.program
        for mention in sorted(self._table.may_name(mentions.names())):
            for call in mentions.calls_where(mention, lambda ref: bool(self._table.find(ref))):
                yield from self._arrivals(call)
        if not program.index.has_classpath or not self._carriers:
            return
        for name in program.index.targets_containing([f"L{each};" for each in self._carriers]):
            for body in mentions.bodies_of(name):
                yield from self._handovers(body)

    def explore(self, state: Explores) -> Successors[State, Binding]:
        body = state.at.body
        if not isinstance(state.at, Call):
            calls = [each for each in body.statements if isinstance(each, Call)]
            arrivals = [arrival for call in calls for arrival in self._arrivals(call)]
            return Successors([*arrivals, *self._handovers(body)])
        return Successors(
            calls=[
                (binding, Explores(binding.callee.statements[0]))
                for binding in self._graph.direct_bindings(state.at)
                if not self._graph.program.is_target(binding.callee.method)
            ]
        )

    def _arrivals(self, call: Call) -> list[State]:
        entries = self._table.find(call.method)
        return [
            Arrives(call, each.value, each.what) for each in entries if self._values.can_run(call)
        ]

    def _handovers(self, body: Body) -> list[State]:
        """The calls that pass a request, or the like, to a function that no model describes."""
        return [
            Explores(call)
            for call in body.statements
            if isinstance(call, Call)
            and call.result is not None
            and call.result.kind == "A"
            and any(self._is_carrier(argument.type) for argument in call.arguments)
            and not self._is_carrier("L" + call.method.owner + ";")
            and not self._graph.library.effects(call).known
        ]

    def _is_carrier(self, type_: str) -> bool:
        if not type_.startswith("L"):
            return False
        supertypes = self._graph.program.hierarchy.supertypes(class_of_type(type_))
        return any(carrier in supertypes for carrier in self._carriers)
