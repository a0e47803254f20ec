"""Taint as an IFDS problem. A fact is a variable and a few fields.

Data that lies deeper is dropped. Keeping it under a wildcard would taint every field of any
structure that has a cycle.
"""

from collections.abc import Iterable, Iterator
from typing import Final

from jarvet.aliases.scope import Edges
from jarvet.checks.taint.calls import CallFlow
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import UNCHANGED
from jarvet.checks.taint.escapers import Escapers
from jarvet.checks.taint.filters import Filters
from jarvet.checks.taint.guards import Guards
from jarvet.checks.taint.sinks import Sinks
from jarvet.checks.taint.sources import Sources
from jarvet.checks.taint.spread import Spread
from jarvet.checks.taint.statements import StatementFlow
from jarvet.checks.taint.states import (
    RESULT,
    THROWN,
    Arrives,
    Changes,
    Explores,
    Harms,
    Holds,
    Leaves,
    Reenters,
    Relays,
    Shared,
    State,
)
from jarvet.engine import Engine
from jarvet.solvers.ifds import Successors
from jarvet.values.contradictions import contradict
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.program.library import Access

_LIBRARY_COST: Final = 4


def is_unchanged(exit_: State) -> bool:
    """Whether a callee merely hands back a parameter as it was given."""
    return isinstance(exit_, Leaves) and exit_.slot >= 0 and exit_.datum.changed == UNCHANGED


