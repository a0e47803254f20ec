"""The code that a call runs, where that is clear enough for a path to go in."""

from typing import Final, NamedTuple

from jarvet.paths.models import CallModels
from jarvet_frontend.callgraph.on_demand import OnDemandGraph, allocated_classes
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call, CallKind

_MAX_CHOICES: Final = 3


class Callees(NamedTuple):
    """With `is_open`, other code of the program may run, and may change any field."""

    bodies: tuple[Body, ...]
    is_open: bool


_LIBRARY: Final = Callees((), False)
_ANYTHING: Final = Callees((), True)


class Targets:
    def __init__(self, graph: OnDemandGraph, models: CallModels) -> None:
        self._graph = graph
        self._program = graph.program
        self._models = models
        self._of_calls: dict[Call, Callees] = {}

    def of(self, call: Call, receiver_class: str = "") -> Callees:
        """`receiver_class` is the receiver's exact class, where the path knows it."""
        if receiver_class and call.dispatches and not self._models[call.method].replaces_code:
            selected = self._program.members.select(receiver_class, call.method)
            if selected is not None and selected.read_code is not None:
                return self._with_code(call, [selected])
        found = self._of_calls.get(call)
        if found is None:
            found = self._of_calls[call] = self._find(call)
        return found

    def _find(self, call: Call) -> Callees:
        program, ref = self._program, call.method
        if self._models[ref].replaces_code:
            return self._without_code(call)
        if call.kind is CallKind.SPECIAL:
            resolved = program.members.resolve_special(call.body.method.owner.name, ref)
        else:
            resolved = program.members.resolve(ref)
        is_fixed = resolved is not None and resolved.has(access.PRIVATE | access.FINAL)
        if not call.dispatches or is_fixed:
            return self._with_code(call, [] if resolved is None else [resolved])
        # A library's interface has implementations that we do not see.
        if not self._is_ours(ref) and allocated_classes(call.operands[0]) is None:
            return self._without_code(call)
        methods = self._graph.selected(call)
        if len(methods) > _MAX_CHOICES or (not methods and self._is_ours(ref)):
            return _ANYTHING
        return self._with_code(call, methods)

    def _is_ours(self, ref: MethodRef) -> bool:
        index = self._program.index
        return not index.is_jdk(ref.owner) and index.find(ref.owner) is not None

    def _with_code(self, call: Call, methods: list[Method]) -> Callees:
        lowered = [self._program.body(each) for each in methods]
        count = len(call.actuals)
        bodies = tuple([each for each in lowered if each and len(each.parameters) == count])
        if len(bodies) == len(methods) and bodies:
            return Callees(bodies, False)
        is_native = any(not self._program.index.is_jdk(each.owner.name) for each in methods)
        return _ANYTHING if is_native else self._without_code(call)

    def _without_code(self, call: Call) -> Callees:
        model = self._models[call.method]
        if self._graph.callbacks.at(call):
            return _ANYTHING
        if model.is_query or model.replaces_code or self._graph.library.effects(call).known:
            return _ANYTHING if self._graph.library.reflective(call) else _LIBRARY
        is_foreign = call.kind is CallKind.INTERFACE or self._graph.library.reflective(call)
        return _ANYTHING if is_foreign else _LIBRARY
