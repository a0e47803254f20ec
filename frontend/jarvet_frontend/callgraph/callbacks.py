"""The calls that library code makes on the objects that it is handed."""

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS, class_of_type, signature
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.library import Access, Callback, Library
from jarvet_frontend.program.program import Program


class Callbacks:
    """A method that has neither code nor a model is taken to call each function it is given."""

    def __init__(self, program: Program, library: Library) -> None:
        self._program = program
        self._library = library
        self._functional_methods: dict[str, Method | None] = {}

    def at(self, call: Call) -> list[tuple[Callback, MethodRef]]:
        """Each callback, with the method that it calls."""
        effects = self._library.effects(call)
        callbacks = effects.callbacks if effects.known else self._assumed(call)
        found = []
        for callback in callbacks:
            called = self._called(callback)
            if called is not None:
                found.append((callback, called))
        return found

    def _assumed(self, call: Call) -> tuple[Callback, ...]:
        if not call.arguments:
            return ()
        callee = self._program.members.resolve(call.method)
        if callee is not None and not self._program.index.is_jdk(callee.owner.name):
            return ()
        assumed = []
        types = signature(call.method.descriptor).parameters
        for argument, type_ in zip(call.arguments, types, strict=True):
            if type_.startswith("L"):
                for method in self._functions(class_of_type(type_), class_of_type(argument.type)):
                    function = Access(argument, ())
                    assumed.append(Callback(function, method.owner.name, method.name, (), ()))
        return tuple(assumed)

    def _functions(self, declared: str, given: str) -> list[Method]:
        if self._program.index.find(declared) is not None:
            method = self._functional_method(declared)
            return [] if method is None else [method]
        # Of a missing type, only a lambda or an anonymous class shows that it is a function.
        made = self._program.index.find(given)
        if made is None or not made.name.rpartition("$")[2].isdigit():
            return []
        return [
            method
            for method in made.methods.values()
            if method.has(access.PUBLIC) and not method.has(access.STATIC | access.BRIDGE)
        ]

    def _functional_method(self, name: str) -> Method | None:
        if name not in self._functional_methods:
            interface = self._program.index.find(name)
            abstract: dict[str, Method] = {}
            if interface is not None and interface.has(access.INTERFACE):
                for method in self._inherited_methods(name):
                    ref = MethodRef(name, method.name, method.descriptor)
                    resolved = self._program.members.resolve(ref)
                    on_object = self._program.members.resolve(ref._replace(owner=OBJECT_CLASS))
                    if resolved is method and method.has(access.ABSTRACT) and on_object is None:
                        abstract.setdefault(method.name, method)
            only = next(iter(abstract.values())) if len(abstract) == 1 else None
            self._functional_methods[name] = only
        return self._functional_methods[name]

    def _inherited_methods(self, name: str) -> list[Method]:
        classes = [
            self._program.index.find(each) for each in self._program.hierarchy.supertypes(name)
        ]
        return [method for each in classes if each is not None for method in each.methods.values()]

    def _called(self, callback: Callback) -> MethodRef | None:
        """Models name no descriptors: take it from the owner, or else the function's class."""
        given = (
            OBJECT_CLASS if callback.function.path else class_of_type(callback.function.base.type)
        )
        for owner in (callback.owner, given):
            named = [
                method
                for method in self._inherited_methods(owner)
                if method.name == callback.name
                and not method.is_static
                and len(method.signature.parameters) >= len(callback.arguments)
            ]
            if named:
                abstract = [method for method in named if method.has(access.ABSTRACT)]
                return MethodRef(callback.owner, callback.name, (abstract or named)[0].descriptor)
        return None
