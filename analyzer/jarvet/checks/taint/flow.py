"""Taint as an IFDS problem. A fact is a variable and up to `MAX_PATH` fields.

Data that lies deeper is dropped. Keeping it under a wildcard would taint every field of any
structure that has a cycle.
"""

from collections.abc import Iterable

from jarvet.aliases.scope import Edges, Scopes
from jarvet.checks.taint.calls import CallFlow, inside
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.sources import Sources
from jarvet.checks.taint.spread import Spread
from jarvet.checks.taint.states import (
    RESULT,
    THROWN,
    Arrives,
    Explores,
    Harms,
    Holds,
    Leaves,
    Shared,
    State,
)
from jarvet.solvers.ifds import Successors
from jarvet_frontend.callgraph.on_demand import Binding, OnDemandGraph
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var
from jarvet_frontend.program.library import ELEMENT
from jarvet_rules.patterns import values_at


def is_unchanged(entry: State, exit_: State) -> bool:
    """Whether a callee merely hands back the parameter that it was given."""
    return (
        isinstance(entry, Holds)
        and isinstance(exit_, Leaves)
        and isinstance(entry.at, ir.Parameter)
        and (entry.at.position, entry.path, entry.cleared) == exit_[1:4]
    )


class TaintFlow:
    def __init__(
        self, graph: OnDemandGraph, catalog: Catalog, scopes: Scopes, sources: Sources
    ) -> None:
        self._graph = graph
        self._program = graph.program
        self._catalog = catalog
        self._scopes = scopes
        self._sources = sources
        self._spread = Spread(graph, catalog, scopes)
        self._calls = CallFlow(graph, catalog, scopes, self._spread)

    def successors(self, state: State) -> Successors[State, Binding]:
        match state:
            case Holds(at=ir.Call() as call):
                return self._calls.successors(state, call)
            case Holds():
                return Successors(self._across(state))
            case Leaves():
                return Successors(exits=True)
            case Harms():
                # Harm that is done in a library is laid at the last call in a target.
                return Successors(exits=not self._program.is_target(state.at.body.method))
            case Shared():
                return Successors(restarts=self._spread.read_anywhere(state))
            case Explores():
                return self._sources.explore(state)
            case Arrives(at=call):
                return Successors(
                    [
                        reached
                        for base, path in values_at(state.value, call)
                        for reached in self._spread.written(call, base, path, 0, frozenset())
                    ]
                )

    def _across(self, state: Holds) -> list[State]:
        at, base, path, cleared = state
        spread = self._spread
        scope = self._scopes[at.body]

        def is_base(operand: Var) -> bool:
            return scope.root(operand) is base and not self._catalog.is_harmless(operand.type)

        made: list[State] = []
        match at:
            case ir.Phi() if any(map(is_base, at.operands)):
                # The walk that led here has gone on by itself.
                return spread.defined(at.result, path, cleared)
            case ir.Phi():
                return []
            case ir.Concat() if not path and any(map(is_base, at.operands)):
                made = spread.defined(at.result, (), cleared)
            case ir.GetField() if path:
                if path[0] == self._program.members.field_identity(at.field):
                    made = spread.defined(at.result, path[1:], cleared)
            case ir.ArrayLoad():
                part = inside(path, (ELEMENT,))
                made = [] if part is None else spread.defined(at.result, part, cleared)
            case ir.PutField():
                field = self._program.members.field_identity(at.field)
                if is_base(at.operands[1]):
                    made = spread.written(at, at.operands[0], (field, *path), 0, cleared)
                if path[:1] == (field,) and is_base(at.operands[0]):
                    return made
            case ir.ArrayStore() if is_base(at.operands[2]):
                made = spread.written(at, at.operands[0], (ELEMENT, *path), 0, cleared)
            case ir.PutStatic() if is_base(at.operands[0]):
                field = self._program.members.field_identity(at.field)
                made = spread.stored_in_static(at, field, path, cleared)
            case ir.Return() if is_base(at.operands[0]):
                made = [Leaves(at.body, RESULT, path, cleared)]
            case ir.Throw():
                made = spread.thrown(at, class_of_type(at.operands[0].type), path, cleared, 0)
        return made + spread.kept(at, base, path, cleared, Edges.ALL)

    def resume(self, site: Binding, entry: State | None, exit_: State) -> list[State]:
        call, spread = site.call, self._spread
        if isinstance(exit_, Harms):
            return [exit_._replace(at=call)]
        assert isinstance(exit_, Leaves)
        _, slot, path, cleared, thrown, frames_unwound = exit_
        if slot == THROWN:
            return spread.thrown(call, thrown, path, cleared, frames_unwound)
        if slot == RESULT:
            return [
                state
                for base, part in site.outputs
                for state in spread.written(call, base, part + path, 0, cleared)
            ]
        value = site.inputs[slot]
        if value is None:
            return []
        if entry is None or not is_unchanged(entry, exit_):
            path = value.path + path
            return spread.written(call, value.base, path, len(path), cleared)
        if site.called_back:
            return []
        root = self._scopes[call.body].root(value.base)
        return spread.kept(call, root, path, cleared, Edges.NORMAL)

    def escape(self, exit_: State) -> Iterable[State]:
        assert isinstance(exit_, (Leaves, Harms))
        method = (exit_.body if isinstance(exit_, Leaves) else exit_.at.body).method
        callers = self._graph.callers(method)
        if not callers and isinstance(exit_, Leaves) and exit_.slot == 0 and not method.is_static:
            return self._later_calls(method, exit_)
        return [state for binding in callers for state in self.resume(binding, None, exit_)]

    def _later_calls(self, method: Method, exit_: Leaves) -> Iterable[State]:
        """Whoever calls a method from outside may call the object's other methods next."""
        for owner in self._program.members.superclasses(method.owner.name):
            for other in owner.methods.values():
                if other.is_static or other.name == "<init>" or not self._program.is_target(other):
                    continue
                if other is method or self._program.is_plumbing(other):
                    continue
                body = None if self._graph.callers(other) else self._program.body(other)
                if body is not None:
                    yield from self._spread.defined(body.parameters[0], exit_.path, exit_.cleared)
