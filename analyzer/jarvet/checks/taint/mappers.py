"""SQL that a mapper builds from the arguments of its interface's methods."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Final

from jarvet.aliases.local import MAX_PATH
from jarvet.checks.taint.mapper_language import (
    INDEX,
    ITEM,
    MapperError,
    Property,
    Statement,
    annotated_statement,
    fragments_of,
    read_document,
    statements_of,
)
from jarvet.checks.taint.parameters import HarmlessTypes
from jarvet.engine import Engine
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import STRING, class_of_type, java_class
from jarvet_frontend.classfile.generics import GenericType, field_type, parameter_types, raw
from jarvet_frontend.classfile.model import Field, Method
from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, CallKind
from jarvet_frontend.program.index import Omission
from jarvet_frontend.program.library import ELEMENT, KEY, VALUE, Access, Path
from jarvet_rules import schema
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names, values_at

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

# What a statement may call its only parameter, if that is a collection or an array.
_COLLECTION_NAMES: Final = ("collection", "list", "array")
_WHOLE: Final = "_parameter"


class Mappers:
    """The XML files of the targets are read at once, so that damage is always reported."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._program = engine.program
        self._harmless = HarmlessTypes(engine)
        self._named = MethodTable(engine.rules.named_statement, engine.program.hierarchy)
        self._fragments: dict[str, Element] = {}
        self._statements: dict[str, list[tuple[schema.Mapper, Statement]]] = {}
        self._sinks: dict[MethodRef, list[tuple[int, Path, schema.Mapper]]] = {}
        self._read_files()

    def sinks(self, call: Call) -> list[tuple[Access, str, str]]:
        """Each value that is pasted into a query, with its rule and effect."""
        if not call.dispatches:
            return []
        if self._statements and self._named.find(call.method):
            return list(self._sinks_by_name(call))
        if call.kind is not CallKind.INTERFACE:
            return []
        return [
            (Access(call.arguments[position], path), entry.rule, entry.effect)
            for position, path, entry in self.pasted_by(call.method)
        ]

    def pasted_by(self, ref: MethodRef) -> list[tuple[int, Path, schema.Mapper]]:
        if ref not in self._sinks:
            self._sinks[ref] = list(self._sinks_of(ref))
        return self._sinks[ref]

    def _read_files(self) -> None:
        documents = []
        for resource in self._program.index.resources(".xml"):
            try:
                data = resource.read()
                for entry in self._engine.rules.mapper:
                    if (document := read_document(data, entry.root)) is not None:
                        documents.append((resource.origin, entry, document))
                        self._fragments |= fragments_of(document)
            except InputError as error:
                self._skip(resource.origin, error.reason)
            except MapperError as error:
                self._skip(resource.origin, str(error))
        for origin, entry, document in documents:
            try:
                for name, statement in statements_of(document, self._fragments):
                    self._statements.setdefault(name, []).append((entry, statement))
            except MapperError as error:
                self._skip(origin, str(error))

    def _skip(self, origin: str, reason: str) -> None:
        self._program.index.omissions.add(Omission("file", origin, reason))

    def _sinks_by_name(self, call: Call) -> Iterator[tuple[Access, str, str]]:
        for named in self._named.find(call.method):
            names = [self._engine.values.constant(v.base) for v in values_at(named.name, call)]
            statements = [
                each
                for name in names
                for full_name, found in self._statements.items()
                if name in (full_name, full_name.rpartition(".")[2])
                for each in found
            ]
            for value in values_at(named.value, call):
                for entry, statement in statements:
                    for path in self._in_only(raw(value.base.type), "", statement):
                        yield Access(value.base, path), entry.rule, entry.effect

    def _sinks_of(self, ref: MethodRef) -> Iterator[tuple[int, Path, schema.Mapper]]:
        if self._program.index.is_jdk(ref.owner):
            return
        method = self._program.members.resolve(ref)
        if method is None or not method.has(access.ABSTRACT):
            return
        for entry, statement in self._statements_of(ref.owner, method):
            types = parameter_types(method)
            positions = [
                position
                for position, type_ in enumerate(types)
                if not any(self._is_a(type_, name) for name in class_names(entry.unnamed))
            ]
            given = {at: _given_name(method, at, entry) for at in positions}
            declared = dict(enumerate(method.parameter_names))
            if len(positions) == 1 and not given[only := positions[0]]:
                for path in self._in_only(types[only], declared.get(only, ""), statement):
                    yield only, path, entry
                continue
            for number, at in enumerate(positions, 1):
                names = (given[at] or declared.get(at) or f"arg{at}", f"param{number}")
                for pasted in statement.pasted:
                    parts = pasted[1:] if pasted[0] == _WHOLE else pasted
                    if parts and parts[0] in names:
                        for path in self._paths(types[at], parts[1:]):
                            yield at, path, entry

    def _statements_of(
        self, owner: str, method: Method
    ) -> Iterator[tuple[schema.Mapper, Statement]]:
        for name in self._program.hierarchy.supertypes(owner) if self._statements else ():
            yield from self._statements.get(f"{java_class(name)}.{method.name}", ())
        for annotation in method.annotations:
            for entry in self._engine.rules.mapper:
                lines = annotation.values.get("value")
                if annotation.type in class_names(entry.annotation):
                    text = " ".join(map(str, lines if isinstance(lines, list) else [lines]))
                    try:
                        yield entry, annotated_statement(text, java_class(owner), self._fragments)
                    except MapperError as error:
                        omission = Omission("method", method.full_name, str(error))
                        self._program.index.omissions.add(omission)

    def _in_only(self, type_: GenericType, name: str, statement: Statement) -> Iterator[Path]:
        """A lone parameter without a given name lends the statement its own properties."""
        for pasted in statement.pasted:
            first, rest = pasted[0], pasted[1:]
            if type_.erased == STRING:
                # It answers to any name. But beside `#{id}`, `${schema}` is from the configuration.
                if not statement.bound or first in (name, "value", _WHOLE, *statement.bound):
                    yield ()
            elif first == _WHOLE or (self._is_list(type_) and first in (name, *_COLLECTION_NAMES)):
                yield from self._paths(type_, rest)
            else:
                yield from self._paths(type_, pasted)

    def _paths(self, type_: GenericType, parts: Property) -> Iterator[Path]:
        if len(parts) > MAX_PATH or self._harmless.includes(type_):
            return
        if not parts:
            yield ()
            return
        for slot, inner in self._slots(type_, parts[0]):
            paths = [(slot, *path) for path in self._paths(inner, parts[1:])]
            yield from paths
            if paths and slot.owner:
                # An object that is untrusted as a whole has untrusted fields.
                yield ()

    def _slots(self, type_: GenericType, part: str) -> list[tuple[FieldRef, GenericType]]:
        if self._is_a(type_, "java/util/Map"):
            if part == INDEX:
                return [(KEY, type_.argument(0))]
            keyed = VALUE._replace(name=f'{VALUE.name}["{part.casefold()}"]')
            return [(VALUE if part == ITEM else keyed, type_.argument(1))]
        if part in (ITEM, INDEX):
            return [(ELEMENT, type_.argument(0))] if part == ITEM else []
        return [(each.ref, field_type(each)) for each in self._fields(type_, part)]

    def _fields(self, type_: GenericType, name: str) -> list[Field]:
        """Those that the property's getter returns, or else the one of its name."""
        classes = self._program.members.superclasses(class_of_type(type_.erased))
        getter = f"get{name[0].upper()}{name[1:]}"
        for method in [method for each in classes for method in each.methods.values()]:
            if method.name == getter and not method.signature.parameters and method.read_code:
                return list(self._returned_fields(method))
        return [field for each in classes for field in each.fields.values() if field.name == name]

    def _returned_fields(self, getter: Method) -> Iterator[Field]:
        body = self._program.body(getter)
        written = body.statements if body else []
        statements: list[Stmt] = [each for each in written if isinstance(each, ir.Return)]
        for statement in statements:
            operands = statement.operands
            if isinstance(statement, ir.GetField):
                field = self._program.members.field(statement.field)
                yield from [field] if field else []
                continue
            if isinstance(statement, Call):
                moves = self._engine.graph.library.effects(statement).moves
                operands = [move.source.base for move in moves]
            made = [each.definition for each in operands if each.kind == "A"]
            statements += [each for each in made if each and each not in statements]

    def _is_list(self, type_: GenericType) -> bool:
        return type_.erased.startswith("[") or self._is_a(type_, "java/lang/Iterable")

    def _is_a(self, type_: GenericType, name: str) -> bool:
        is_class = type_.erased.startswith("L")
        return is_class and self._program.hierarchy.is_subtype(class_of_type(type_.erased), name)


def _given_name(method: Method, position: int, entry: schema.Mapper) -> str:
    annotations = method.parameter_annotations[position] if method.parameter_annotations else []
    naming = class_names(entry.parameter)
    return next((str(each.values.get("value")) for each in annotations if each.type in naming), "")
