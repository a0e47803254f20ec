"""What a call does with untrusted data: by its models, by its code, or by default."""

from typing import Final

from jarvet.aliases.scope import Edges, Scopes
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.spread import Spread, can_be_overwritten, is_content
from jarvet.checks.taint.states import Harms, Holds, State
from jarvet.solvers.ifds import Successors
from jarvet_frontend.callgraph.on_demand import Binding, OnDemandGraph, allocated_classes
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir.statements import Call, CallKind
from jarvet_frontend.program.library import Access, Effects, Path
from jarvet_rules.patterns import values_at

_TEXT_TYPES: Final = (STRING, "[" + STRING, "[B", "[C")


def inside(path: Path, part: Path) -> Path | None:
    """Where data at `path` lies within `part` of the same object, if it does.

    All that a wholly untrusted container holds is untrusted.
    """
    if path[: len(part)] == part:
        return path[len(part) :]
    return () if part[: len(path)] == path and is_content(part) else None


class CallFlow:
    def __init__(
        self, graph: OnDemandGraph, catalog: Catalog, scopes: Scopes, spread: Spread
    ) -> None:
        self._graph = graph
        self._catalog = catalog
        self._scopes = scopes
        self._spread = spread

    def successors(self, state: Holds, call: Call) -> Successors[State, Binding]:
        effects = self._graph.library.effects(call)
        within = self._harms(state, call) + self._modelled(state, call, effects)
        bindings = self._bindings(state, call, effects)
        calls = [
            (binding, entry) for binding in bindings for entry in self._entries(state, binding)
        ]
        entered = [binding for binding, _ in calls if not binding.called_back]
        if not effects.known and not any(not each.called_back for each in bindings):
            within += self._assumed(state, call)
        # What a callee is given comes back from it, unless it overwrites that or throws.
        edges = Edges.EXCEPTIONAL if entered and not effects.known else Edges.ALL
        within += self._spread.kept(call, state.base, state.path, state.cleared, edges)
        return Successors(within, calls)

    def _part(self, state: Holds, value: Access | None) -> Path | None:
        """Where the data lies within `value`, if it does."""
        if value is None or self._scopes[state.at.body].root(value.base) is not state.base:
            return None
        return (
            None if self._catalog.is_harmless(value.base.type) else inside(state.path, value.path)
        )

    def _is_content_of(self, state: Holds, value: Access) -> bool:
        part = self._part(state, value)
        return part is not None and is_content(part)

    def _harms(self, state: Holds, call: Call) -> list[State]:
        return [
            Harms(call, call, sink.rule, sink.effect, sink.on)
            for sink in self._catalog.sinks.find(call.method)
            if sink.rule in self._catalog.selected and sink.rule not in state.cleared
            if any(self._is_content_of(state, value) for value in values_at(sink.value, call))
        ]

    def _modelled(self, state: Holds, call: Call, effects: Effects) -> list[State]:
        sanitizers = self._catalog.sanitizers.find(call.method)
        cleared = state.cleared.union(*[sanitizer.rules for sanitizer in sanitizers])
        if cleared >= self._catalog.selected:
            return []
        states: list[State] = []
        for source, target, same in effects.moves:
            part = self._part(state, source)
            if part is not None and (same or is_content(part)):
                path = target.path + part if same else target.path
                # A move puts an object into a container, or else changes the container itself.
                depth = max(len(target.path) - 1, 0)
                states += self._spread.written(call, target.base, path, depth, cleared)
        if sanitizers and self._is_an_argument(state, call):
            states += self._spread.defined(call.result, (), cleared)
        return states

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
            passes = (
                call.receiver is not None and self._part(state, Access(call.receiver, ())) == ()
            )
        return self._spread.defined(call.result, (), state.cleared) if passes else []

    def _bindings(self, state: Holds, call: Call, effects: Effects) -> list[Binding]:
        """A field tells the class of the object that has it, and so narrows the callees."""
        graph = self._graph
        receiver = None if call.receiver is None else Access(call.receiver, ())
        bindings = graph.direct_bindings(call, self._holder_class(state, receiver))
        if effects.known:
            bindings = [each for each in bindings if self._adds_to_model(state, each)]
        for callback, _ in graph.callbacks.at(call):
            holder = self._holder_class(state, callback.function)
            bindings = bindings + graph.callback_bindings(call, callback, holder)
        return bindings

    def _holder_class(self, state: Holds, value: Access | None) -> str:
        part = self._part(state, value)
        return part[0].owner if part and can_be_overwritten(part) else ""

    def _adds_to_model(self, state: Holds, binding: Binding) -> bool:
        """A model stands for its library. The program's own override counts if it is meant."""
        call, callee, catalog = binding.call, binding.callee.method, self._catalog
        if catalog.sinks.find(call.method) or catalog.sanitizers.find(call.method):
            return False
        if not self._graph.program.is_target(callee):
            return False
        return (
            call.method.owner in self._graph.program.index.targets
            or not call.dispatches
            or callee.has(access.PRIVATE)
            or allocated_classes(call.operands[0]) is not None
            or bool(self._holder_class(state, binding.inputs[0]))
        )

    def _entries(self, state: Holds, binding: Binding) -> list[State]:
        entries: list[State] = []
        for value, parameter in zip(binding.inputs, binding.callee.parameters, strict=True):
            part = self._part(state, value)
            if part is not None and self._spread.can_hold(parameter, part):
                assert parameter.definition is not None
                entries.append(Holds(parameter.definition, parameter, part, state.cleared))
        return entries
