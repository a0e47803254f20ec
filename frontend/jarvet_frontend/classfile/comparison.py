"""Two builds of a class as text that is equal if they mean the same, wherever their constants lie.

It is text since 1, 1.0 and True are equal as values, and NaN is not equal to itself.
"""

from jarvet_frontend.classfile.constants import Bootstrap, Dynamic
from jarvet_frontend.classfile.model import Code, Declaration, JavaClass

_CONCATENATION = "java/lang/invoke/StringConcatFactory"


def declarations_of(owner: JavaClass) -> str:
    """All that the class holds, but for the code of its methods."""
    nesting = owner.nesting
    rows: list[object] = [
        _common(owner),
        (owner.superclass, owner.interfaces, owner.source_file, owner.inlined_lines),
        owner.packages,
        _lasting_bootstraps(owner),
    ]
    if nesting is not None:
        kind = nesting.is_local, nesting.is_anonymous, nesting.is_static
        rows.append((nesting.outer, nesting.method, kind))
    for field in owner.fields.values():
        rows.append((_common(field), field.descriptor, field.constant_value))
    for method in owner.methods.values():
        parameters = method.parameter_names, method.parameter_annotations
        has_code = method.read_code is not None
        rows.append((_common(method), method.descriptor, method.throws, parameters, has_code))
    return repr(rows)


def code_of(code: Code, owner: JavaClass) -> str:
    rows: list[object] = [code.try_ranges, code.lines, code.variables, code.type_annotations]
    for each in code.instructions:
        operand = each.operand
        if isinstance(operand, Dynamic):
            bootstrap = owner.bootstraps[operand.bootstrap : operand.bootstrap + 1]
            operand = (operand.name, operand.descriptor, bootstrap)
        rows.append((each.pc, each.opcode.mnemonic, each.number, operand, each.type))
    return repr(rows)


def _common(declared: Declaration) -> object:
    annotations = declared.annotations, declared.type_annotations
    return declared.name, declared.access, declared.generic_signature, annotations


def _lasting_bootstraps(owner: JavaClass) -> list[Bootstrap]:
    """The texts of a concatenation belong to its code, unless rows refer to each other."""
    table = owner.bootstraps
    if any(isinstance(argument, Dynamic) for each in table for argument in each.arguments):
        return table
    return [each for each in table if not _is_plain_concatenation(each)]


def _is_plain_concatenation(bootstrap: Bootstrap) -> bool:
    are_texts = all(isinstance(each, str) for each in bootstrap.arguments)
    return are_texts and bootstrap.method.owner == _CONCATENATION
