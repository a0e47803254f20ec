"""Open a class through jawa, closing its gaps: the constant pool and annotations are ours."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, Final

# First: it registers the attribute classes, and misses one whose module is still being imported.
import jawa.attribute  # noqa: F401
from jawa.attributes.code import CodeAttribute
from jawa.cf import ClassFile
from jawa.constants import UTF8
from jawa.util.stream import BufferStreamReader

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import Annotation, AnnotationReader
from jarvet_frontend.classfile.constants import Bootstrap
from jarvet_frontend.classfile.descriptors import checked_type, type_of_class
from jarvet_frontend.classfile.enclosure import read_enclosure
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.header import read_header
from jarvet_frontend.classfile.instructions import decode
from jarvet_frontend.classfile.model import (
    Code,
    Declaration,
    JavaClass,
    LocalVariable,
    Method,
    TryRange,
)
from jarvet_frontend.classfile.pool import Pool, u2
from jarvet_frontend.classfile.smap import inlined_lines

# What jawa and the annotation reader raise at the end of too short an attribute.
_CUT_SHORT: Final = (struct.error, IndexError)
_MAX_CODE_SIZE: Final = 0xFFFF
_ENCLOSURES: Final = ("InnerClasses", "EnclosingMethod", "Module", "ModulePackages")


class _PoolForJawa:
    """Stands in for jawa's pool, of which its member and attribute tables need only names."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool

    def unpack(self, source: io.BytesIO) -> None:
        source.seek(self._pool.end)

    def __getitem__(self, index: int) -> Any:
        return UTF8(self, index, self._pool.text(index))


def read_class(data: bytes) -> JavaClass:
    """Everything but the methods' code, which is decoded when it is asked for."""
    pool = Pool(data)
    header = read_header(pool)
    java_class = JavaClass(header.name, header.access, header.superclass, header.interfaces)
    parsed = ClassFile()
    parsed._constants = _PoolForJawa(pool)
    try:
        parsed._from_io(io.BytesIO(data))
        # First, since they say how many bootstrap methods the members' constants may refer to.
        pool.bootstrap_count = 0
        _read_class_attributes(java_class, parsed.attributes, pool)
        for field in parsed.fields:
            _add_field(java_class, field, pool)
        for method in parsed.methods:
            _add_method(java_class, method, pool)
    except _CUT_SHORT:
        raise ClassFormatError("an attribute is cut short") from None
    return java_class


def _attributes(table: Any, pool: Pool) -> Iterator[tuple[int, str, bytes]]:
    """Position, name and bytes of each attribute; `table[position]` has jawa parse it."""
    for position, (name, raw) in enumerate(table._table):
        yield position, pool.text(name), raw


def _read_common_attribute(declaration: Declaration, name: str, raw: bytes, pool: Pool) -> None:
    if name == "RuntimeVisibleAnnotations" or name == "RuntimeInvisibleAnnotations":
        declaration.annotations += _annotation_reader(name, raw, pool).annotations()
    elif name == "RuntimeVisibleTypeAnnotations" or name == "RuntimeInvisibleTypeAnnotations":
        declaration.type_annotations += _annotation_reader(name, raw, pool).type_annotations()
    elif name == "Signature":
        # A JVM runs the class however wrong this is.
        with suppress(ClassFormatError, IndexError):
            declaration.generic_signature = pool.text(u2(raw, 0))
    elif name == "Synthetic":
        # Before version 49 this was an attribute, not a flag.
        declaration.access |= access.SYNTHETIC


def _annotation_reader(name: str, raw: bytes, pool: Pool) -> AnnotationReader:
    return AnnotationReader(raw, pool, name.startswith("RuntimeVisible"))


def _read_class_attributes(java_class: JavaClass, table: Any, pool: Pool) -> None:
    for position, name, raw in _attributes(table, pool):
        if name == "SourceFile":
            java_class.source_file = table[position].source_file.value
        elif name == "BootstrapMethods":
            pool.bootstrap_count = u2(raw, 0)
            java_class.bootstraps = [
                Bootstrap(pool.handle(handle), tuple([pool.value(index) for index in arguments]))
                for handle, arguments in table[position].table
            ]
        elif name == "SourceDebugExtension":
            java_class.inlined_lines = inlined_lines(raw.decode("latin-1"))
        elif name in _ENCLOSURES:
            # The code means the same without these, so damage here does not cost the class.
            with suppress(ClassFormatError, IndexError):
                read_enclosure(java_class, name, raw, pool)
        else:
            _read_common_attribute(java_class, name, raw, pool)


