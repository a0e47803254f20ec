"""The fields that only their initialiser writes."""

from typing import Final

from jarvet.values.exposure import Exposure, is_annotated
from jarvet.values.initialisers import Initialisers
from jarvet.values.language import STATICS
from jarvet.values.lattice import UNKNOWN, Value, literal
from jarvet.values.shape import original, returns_of
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant, FieldRef
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var

_VOLATILE: Final = 0x0040


class Fields:
    def __init__(
        self, graph: OnDemandGraph, exposure: Exposure, secrets: frozenset[FieldRef]
    ) -> None:
        self._program = graph.program
        self._exposure = exposure
        self._initialisers = Initialisers(graph)
        self._secrets = {self._program.members.field_identity(each) for each in secrets}
        self._contents: dict[FieldRef, tuple[Value, list[Var]]] = {}

    def content(self, read: ir.FieldAccess) -> tuple[Value, list[Var]]:
        """The variables whose values the read can give or, if there are none, its value."""
        found = self._contents.get(read.field)
        if found is None:
            found = self._contents[read.field] = self._content(read.field)
        if found[1] and isinstance(read, ir.GetField) and not self._is_safe_to_read(read):
            return UNKNOWN, []
        return found

    def _is_safe_to_read(self, read: ir.GetField) -> bool:
        """Objects whose fields others read are data, and a mapper may have filled them in."""
        field = self._program.members.field(read.field)
        if field is not None and field.has(access.FINAL):
            return True
        body = read.body
        return not body.method.is_static and original(read.operands[0]) is body.parameters[0]

    def _content(self, ref: FieldRef) -> tuple[Value, list[Var]]:
        field = self._program.members.field(ref)
        if field is None or field.ref in self._secrets or is_annotated(field):
            return UNKNOWN, []
        is_target = (field.owner.lambda_host or field).owner.name in self._program.index.targets
        if field.has(access.ENUM):
            is_ready = not is_target or self._sources(field)
            return (EnumConstant(field.owner.name, field.name) if is_ready else UNKNOWN), []
        if not is_target:
            return STATICS.get(field.ref, UNKNOWN), []
        if field.has(access.STATIC) and field.constant_value is not None:
            is_fixed = field.has(access.FINAL) and self._exposure.writers(field) == []
            return (literal(field.constant_value) if is_fixed else UNKNOWN), []
        return UNKNOWN, [] if self._is_set_from_outside(field) else self._sources(field)

    def _is_set_from_outside(self, field: Field) -> bool:
        owner = field.owner
        if not field.has(access.FINAL):
            if field.has(access.PUBLIC | access.PROTECTED | _VOLATILE):
                return True
            if any(each.has(access.NATIVE) for each in owner.methods.values()):
                return True
        if field.has(access.STATIC) or owner.has(access.ENUM):
            return False
        if self._initialisers.is_component(owner):
            return False
        return is_annotated(owner) or self._may_be_deserialized(owner)

    def _may_be_deserialized(self, owner: JavaClass) -> bool:
        return self._program.hierarchy.may_be_subtype(owner.name, "java/io/Serializable")

    def _sources(self, field: Field) -> list[Var]:
        """What the initialisers write. The cheap tests come before the search for other writers."""
        name = "<clinit>" if field.has(access.STATIC) else "<init>"
        initialisers = [each for each in field.owner.methods.values() if each.name == name]
        sources = []
        writing = set()
        for initialiser in initialisers:
            write = self._initialisers.writes(initialiser).get(field)
            if write is not None:
                sources.append(write.operands[-1])
                writing.add(initialiser)
            elif not self._delegates(initialiser):
                return []
        writers = self._exposure.writers(field) if sources else None
        if writers is None or not writing.issuperset(writers):
            return []
        is_property = not field.has(access.STATIC | access.FINAL) and self._has_getter(field)
        return [] if is_property else sources

    def _delegates(self, constructor: Method) -> bool:
        """Whether it leaves the fields to another constructor, with `this(...)`."""
        body = None if constructor.is_static else self._program.body(constructor)
        return body is not None and any(
            isinstance(use, ir.Invoke)
            and use.method.name == "<init>"
            and use.method.owner == constructor.owner.name
            for use in body.parameters[0].uses
        )

    def _has_getter(self, field: Field) -> bool:
        """Mappers write straight to a private field that has one."""
        for method in field.owner.methods.values():
            if method.descriptor == "()" + field.descriptor and not method.has(access.PRIVATE):
                body = self._program.body(method)
                for end in [] if body is None else returns_of(body):
                    read = original(end.operands[0]).definition
                    if isinstance(read, ir.GetField) and read.field.name == field.name:
                        return True
        return False
