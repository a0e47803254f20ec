"""The call graph of a scan: CHA, worked out only for the calls that an analysis comes to.

It is sharpened by what is cheap to know of a receiver: the type of its variable, and the `new`
that it comes from. Given a whole call graph, it also keeps within that one's edges.
"""

from typing import NamedTuple

from jarvet_frontend.callgraph.callbacks import Callbacks
from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.reflection import Reflection, is_selected_by_receiver
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import (
    NULL,
    OBJECT_CLASS,
    class_of_type,
    is_reference,
    signature,
)
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir.body import Body, Var
from jarvet_frontend.ir.statements import Call, CallKind, Cast, Copy, New, Phi
from jarvet_frontend.program.library import ELEMENT, Access, Callback, Library
from jarvet_frontend.program.mentions import Mentions
from jarvet_frontend.program.pools import mention_of
from jarvet_frontend.program.program import Program


class Binding(NamedTuple):
    """A way from `call` into `callee`: what each parameter is, and where the result goes.

    It is `called_back` if library code lies in between, as it does for reflection.
    """

    call: Call
    callee: Body
    inputs: tuple[Access | None, ...]
    outputs: tuple[Access, ...]
    called_back: bool


class OnDemandGraph:
    def __init__(self, program: Program, library: Library, within: CallGraph | None = None) -> None:
        self.program = program
        self.library = library
        self.mentions = Mentions(program)
        self.callbacks = Callbacks(program, library)
        self.reflection = Reflection(program, library)
        self._within = within
        self._implementations: dict[tuple[str, MethodRef], list[Method]] = {}
        self._bindings: dict[Call, list[Binding]] = {}
        self._narrowed: dict[tuple[Call, Callback | None, str], list[Binding]] = {}
        self._callers: dict[Method, list[Binding]] = {}
        self._reflective_calls: dict[Method, list[Call]] | None = None

    def bindings(self, call: Call) -> list[Binding]:
        found = self._bindings.get(call)
        if found is None:
            found = self._bindings[call] = list(self.direct_bindings(call))
            for callback, _ in self.callbacks.at(call):
                found += self.callback_bindings(call, callback)
        return found

    def direct_bindings(self, call: Call, receiver_class: str = "") -> list[Binding]:
        """`receiver_class`, if given, is a class that the receiver is an instance of."""
        key = (call, None, receiver_class)
        if key not in self._narrowed:
            found = self._direct_bindings(call, receiver_class)
            self._narrowed[key] = found + self._reflective_bindings(call)
        return self._narrowed[key]

    def selected(self, call: Call) -> list[Method]:
        """The methods that a virtual call may run. None of them is lowered for this."""
        return self._permitted(call, self._dispatch(Access(call.operands[0], ()), call.method, ""))

    def callback_bindings(
        self, call: Call, callback: Callback, function_class: str = ""
    ) -> list[Binding]:
        key = (call, callback, function_class)
        if key not in self._narrowed:
            called = dict(self.callbacks.at(call))[callback]
            self._narrowed[key] = self._callback_bindings(call, callback, called, function_class)
        return self._narrowed[key]

    def callers(self, method: Method) -> list[Binding]:
        """The ways into `method` from the targets."""
        found = self._callers.get(method)
        if found is None:
            calls = self._calls_that_may_name(method) + self._calls_that_are_handed(method)
            calls += self._calls_by_reflection(method)
            found = self._callers[method] = [
                binding
                for call in dict.fromkeys(calls)
                for binding in self.bindings(call)
                if binding.callee.method is method
            ]
        return found

    def _calls_that_may_name(self, method: Method) -> list[Call]:
        owner = method.owner
        if method.name == "<init>" and owner.lambda_host is not None:
            return list(self.creations(method.owner.name))
        hierarchy = self.program.hierarchy
        heirs = [] if method.has(access.PRIVATE) else hierarchy.target_subtypes(owner.name)
        owners = {
            supertype for heir in [owner.name, *heirs] for supertype in hierarchy.supertypes(heir)
        }
        # A bridge has other types, but as many.
        count = len(method.signature.parameters)
        return self.mentions.calls_where(
            mention_of(method.ref),
            lambda ref: ref.owner in owners and len(signature(ref.descriptor).parameters) == count,
        )

    def _calls_by_reflection(self, method: Method) -> list[Call]:
        if self._reflective_calls is None:
            self._reflective_calls = {}
            for mention in self.library.reflective_mentions():
                for call in self.mentions.calls_where(mention, self.library.calls_by_reflection):
                    for binding in self._reflective_bindings(call):
                        self._reflective_calls.setdefault(binding.callee.method, []).append(call)
        return self._reflective_calls.get(method, [])

    def creations(self, name: str) -> list[New]:
        """Where the targets make an instance of the class."""
        made = self.program.index.find(name)
        host = None if made is None else made.lambda_host
        body = None if host is None else self.program.body(host)
        statements = self.mentions.calls(name) if body is None else body.statements
        return [each for each in statements if isinstance(each, New) and each.method.owner == name]

    def _calls_that_are_handed(self, method: Method) -> list[Call]:
        """The calls that get an instance of the method's class in the method that makes it."""
        if method.is_static or not method.has(access.PUBLIC | access.PROTECTED):
            return []
        names = [
            each.result for each in self.creations(method.owner.name) if each.result is not None
        ]
        calls = []
        for name in names:
            for use in name.uses:
                if isinstance(use, Call):
                    calls.append(use)
                elif isinstance(use, (Copy, Cast, Phi)) and use.result and use.result not in names:
                    names.append(use.result)
        return calls

    def _direct_bindings(self, call: Call, receiver_class: str) -> list[Binding]:
        members = self.program.members
        if call.kind is CallKind.SPECIAL:
            resolved = members.resolve_special(call.body.method.owner.name, call.method)
        else:
            resolved = members.resolve(call.method)
        if call.dispatches and (resolved is None or not resolved.has(access.PRIVATE)):
            callees = self._dispatch(Access(call.operands[0], ()), call.method, receiver_class)
        else:
            callees = [] if resolved is None else [resolved]
        inputs = tuple([Access(actual, ()) for actual in call.actuals])
        result = None if isinstance(call, New) else call.result
        outputs = () if result is None else (Access(result, ()),)
        return [
            Binding(call, body, inputs, outputs, False)
            for body in self._bodies(call, callees)
            if len(body.parameters) == len(inputs)
        ]

    def _reflective_bindings(self, call: Call) -> list[Binding]:
        """Positions in the array of arguments are not told apart."""
        reflected = self.reflection.at(call)
        if reflected is None:
            return []
        receiver = None if reflected.receiver is None else Access(reflected.receiver, ())
        argument = None if reflected.arguments is None else Access(reflected.arguments, (ELEMENT,))
        result = None if call.result is None else Access(call.result, ())
        callees = []
        for method in reflected.methods:
            if not is_selected_by_receiver(method):
                callees.append(method)
            elif receiver is not None:
                callees += self._dispatch(receiver, method.ref, "")
        bindings = []
        for body in self._bodies(call, list(dict.fromkeys(callees))):
            method = body.method
            constructs = method.name == "<init>"
            inputs = [] if method.is_static else [result if constructs else receiver]
            inputs += [
                argument if is_reference(each) else None for each in method.signature.parameters
            ]
            outputs = () if constructs or result is None else (result,)
            bindings.append(Binding(call, body, tuple(inputs), outputs, True))
        return bindings

    def _callback_bindings(
        self, call: Call, callback: Callback, called: MethodRef, function_class: str
    ) -> list[Binding]:
        bindings = []
        for body in self._bodies(call, self._dispatch(callback.function, called, function_class)):
            unbound = (None,) * (len(body.parameters) - 1 - len(callback.arguments))
            inputs = (callback.function, *callback.arguments, *unbound)
            bindings.append(Binding(call, body, inputs, callback.results, True))
        return bindings

    def _bodies(self, call: Call, callees: list[Method]) -> list[Body]:
        bodies = [self.program.body(callee) for callee in self._permitted(call, callees)]
        return [body for body in bodies if body is not None]

    def _permitted(self, call: Call, callees: list[Method]) -> list[Method]:
        within = self._within
        if within is None or call.body.method not in within.reachable:
            return callees
        return [callee for callee in callees if callee in within.callees.get(call, ())]

    def _dispatch(self, receiver: Access, ref: MethodRef, receiver_class: str) -> list[Method]:
        hierarchy = self.program.hierarchy
        made = None if receiver.path else allocated_classes(receiver.base)
        if made is not None:
            fitting = [
                name
                for name in made
                if not receiver_class or hierarchy.may_be_subtype(name, receiver_class)
            ]
            return self._select(fitting, ref)
        bound = ref.owner
        known = (
            []
            if receiver.path
            else [class_of_type(name.type) for name in _earlier_names(receiver.base)]
        )
        for name in [*known, receiver_class] if receiver_class else known:
            if hierarchy.is_subtype(name, bound):
                bound = name
        callees = self._implementations_below(bound, ref)
        if receiver_class and not hierarchy.is_subtype(bound, receiver_class):
            allowed = self._implementations_below(receiver_class, ref)
            return [callee for callee in callees if callee in allowed]
        return callees

    def _implementations_below(self, bound: str, ref: MethodRef) -> list[Method]:
        found = self._implementations.get((bound, ref))
        if found is None:
            found = self._implementations[bound, ref] = self._select(self.receivers(bound), ref)
        return found

    def receivers(self, bound: str) -> list[str]:
        """The classes that a receiver of the class `bound` is taken to have.

        None for Object: a call of `toString` on anything at all would join every class to every
        other.
        """
        if bound == OBJECT_CLASS:
            return []
        own = self.program.index.find(bound)
        if own is not None and own.lambda_host is not None:
            return [bound]
        lambdas = self.mentions.lambdas(bound) if own is None or own.has(access.INTERFACE) else []
        return self.program.hierarchy.instantiable_subtypes(bound) + [made.name for made in lambdas]

    def _select(self, classes: list[str], ref: MethodRef) -> list[Method]:
        hierarchy, members = self.program.hierarchy, self.program.members
        selected = [
            members.select(name, ref)
            for name in classes
            if hierarchy.may_be_subtype(name, ref.owner)
        ]
        return list(dict.fromkeys([method for method in selected if method is not None]))


def _earlier_names(value: Var) -> list[Var]:
    names = [value]
    while isinstance(names[-1].definition, (Copy, Cast)):
        names.append(names[-1].definition.operands[0])
    return names


def allocated_classes(value: Var) -> list[str] | None:
    """The classes that `value` can have, if it always comes from a `new` in its own method."""
    classes: dict[str, None] = {}
    seen = {value}
    waiting = [value]
    for current in waiting:
        definition = current.definition
        if isinstance(definition, New):
            classes[definition.method.owner] = None
        elif isinstance(definition, (Copy, Cast, Phi)):
            waiting += [operand for operand in definition.operands if operand not in seen]
            seen.update(definition.operands)
        elif current.type != NULL:
            return None
    return list(classes)
