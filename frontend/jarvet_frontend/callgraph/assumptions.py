"""A library method without code is taken to call each function that it is given.

That is what functions are passed for, and it spares a model for each of thousands of methods. The
assumed call gets no arguments and its result goes nowhere: only a model can say more.
"""

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS, class_of_type, signature
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call, Cast, Copy
from jarvet_frontend.program.library import Access, Callback
from jarvet_frontend.program.program import Program


class Assumptions:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._parameters: dict[MethodRef, list[tuple[int, Method | None]]] = {}
        self._functional_methods: dict[str, Method | None] = {}

    def callbacks(self, call: Call) -> tuple[Callback, ...]:
        parameters = self._parameters.get(call.method)
        if parameters is None:
            parameters = self._parameters[call.method] = self._function_parameters(call.method)
        if not parameters:
            return ()
        assumed = []
        for position, declared in parameters:
            argument = call.arguments[position]
            for method in self._own_methods(argument) if declared is None else [declared]:
                function = Access(argument, ())
                assumed.append(Callback(function, method.owner.name, method.name, (), ()))
        return tuple(assumed)

    def _function_parameters(self, ref: MethodRef) -> list[tuple[int, Method | None]]:
        """Each position that takes a function, with its method, or None if its type is missing."""
        callee = self._program.members.resolve(ref)
        if callee is not None and not self._program.index.is_jdk(callee.owner.name):
            return []
        found: list[tuple[int, Method | None]] = []
        for position, type_ in enumerate(signature(ref.descriptor).parameters):
            if type_.startswith("L"):
                name = class_of_type(type_)
                method = self._functional_method(name)
                if method is not None or self._program.index.find(name) is None:
                    found.append((position, method))
        return found

    def _own_methods(self, argument: Var) -> list[Method]:
        """Of a missing type, only a lambda or an anonymous class shows that it is a function."""
        made = self._program.index.find(class_before_casts(argument))
        if made is None or not made.name.rpartition("$")[2].isdigit():
            return []
        return [
            method
            for method in made.methods.values()
            if method.has(access.PUBLIC)
            and not method.has(access.STATIC | access.BRIDGE)
            and method.name != "<init>"
        ]

    def _functional_method(self, name: str) -> Method | None:
        if name not in self._functional_methods:
            members = self._program.members
            interface = self._program.index.find(name)
            abstract: dict[str, Method] = {}
            if interface is not None and interface.has(access.INTERFACE):
                for method in members.all_methods(name):
                    ref = MethodRef(name, method.name, method.descriptor)
                    if (
                        method.has(access.ABSTRACT)
                        and members.resolve(ref) is method
                        and members.resolve(ref._replace(owner=OBJECT_CLASS)) is None
                    ):
                        abstract.setdefault(method.name, method)
            only = next(iter(abstract.values())) if len(abstract) == 1 else None
            self._functional_methods[name] = only
        return self._functional_methods[name]


def class_before_casts(value: Var) -> str:
    """kotlinc casts a lambda's object to its interface before passing it."""
    while isinstance(value.definition, (Copy, Cast)):
        value = value.definition.operands[0]
    return class_of_type(value.type)
