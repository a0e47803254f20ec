"""Spell out a record's `toString`, `hashCode` and `equals`, which the JVM makes at run time."""

from jarvet_frontend.classfile.constants import Dynamic, FieldRef, HandleKind, MethodHandle
from jarvet_frontend.classfile.descriptors import BOXES, OBJECT, STRING, is_reference, simple_name
from jarvet_frontend.classfile.model import Code, Method
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.lowering.assembler import Assembler
from jarvet_frontend.lowering.bootstraps import bootstrap_of

_BUILDER = "java/lang/StringBuilder"
_OBJECTS = "java/util/Objects"


def record_method_code(method: Method, code: Code) -> Code | None:
    """Code to use in place of `code`, if that only hands the work to `ObjectMethods`."""
    instructions = code.instructions
    if (
        not 3 <= len(instructions) <= 4
        or instructions[-2].opcode.action is not Action.INVOKE_DYNAMIC
    ):
        return None
    site = instructions[-2].operand
    assert isinstance(site, Dynamic)
    bootstrap = bootstrap_of(site, method.owner)
    if bootstrap.method.owner != "java/lang/runtime/ObjectMethods":
        return None
    fields = [
        FieldRef(getter.owner, getter.name, getter.descriptor)
        for getter in bootstrap.arguments
        if isinstance(getter, MethodHandle) and getter.kind is HandleKind.GET_FIELD
    ]
    if len(fields) != len(bootstrap.arguments) - 2 or site.name != method.name:
        return None
    written = Assembler()
    if site.name == "toString":
        _write_to_string(written, method.owner.name, fields)
    elif site.name == "hashCode":
        _write_hash_code(written, fields)
    else:
        _write_equals(written, method.owner.name, fields)
    expanded = Code(written.instructions)
    expanded.lines = {0: code.lines.get(0, 0)}
    expanded.variables = [local._replace(end=len(written.instructions)) for local in code.variables]
    return expanded


def _read(code: Assembler, slot: int, field: FieldRef) -> None:
    code.load(OBJECT, slot)
    code.add("getfield", field)


def _append(code: Assembler, type_: str) -> None:
    taken = (
        "I" if type_ in ("B", "S") else OBJECT if is_reference(type_) and type_ != STRING else type_
    )
    code.call("virtual", _BUILDER, "append", f"({taken})L{_BUILDER};")


def _write_to_string(code: Assembler, record: str, fields: list[FieldRef]) -> None:
    code.add("new", _BUILDER)
    code.add("dup")
    code.constant(simple_name(record).rpartition("$")[2].lstrip("0123456789") + "[")
    code.call("special", _BUILDER, "<init>", f"({STRING})V")
    for position, field in enumerate(fields):
        code.constant(f"{', ' if position else ''}{field.name}=")
        _append(code, STRING)
        _read(code, 0, field)
        _append(code, field.descriptor)
    code.constant("]")
    _append(code, STRING)
    code.call("virtual", _BUILDER, "toString", f"(){STRING}")
    code.return_(STRING)


def _write_hash_code(code: Assembler, fields: list[FieldRef]) -> None:
    code.constant(0)
    for field in fields:
        code.constant(31)
        code.add("imul")
        _read(code, 0, field)
        if is_reference(field.descriptor):
            code.call("static", _OBJECTS, "hashCode", f"({OBJECT})I")
        else:
            code.call("static", BOXES[field.descriptor], "hashCode", f"({field.descriptor})I")
        code.add("iadd")
    code.return_("I")


def _write_equals(code: Assembler, record: str, fields: list[FieldRef]) -> None:
    code.load(OBJECT, 1)
    code.add("instanceof", record)
    failures = [code.add("ifeq")]
    code.load(OBJECT, 1)
    code.add("checkcast", record)
    code.add("astore", number=2)
    for field in fields:
        type_ = field.descriptor
        _read(code, 0, field)
        _read(code, 2, field)
        if is_reference(type_):
            code.call("static", _OBJECTS, "equals", f"({OBJECT}{OBJECT})Z")
            failures.append(code.add("ifeq"))
        else:
            code.call("static", BOXES[type_], "compare", f"({type_}{type_})I")
            failures.append(code.add("ifne"))
    code.constant(1)
    code.return_("Z")
    for failure in failures:
        failure.number = len(code.instructions)
    code.constant(0)
    code.return_("Z")
