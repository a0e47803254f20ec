"""The IR as text, for `jarvet ir` and for the checker's complaints."""

import json

from jarvet_frontend.classfile.constants import (
    ClassConstant,
    Dynamic,
    EnumConstant,
    FieldRef,
    MethodHandle,
    MethodTypeConstant,
    method_name,
)
from jarvet_frontend.classfile.descriptors import java_class, java_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Origin, Stmt

_NUMBER_SUFFIXES = {"J": "L", "F": "f"}


def body_text(body: Body) -> str:
    rows = [f"{java_type(body.method.signature.returns)} {body.method.full_name}"]
    for block in body.blocks:
        rows.append(f"  {block}:")
        for statement in block.statements:
            remark = "" if statement.origin is Origin.SOURCE else f"  // {statement.origin.value}"
            rows.append(f"  {statement.line or '':>5}  {statement_text(statement)}{remark}")
        rows += [f"         {edge}" for edge in _edge_texts(block)]
    return "\n".join(rows) + "\n"


def statement_text(statement: Stmt) -> str:
    result = statement.result
    action = _action_text(statement)
    return action if result is None else f"{java_type(result.type)} {result} = {action}"


def constant_text(value: object) -> str:
    if value is None or isinstance(value, str):
        return json.dumps(value)
    if isinstance(value, ClassConstant):
        return java_type(value.type) + ".class"
    if isinstance(value, EnumConstant):
        return f"{java_class(value.owner)}.{value.name}"
    if isinstance(value, MethodHandle):
        return f"handle {java_class(value.owner)}.{value.name}"
    if isinstance(value, MethodTypeConstant):
        return f"method type {value.descriptor}"
    if isinstance(value, Dynamic):
        return f"computed {value.name}"
    return repr(value)


def _edge_texts(block: Block) -> list[str]:
    texts = [
        f"on {java_class(handler.catches) if handler.catches else 'any'} goto {handler.block}"
        for handler in block.handlers
    ]
    if not block.statements or not isinstance(block.statements[-1], (ir.If, ir.Switch, ir.Goto)):
        texts += [f"goto {successor}" for successor in block.successors]
    return texts


def _field_text(field: FieldRef) -> str:
    return f"<{java_class(field.owner)}.{field.name}>"


def _action_text(statement: Stmt) -> str:
    names = [repr(operand) for operand in statement.operands]
    listed = ", ".join(names)
    block = statement.block
    match statement:
        case ir.Parameter():
            return f"parameter {statement.position}"
        case ir.Const():
            kind = "" if statement.result is None else statement.result.kind
            return constant_text(statement.value) + _NUMBER_SUFFIXES.get(kind, "")
        case ir.Copy():
            return listed
        case ir.Phi():
            edges = zip(block.predecessors, names, strict=False)
            return f"phi({', '.join([f'{source}: {name}' for source, name in edges])})"
        case ir.Binary():
            return f"{names[0]} {statement.operator} {names[1]}"
        case ir.Negate():
            return f"neg {listed}"
        case ir.InstanceOf():
            return f"{listed} instanceof {java_type(statement.type)}"
        case ir.GetField():
            return f"{listed}.{_field_text(statement.field)}"
        case ir.PutField():
            return f"{names[0]}.{_field_text(statement.field)} = {names[1]}"
        case ir.GetStatic():
            return _field_text(statement.field)
        case ir.PutStatic():
            return f"{_field_text(statement.field)} = {listed}"
        case ir.ArrayLoad():
            return f"{names[0]}[{names[1]}]"
        case ir.ArrayStore():
            return f"{names[0]}[{names[1]}] = {names[2]}"
        case ir.ArrayLength():
            return f"length {listed}"
        case ir.NewArray():
            return f"new array({listed})"
        case ir.New():
            return f"new <{method_name(statement.method).replace('.<init>', '')}>({listed})"
        case ir.Invoke():
            receiver = "" if statement.receiver is None else names.pop(0) + "."
            callee = method_name(statement.method)
            return f"{statement.kind.value} {receiver}<{callee}>({', '.join(names)})"
        case ir.InvokeDynamic():
            return f"dynamic {statement.name}({listed})"
        case ir.Concat():
            return f"concat({', '.join(_concat_parts(statement))})"
        case ir.Monitor():
            return f"{'lock' if statement.enters else 'unlock'} {listed}"
        case ir.Goto():
            return "goto " + ", ".join([repr(successor) for successor in block.successors])
        case ir.If():
            test = f"{names[0]} {statement.operator} {names[1]}"
            targets = " else ".join([repr(successor) for successor in block.successors])
            return f"if {test}{' or nan' if statement.on_nan else ''} goto {targets}"
        case ir.Switch():
            cases = [
                f"{constant_text(key)}: {block.successors[position]}, "
                for key, position in statement.cases.items()
            ]
            return f"switch {listed} {{{''.join(cases)}default: {block.successors[0]}}}"
    # catch, convert, cast, return and throw are written as their classes are named.
    return f"{type(statement).__name__.lower()} {listed}".rstrip()


def _concat_parts(statement: ir.Concat) -> list[str]:
    parts = []
    for position, text in enumerate(statement.texts):
        if text:
            parts.append(constant_text(text))
        if position < len(statement.operands):
            parts.append(repr(statement.operands[position]))
    return parts
