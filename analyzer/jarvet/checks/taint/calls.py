"""What a call does with untrusted data: by its models, by its code, or by default."""

from functools import partial
from typing import Final

from jarvet.aliases.scope import Edges
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import CHARACTER, Datum
from jarvet.checks.taint.filters import Filters
from jarvet.checks.taint.risks import Risks
from jarvet.checks.taint.sinks import Sinks
from jarvet.checks.taint.spread import Spread
from jarvet.checks.taint.states import Holds, Shared, State
from jarvet.engine import Engine
from jarvet.solvers.ifds import Successors
from jarvet.values.matching import holds
from jarvet_frontend.callgraph.on_demand import Binding, allocated_classes
from jarvet_frontend.classfile.descriptors import OBJECT, STRING, class_of_type
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call, CallKind
from jarvet_frontend.program.library import Access, Effects, Move

_TEXT_TYPES: Final = (STRING, "[" + STRING, "[B", "[C")
# A call with more callees than this on the class path is treated as if they were missing: the
# program uses one or two of them, and nothing says which.
_MAX_LIBRARY_CALLEES: Final = 3


class CallFlow:
    def __init__(
        self, engine: Engine, catalog: Catalog, spread: Spread, sinks: Sinks, filters: Filters
    ) -> None:
        self._graph = engine.graph
        self._spared = engine.spared
        self._scopes = engine.scopes
        self._slots = engine.slots
        self._values = engine.values
        self._catalog = catalog
        self._spread = spread
        self._sinks = sinks
        self._filters = filters

    def successors(self, state: Holds, call: Call) -> Successors[State, Binding]:
        effects = self._graph.library.effects(call)
        within = self._sinks.at_call(call, state.datum, partial(self._is_content_of, state))
        within += self._modelled(state, call, effects)
        bindings = self._bindings(state, call, effects)
        calls = [
            (binding, entry) for binding in bindings for entry in self._entries(state, binding)
        ]
        if not effects.known and all(each.called_back for each in bindings):
            within += self._assumed(state, call)
        # A field that a callee is given comes back from it, unless it overwrites that or throws.
        is_entered = not effects.known and any(not binding.called_back for binding, _ in calls)
        is_taken = (is_entered and state.datum.is_in_field) or self._removes(state, call)
        edges = Edges.EXCEPTIONAL if is_taken else Edges.ALL
        return Successors(within + self._spread.kept(call, state.base, state.datum, edges), calls)

    def _removes(self, state: Holds, call: Call) -> bool:
        if call.receiver not in self._names(state) or state.datum.is_in_field:
            return False
        clearers = self._catalog.clearers.find(call.method)
        return any(holds(each.when, call, self._values) for each in clearers) or any(
            entry.overwrites and state.datum.path[:1] == (slot,)
            for entry, slot in self._slots.keyed(call)
        )

    def _part(self, state: Holds, value: Access | None) -> Datum | None:
        """The data as seen from `value`, if it lies in there."""
        if value is None or self._scopes[state.at.body].root(value.base) is not state.base:
            return None
        can_hold = self._catalog.can_hold(value.base.type, state.datum)
        assert isinstance(state.at, Call)
        return state.datum.within(self._slots.narrowed(state.at, value).path) if can_hold else None

    def _is_content_of(self, state: Holds, value: Access) -> bool:
        part = self._part(state, value)
        return part is not None and part.is_content

    def _sanitized(self, call: Call, risks: Risks) -> Risks:
        rules = [
            rule
            for entry in self._catalog.sanitizers.find(call.method)
            if holds(entry.when, call, self._values)
            for rule in entry.rules
        ]
        return risks.sanitized(self._catalog.families.with_variants(rules)) if rules else risks

    def _modelled(self, state: Holds, call: Call, effects: Effects) -> list[State]:
        catalog, risks = self._catalog, state.datum.risks
        risks = self._sanitized(
            call, risks.decoded() if catalog.decoders.find(call.method) else risks
        )
        sanitized = catalog.sanitizers.find(call.method)
        states: list[State] = []
        for move in effects.moves + self._graph.reflection.moves(call):
            part = self._part(state, move.source)
            if part is not None and (move.same or part.is_content):
                left = self._filters.in_call(call, move, state.datum.path, risks)
                states += self._moved(call, move, part._replace(risks=left))
        if sanitized and call.result is not None and self._is_an_argument(state, call):
            states += self._spread.defined(call.result, Datum((), call.result.type, risks))
        return states

    def _moved(self, call: Call, move: Move, datum: Datum) -> list[State]:
        base, path = self._slots.narrowed(call, move.target)
        if not move.same:
            datum = datum.made_into(OBJECT if path else base.type)
        moved = datum.under(path)
        if path and base is call.result and self._scopes[call.body].is_immutable(base):
            # A generic method, such as `collect`, has made text of the elements.
            moved = moved.made_into(STRING)
        # It puts an object into a container, or else changes the target itself.
        return self._spread.written(call, base, moved, max(len(path) - 1, 0)) + [
            Shared(slot, datum, entry.shared)
            for entry, slot in self._slots.keyed(call)
            if entry.shared and path == (slot,)
        ]

    def _is_an_argument(self, state: Holds, call: Call) -> bool:
        return any(self._is_content_of(state, Access(each, ())) for each in call.arguments)

    def _assumed(self, state: Holds, call: Call) -> list[State]:
        """Missing code is taken to make text from a helper's arguments, and to have getters."""
        program = self._graph.program
        callee = program.members.resolve(call.method)
        if call.result is None or (callee is not None and program.index.is_jdk(callee.owner.name)):
            return []
        if call.kind is CallKind.STATIC:
            passes = call.result.type in _TEXT_TYPES and self._is_an_argument(state, call)
        else:
            passes = not state.datum.path and call.receiver in self._names(state)
        passes = passes and call.result.kind == "A"
        made = state.datum.made_into(call.result.type)
        return self._spread.defined(call.result, made) if passes else []

    def _names(self, state: Holds) -> list[Var]:
        return self._scopes[state.at.body].names(state.base)

    def _bindings(self, state: Holds, call: Call, effects: Effects) -> list[Binding]:
        """The data tells the class of the object that it lies in, which narrows the callees."""
        graph = self._graph
        receiver = None if call.receiver is None else Access(call.receiver, ())
        bindings = graph.direct_bindings(call, self._holder_class(state, receiver))
        if effects.known:
            bindings = [each for each in bindings if self._adds_to_model(state, each)]
        for callback, _ in graph.callbacks.at(call):
            holder = self._holder_class(state, callback.function)
            bindings = bindings + graph.callback_bindings(call, callback, holder)
        own = [each for each in bindings if graph.program.is_target(each.callee.method)]
        return bindings if len(bindings) - len(own) <= _MAX_LIBRARY_CALLEES else own

    def _holder_class(self, state: Holds, value: Access | None) -> str:
        part = self._part(state, value)
        if part is None or (part.path and not part.is_in_field) or part.type == CHARACTER:
            return ""
        return part.path[0].owner if part.path else class_of_type(part.type)

    def _adds_to_model(self, state: Holds, binding: Binding) -> bool:
        """A model stands for its library. The program's own override counts if it is meant."""
        call, callee, catalog = binding.call, binding.callee.method, self._catalog
        if catalog.sinks.find(call.method) or catalog.sanitizers.find(call.method):
            return False
        if not self._graph.program.is_target(callee):
            return False
        return (
            self._graph.program.members.resolve(call.method) is callee
            or allocated_classes(call.operands[0]) is not None
            or (state.datum.is_in_field and call.receiver in self._names(state))
        )

    def _entries(self, state: Holds, binding: Binding) -> list[State]:
        entries: list[State] = []
        for value, parameter in zip(binding.inputs, binding.callee.parameters, strict=True):
            part = self._part(state, value)
            if part is not None and self._catalog.can_hold(parameter.type, part):
                if self._is_ignored(state, binding, parameter):
                    continue
                assert parameter.definition is not None
                entries.append(Holds(parameter.definition, parameter, part))
        return entries

    def _is_ignored(self, state: Holds, binding: Binding, parameter: Var) -> bool:
        """Data in a field must go in all the same, since the callee may overwrite it."""
        if self._spared is None or state.datum.is_in_field:
            return False
        position = binding.callee.parameters.index(parameter)
        return self._spared.ignores("taint", binding.callee.method, position, self._sinks.is_mapped)
