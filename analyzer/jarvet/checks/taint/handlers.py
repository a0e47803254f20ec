"""The data that frameworks hand to a program's methods, and take back from them."""

from collections.abc import Iterator
from typing import NamedTuple

from jarvet.checks.taint.datum import Datum
from jarvet.checks.taint.parameters import HarmlessTypes, Parameters
from jarvet.checks.taint.responses import Responses
from jarvet.engine import Engine
from jarvet_frontend.callgraph.entries import is_main
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.generics import field_type, parameter_types
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call, Return
from jarvet_rules.annotations import Annotations
from jarvet_rules.patterns import class_names


class Input(NamedTuple):
    """`parameter` is a parameter, or the result of reading a field that is filled from outside."""

    parameter: Var
    what: str


class Handlers:
    """`sources` is "remote", "local" or "api"."""

    def __init__(self, engine: Engine, sources: str) -> None:
        self._engine = engine
        self._program = engine.program
        self._sources = sources
        self._origins = ["remote", sources]
        self._annotations = Annotations(engine.program)
        self._harmless = HarmlessTypes(engine)
        self._parameters = Parameters(engine, self._annotations, self._origins)
        self._responses = Responses(engine, self._annotations)

    def inputs(self) -> Iterator[Input]:
        """In a fixed order, and each variable once."""
        found: dict[Var, Input] = {}
        for group in (self._from_frameworks(), self._from_fields(), self._from_callers()):
            for each in group:
                found.setdefault(each.parameter, each)
        yield from found.values()

    def outputs(self, at: Return, datum: Datum) -> list[tuple[str, str]]:
        """The rule and the effect of each harm that returning the data does."""
        return self._responses.harms(at, datum)

    def _from_frameworks(self) -> Iterator[Input]:
        for java_class in self._parameters.classes():
            for method in self._methods_of(java_class):
                for position, what in self._parameters.untrusted(method):
                    yield from self._parameter(method, position, what)
            for field in java_class.fields.values():
                what = self._parameters.marked(self._annotations.expanded(field.annotations))
                yield from self._reads(field, what) if what else ()

    def _from_fields(self) -> Iterator[Input]:
        for entry in self._engine.rules.field_source:
            owners = class_names(entry.type) if entry.origin in self._origins else []
            for owner in filter(None, map(self._program.index.find, owners)):
                for field in owner.fields.values():
                    yield from self._reads(field, entry.what) if field.name in entry.fields else ()

    def _from_callers(self) -> Iterator[Input]:
        index = self._program.index
        if self._sources == "local":
            for java_class in filter(None, map(index.find, index.targets_containing(["main"]))):
                for method in self._methods_of(java_class):
                    if is_main(method) and method.signature.parameters:
                        yield from self._parameter(method, 0, "a command-line argument")
        elif self._sources == "api":
            for name in index.targets:
                yield from self._public_parameters(name)

    def _public_parameters(self, name: str) -> Iterator[Input]:
        index = self._program.index
        # A public class offers what it inherits from a hidden one.
        heirs = self._program.hierarchy.target_subtypes(name)
        is_offered = any(index.targets[heir].access & access.PUBLIC for heir in heirs)
        java_class = index.find(name) if is_offered else None
        for method in self._methods_of(java_class) if java_class else ():
            is_hidden = method.name == "<init>" and not method.owner.has(access.PUBLIC)
            if method.has(access.PUBLIC) and not method.has(access.SYNTHETIC) and not is_hidden:
                for position, type_ in enumerate(parameter_types(method)):
                    if not self._harmless.includes(type_):
                        yield from self._parameter(method, position, "a caller's argument")

    def _methods_of(self, java_class: JavaClass) -> list[Method]:
        methods = java_class.methods.values()
        return [each for each in methods if each.read_code and not each.has(access.BRIDGE)]

    def _parameter(self, method: Method, position: int, what: str) -> Iterator[Input]:
        body = self._program.body(method)
        if body is None:
            return
        parameter = body.parameters[position + (not method.is_static)]
        if method.owner.lambda_host is None:
            yield Input(parameter, what)
            return
        # A lambda's class only forwards. The data enters where the lambda's own code starts.
        names = self._engine.scopes[body].names(parameter)
        for call in [each for each in body.statements if isinstance(each, Call)]:
            for binding in self._engine.graph.direct_bindings(call):
                if binding.callee.method.owner.name in self._program.index.targets:
                    for given, taken in zip(binding.inputs, binding.callee.parameters, strict=True):
                        if given is not None and given.base in names:
                            yield Input(taken, what)

    def _reads(self, field: Field, what: str) -> Iterator[Input]:
        if not self._harmless.includes(field_type(field)):
            for statement in self._engine.graph.mentions.accesses(field.ref):
                if statement.result is not None:
                    yield Input(statement.result, what)
