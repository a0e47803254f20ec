"""Taint as an IFDS problem. A fact is a variable and up to `MAX_PATH` fields.

Data that lies deeper is dropped. Keeping it under a wildcard would taint every field of any
structure that has a cycle.
"""

from collections.abc import Iterable

from jarvet.aliases.scope import Edges
from jarvet.checks.taint.calls import CallFlow
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import UNCHANGED, Datum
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
from jarvet.engine import Engine
from jarvet.solvers.ifds import Successors
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.classfile.descriptors import OBJECT, STRING, class_of_type
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var
from jarvet_rules.patterns import values_at


def is_unchanged(exit_: State) -> bool:
    """Whether a callee merely hands back a parameter as it was given."""
    return isinstance(exit_, Leaves) and exit_.slot >= 0 and exit_.datum.changed == UNCHANGED


class TaintFlow:
    def __init__(self, engine: Engine, catalog: Catalog, sources: Sources) -> None:
        self._graph = engine.graph
        self._program = engine.program
        self._scopes = engine.scopes
        self._values = engine.values
        self._slots = engine.slots
        self._catalog = catalog
        self._sources = sources
        self._spread = Spread(engine, catalog)
        self._calls = CallFlow(engine, catalog, self._spread)

    def successors(self, state: State) -> Successors[State, Binding]:
        match state:
            case Holds() | Explores() if not self._values.can_run(state.at):
                return Successors()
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
                        for reached in self._spread.written(
                            call, base, Datum(path, OBJECT if path else base.type), 0
                        )
                    ]
                )

    def cost(self, state: State) -> int:
        """Deep data comes last, because the ways to it multiply in a large object graph."""
        return 1 << len(state.datum.path) if isinstance(state, (Holds, Leaves)) else 1

    def _across(self, state: Holds) -> list[State]:
        at, base, datum = state
        spread, path = self._spread, datum.path
        scope = self._scopes[at.body]

        def is_base(operand: Var) -> bool:
            return scope.root(operand) is base and self._catalog.can_hold(operand.type, datum)

        made: list[State] = []
        match at:
            case ir.Phi() if any(map(is_base, self._live_operands(at))):
                # The walk that led here has gone on by itself.
                return spread.defined(at.result, datum)
            case ir.Phi():
                return []
            case ir.Concat() if not path and any(map(is_base, at.operands)):
                made = spread.defined(at.result, datum.made_into(STRING))
            case ir.GetField() if path:
                if path[0] == self._slots.accessed(at):
                    made = spread.defined(at.result, datum._replace(path=path[1:]))
            case ir.ArrayLoad():
                part = datum.within((self._slots.accessed(at),))
                made = [] if part is None else spread.defined(at.result, part)
            case ir.PutField():
                field = self._slots.accessed(at)
                if is_base(at.operands[1]):
                    made = spread.written(at, at.operands[0], datum.under((field,)), 0)
                if path[:1] == (field,) and is_base(at.operands[0]):
                    return made
            case ir.ArrayStore() if is_base(at.operands[2]):
                made = spread.written(
                    at, at.operands[0], datum.under((self._slots.accessed(at),)), 0
                )
            case ir.PutStatic() if is_base(at.operands[0]):
                field = self._slots.accessed(at)
                made = spread.stored_in_static(at, field, datum.under(()))
            case ir.Return() if is_base(at.operands[0]):
                made = [Leaves(at.body, RESULT, datum.under(()))]
            case ir.Throw():
                made = spread.thrown(at, class_of_type(at.operands[0].type), datum.under(()), 0)
        return made + spread.kept(at, base, datum, Edges.ALL)

    def _live_operands(self, phi: ir.Phi) -> list[Var]:
        incoming = zip(phi.operands, phi.block.predecessors, strict=True)
        return [value for value, source in incoming if self._values.can_take(source, phi.block)]

    def resume(self, site: Binding, caller: State | None, exit_: State) -> list[State]:
        call, spread = site.call, self._spread
        if isinstance(exit_, Harms):
            return [exit_._replace(at=call)]
        assert isinstance(exit_, Leaves)
        _, slot, datum, thrown, frames_unwound = exit_
        if slot == THROWN:
            return spread.thrown(call, thrown, datum, frames_unwound)
        if slot == RESULT:
            # A sink that is given an object uses the text that it asks that object for.
            is_text = site.called_back and datum.is_content
            return self._calls.harms(
                call, datum, lambda value: is_text and value == site.inputs[0]
            ) + [
                state
                for base, part in site.outputs
                for state in spread.written(call, base, datum.under(part), 0)
            ]
        value = site.inputs[slot]
        if value is None:
            return []
        if not is_unchanged(exit_):
            depth = len(value.path) + datum.changed
            return spread.written(call, value.base, datum.under(value.path), depth)
        if site.called_back or not isinstance(caller, Holds):
            return []
        return spread.kept(call, caller.base, caller.datum, Edges.NORMAL)

    def escape(self, exit_: State) -> Iterable[tuple[Binding | None, State]]:
        assert isinstance(exit_, (Leaves, Harms))
        if is_unchanged(exit_):
            return []
        method = (exit_.body if isinstance(exit_, Leaves) else exit_.at.body).method
        callers = [each for each in self._graph.callers(method) if self._values.can_run(each.call)]
        if not callers and isinstance(exit_, Leaves) and exit_.slot == 0 and not method.is_static:
            return [(None, state) for state in self._later_calls(method, exit_)]
        return [(site, state) for site in callers for state in self.resume(site, None, exit_)]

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
                    yield from self._spread.defined(body.parameters[0], exit_.datum)