class TaintFlow:
    def __init__(
        self, engine: Engine, catalog: Catalog, sources: Sources, sinks: Sinks, deepest: int
    ) -> None:
        self._graph = engine.graph
        self._program = engine.program
        self._scopes = engine.scopes
        self._values = engine.values
        self._sources = sources
        self._sinks = sinks
        self._followed = catalog.families.followed
        self._guards = Guards(engine, catalog)
        self._escapers = Escapers(engine, catalog, self._guards)
        self._spread = Spread(engine, catalog, deepest)
        filters = Filters(engine, catalog)
        self._calls = CallFlow(engine, catalog, self._spread, sinks, filters)
        self._statements = StatementFlow(engine, catalog, self._spread, sinks, filters)

    def successors(self, state: State) -> Successors[State, Binding]:
        match state:
            case Holds() | Arrives() | Explores() if not self._values.can_run(state.at):
                return Successors()
            case Holds():
                return self._from_use(state)
            case Relays():
                return Successors(self._spread.relayed(state))
            case Leaves() | Changes():
                return Successors(exits=True)
            case Harms():
                return Successors(exits=not self._sinks.is_settled(state))
            case Shared():
                risks = state.datum.risks._replace(is_argument=False)
                shared = state._replace(datum=state.datum._replace(risks=risks))
                return Successors(restarts=self._spread.sharing.read_anywhere(shared))
            case Explores():
                return self._sources.explore(state)
            case Arrives(at, base, datum, _):
                return Successors(self._spread.written(at, base, datum, 0))
            case Reenters(site, after, position, datum):
                uses = self._spread.kept(after, after.body.parameters[position], datum, Edges.ALL)
                return Successors(calls=[(site, use) for use in uses])

    def _from_use(self, state: Holds) -> Successors[State, Binding]:
        at, base, datum = state
        if datum.given and contradict(datum.given, self._values.conditions_at(at)):
            return Successors(self._spread.kept(at, base, datum, Edges.ALL))
        if (
            not datum.path
            and not isinstance(at, ir.Parameter)
            and datum.risks.open <= self._followed
        ):
            state = Holds(
                at,
                base,
                datum.without(self._guards.safe_at(base, at) | self._escapers.safe_after(at, base)),
            )
            if not state.datum.risks.open and not state.datum.risks.masked:
                return Successors()
        if isinstance(at, ir.Call):
            return self._calls.successors(state, at)
        return Successors(self._statements.successors(state))

    def cost(self, state: State) -> int:
        """Deep data and libraries come last, because the ways through them multiply."""
        if isinstance(state, Holds) and not self._program.is_target(state.at.body.method):
            return _LIBRARY_COST << len(state.datum.path)
        return 1 << len(state.datum.path) if isinstance(state, (Holds, Leaves)) else 1

    def resume(self, site: Binding, caller: State | None, exit_: State) -> list[State]:
        call, spread = site.call, self._spread
        if isinstance(exit_, Harms):
            return [self._sinks.in_caller(exit_, site)]
        if isinstance(exit_, Changes):
            return list(self._passed_twice(site, exit_))
        assert isinstance(exit_, Leaves)
        _, slot, datum, thrown, frames_unwound = exit_
        if slot == THROWN:
            return spread.thrown(call, thrown, datum, frames_unwound)
        if slot == RESULT:
            # A sink that is given an object uses the text that it asks that object for.
            asked = site.inputs[:1] if site.called_back and datum.is_content else ()
            bases = [each.base for each in asked if each is not None]
            states = self._sinks.at_call(call, datum, lambda value: value.base in bases)
            for base, part in site.outputs:
                is_same = part or datum.path or base is call.result
                put = datum.under(part) if is_same else datum.made_into(base.type)
                states += spread.written(call, base, put, 0)
            return states
        value = site.inputs[slot]
        if value is None:
            return []
        if not is_unchanged(exit_):
            depth = len(value.path) + datum.changed
            return spread.written(call, value.base, datum.under(value.path), depth)
        if site.called_back or not isinstance(caller, Holds):
            return []
        return spread.kept(call, caller.base, caller.datum, Edges.NORMAL)

    def _passed_twice(self, site: Binding, change: Changes) -> Iterator[State]:
        root = self._scopes[site.call.body].root
        given = [each and Access(root(each.base), each.path) for each in site.inputs]
        for position, other in enumerate(given):
            if other and other == given[change.position] and position != change.position:
                yield Reenters(site, change.after, position, change.datum)

    def escape(self, exit_: State) -> Iterable[tuple[Binding | None, State]]:
        if is_unchanged(exit_):
            return []
        method = _method_left(exit_)
        # What came in by a parameter goes back to that outside caller, and to none in the program.
        is_outside = isinstance(exit_, (Leaves, Changes)) and exit_.datum.risks.is_argument
        callers = [] if is_outside else self._graph.callers(method)
        callers = [each for each in callers if self._values.can_run(each.call)]
        if not callers and isinstance(exit_, Harms):
            return [(None, self._sinks.as_given(exit_))]
        if not callers and isinstance(exit_, Leaves) and exit_.slot == 0 and not method.is_static:
            return [(None, state) for state in self._later_calls(method, exit_)]
        return [(site, state) for site in callers for state in self.resume(site, None, exit_)]

    def _later_calls(self, method: Method, exit_: Leaves) -> Iterator[State]:
        """Whoever calls a method from outside may call the object's other methods next."""
        program = self._program
        heirs = program.hierarchy.target_subtypes(method.owner.name)
        owners = [owner for heir in heirs for owner in program.members.superclasses(heir)]
        for other in [each for owner in dict.fromkeys(owners) for each in owner.methods.values()]:
            if other.is_static or other.name == "<init>" or not program.is_target(other):
                continue
            if other is method or program.is_plumbing(other):
                continue
            body = None if self._graph.callers(other) else program.body(other)
            if body is not None:
                yield from self._spread.defined(body.parameters[0], exit_.datum)


def _method_left(exit_: State) -> Method:
    if isinstance(exit_, Harms):
        is_asking = exit_.proviso is not None and exit_.at is exit_.sink
        return (exit_.proviso.at if exit_.proviso and is_asking else exit_.at).body.method
    assert isinstance(exit_, (Leaves, Changes))
    return (exit_.body if isinstance(exit_, Leaves) else exit_.after.body).method