def _add_field(java_class: JavaClass, parsed: Any, pool: Pool) -> None:
    type_ = checked_type(pool.text(parsed._descriptor_index))
    field = java_class.add_field(pool.text(parsed._name_index), type_, parsed.access_flags.value)
    for _, name, raw in _attributes(parsed.attributes, pool):
        if name == "ConstantValue":
            field.constant_value = pool.value(u2(raw, 0))
        else:
            _read_common_attribute(field, name, raw, pool)


def _add_method(java_class: JavaClass, parsed: Any, pool: Pool) -> None:
    name, descriptor = pool.text(parsed._name_index), pool.text(parsed._descriptor_index)
    if name + descriptor in java_class.methods:
        raise ClassFormatError(f"the method {(name + descriptor)[:80]!r} is declared twice")
    flags: int = parsed.access_flags.value
    # Old class files need not flag their initialiser as static (JVMS 2.9.2).
    method = java_class.add_method(
        name, descriptor, flags | access.STATIC if name == "<clinit>" else flags
    )
    table = parsed.attributes
    for position, attribute, raw in _attributes(table, pool):
        if attribute == "Code":
            method.read_code = partial(_read_code, table, position, pool)
        elif attribute == "Exceptions":
            method.throws = [pool.class_name(index) for index in table[position].exceptions]
        elif attribute == "MethodParameters":
            indices = [u2(raw, 1 + 4 * nth) for nth in range(raw[0])]
            method.parameter_names = [pool.text(index) if index else "" for index in indices]
        elif attribute.startswith("Runtime") and attribute.endswith("ParameterAnnotations"):
            reader = _annotation_reader(attribute, raw, pool)
            _add_parameter_annotations(method, reader.parameter_annotations())
        else:
            _read_common_attribute(method, attribute, raw, pool)


def _add_parameter_annotations(method: Method, listed: list[list[Annotation]]) -> None:
    count = len(method.signature.parameters)
    if not method.parameter_annotations:
        method.parameter_annotations = [[] for _ in range(count)]
    # javac lists only the parameters in the source (JVMS 4.7.18): not an outer instance or an
    # enum's name and ordinal in front of them, nor the variables that a local class captures
    # behind them.
    in_front = count - len(listed)
    if in_front > 0 and method.name == "<init>":
        in_front -= _captured_variables(method.owner)
        nesting = method.owner.nesting
        # ecj makes no field for a variable that only the constructor uses.
        if nesting is not None and nesting.is_local and not nesting.is_static:
            has_outer = method.signature.parameters[0] == type_of_class(nesting.outer)
            in_front = min(in_front, 1 if has_outer else 0)
    for known, more in zip(method.parameter_annotations[max(in_front, 0) :], listed, strict=False):
        known.extend(more)


def _captured_variables(java_class: JavaClass) -> int:
    fields = java_class.fields.values()
    return sum(field.has(access.SYNTHETIC) and field.name.startswith("val$") for field in fields)


def _read_code(table: Any, position: int, pool: Pool) -> Code:
    try:
        # Not `table[position]`: jawa would keep what it had parsed before a failure, and hand
        # that out as a whole attribute the next time.
        name_index, body = table._table[position]
        parsed = CodeAttribute(table, name_index)
        parsed.unpack(BufferStreamReader(body))
        if not 0 < len(parsed._code) <= _MAX_CODE_SIZE:
            raise ClassFormatError(f"a method cannot have {len(parsed._code)} bytes of code")
        code = Code(decode(parsed._code, pool))
        for start, end, handler, catches in parsed.exception_table:
            caught = pool.class_name(catches) if catches else ""
            code.try_ranges.append(TryRange(start, end, handler, caught))
        for _, name, raw in _attributes(parsed.attributes, pool):
            _read_code_attribute(code, name, raw, pool)
    except _CUT_SHORT:
        raise ClassFormatError("the Code attribute is cut short") from None
    return code


def _read_code_attribute(code: Code, name: str, raw: bytes, pool: Pool) -> None:
    """These tables are rows of numbers, for which jawa would build an object each."""
    if name == "LineNumberTable":
        for at in range(2, 2 + 4 * u2(raw, 0), 4):
            code.lines[u2(raw, at)] = u2(raw, at + 2)
    elif name == "LocalVariableTable":
        for at in range(2, 2 + 10 * u2(raw, 0), 10):
            start = u2(raw, at)
            end = start + u2(raw, at + 2)
            variable, type_ = pool.text(u2(raw, at + 4)), pool.text(u2(raw, at + 6))
            code.variables.append(LocalVariable(start, end, u2(raw, at + 8), variable, type_))
    elif name == "RuntimeVisibleTypeAnnotations" or name == "RuntimeInvisibleTypeAnnotations":
        code.type_annotations += _annotation_reader(name, raw, pool).type_annotations()
