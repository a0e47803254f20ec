"""The fields that only their initialiser writes."""

from typing import Final

from jarvet.values.exposure import Exposure
from jarvet.values.initialisers import Initialisers
from jarvet.values.language import STATICS
from jarvet.values.lattice import UNKNOWN, Value, literal
from jarvet.values.shape import original, returns_of
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant, FieldRef
from jarvet_frontend.classfile.model import Field, Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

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
        self._kept: dict[FieldRef, bool] = {}

    def content(self, read: ir.FieldAccess) -> tuple[Value, list[Var]]:
        """Its value or else the variables that it has one of, if the field `is_kept`."""
        found = self._contents.get(read.field)
        if found is None:
            found = self._contents[read.field] = self._content(read.field)
        if found[1] and isinstance(read, ir.GetField) and not self._is_safe_to_read(read):
            return UNKNOWN, []
        return found

    def _is_safe_to_read(self, read: ir.GetField) -> bool:
        """Objects whose fields others read are data, and a mapper may have filled them in."""
        field = self._program.members.field(read.field)
        if field is not None and not _may_be_data(field):
            return True
        body = read.body
        return not body.method.is_static and original(read.operands[0]) is body.parameters[0]

    def _content(self, ref: FieldRef) -> tuple[Value, list[Var]]:
        field = self._program.members.field(ref)
        if field is None or field.ref in self._secrets or self._exposure.is_annotated(field):
            return UNKNOWN, []
        is_target = (field.owner.lambda_host or field).owner.name in self._program.index.targets
        if field.has(access.ENUM):
            is_ready = not is_target or self._is_written_first(field)
            return (EnumConstant(field.owner.name, field.name) if is_ready else UNKNOWN), []
        if not is_target:
            return STATICS.get(field.ref, UNKNOWN), []
        if field.has(access.STATIC) and field.constant_value is not None:
            is_fixed = field.has(access.FINAL) and self._exposure.writers(field) == []
            return (literal(field.constant_value) if is_fixed else UNKNOWN), []
        writes = [] if self._is_set_from_outside(field) else self._writes(field)
        return UNKNOWN, [write.operands[-1] for write in writes]

    def _is_set_from_outside(self, field: Field) -> bool:
        owner = field.owner
        if not field.has(access.FINAL) and (
            field.has(access.PUBLIC | access.PROTECTED | _VOLATILE)
            or any(each.has(access.NATIVE) for each in owner.methods.values())
        ):
            return True
        if not _may_be_data(field):
            return False
        hierarchy = self._program.hierarchy
        is_data = self._exposure.is_annotated(owner) or hierarchy.may_be_subtype(
            owner.name, "java/io/Serializable"
        )
        return is_data and not self._initialisers.is_component(owner)

    def _writes(self, field: Field) -> list[Stmt]:
        """One for each initialiser, or none if one of them leaves the field as it was."""
        name = "<clinit>" if field.has(access.STATIC) else "<init>"
        writes = []
        for method in field.owner.methods.values():
            if method.name == name:
                write = self._initialisers.writes(method).get(field)
                if write is not None:
                    writes.append(write)
                elif not self._delegates(method):
                    return []
        return writes

    def is_never_set(self, read: ir.FieldAccess) -> bool:
        """Whether no code, mapper or framework can have written the field."""
        field = self._program.members.field(read.field)
        if field is None or field.owner.name not in self._program.index.targets:
            return False
        if field.has(access.FINAL | access.SYNTHETIC) or self._exposure.is_annotated(field):
            return False
        if self._is_set_from_outside(field) or self._exposure.is_annotated(field.owner):
            return False
        if isinstance(read, ir.GetField) and not self._is_safe_to_read(read):
            return False
        return self._exposure.writers(field) == [] and not self._has_getter(field)

    def is_kept(self, ref: FieldRef) -> bool:
        """Whether the variables of `content` are all that a read of the field can give."""
        if ref not in self._kept:
            field = self._program.members.field(ref)
            assert field is not None
            self._kept[ref] = self._is_kept(field)
        return self._kept[ref]

    def _is_kept(self, field: Field) -> bool:
        if _may_be_data(field) and self._has_getter(field):
            return False
        writers = self._exposure.writers(field)
        initialisers = {write.body.method for write in self._writes(field)}
        is_only = writers is not None and initialisers.issuperset(writers)
        return is_only and self._is_written_first(field)

    def _is_written_first(self, field: Field) -> bool:
        writes = self._writes(field)
        return bool(writes) and all(self._initialisers.precedes_reads(field, w) for w in writes)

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


def _may_be_data(field: Field) -> bool:
    """Mappers can set final fields too, but they make no enum constants."""
    return not field.has(access.STATIC) and not field.owner.has(access.ENUM)
