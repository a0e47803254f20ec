"""The expression that a variable stands for, written as Java."""

import re
from typing import Final

from jarvet.values.lattice import literal
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.classfile.descriptors import BOXES, class_of_type, signature, simple_name
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

SIGNS: Final = {
    "eq": "==",
    "ne": "!=",
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "rem": "%",
    "and": "&",
    "or": "|",
    "xor": "^",
    "shl": "<<",
    "shr": ">>",
    "ushr": ">>>",
}
_DEPTH: Final = 4
_NESTED: Final = re.compile(r"(?<=\w)\$(?=[A-Z])")
ELIDED: Final = "..."


def expression(value: Var, depth: int = _DEPTH, is_exact: bool = False) -> str:
    """If it `is_exact`, it keeps casts and writes truths and nested classes as the source does."""
    made = value.definition
    if value.name or made is None or not depth:
        return value.name or ELIDED
    if isinstance(made, ir.Const):
        return constant(made.value, value.type)
    if isinstance(made, ir.Parameter):
        is_static = made.body.method.is_static
        return "this" if not made.position and not is_static else f"<local{value.slot}>"
    if value.slot >= 0 and isinstance(made, ir.Phi):
        return f"<local{value.slot}>"
    parts = [expression(each, depth - 1, is_exact) for each in made.operands]
    if not is_exact:
        return _composed(made, parts)
    if isinstance(made, ir.Cast) and not isinstance(made.operands[0].definition, ir.Call):
        return f"(({simple_name(class_of_type(value.type)).replace('$', '.')}) {parts[0]})"
    if isinstance(made, ir.Call):
        types = signature(made.method.descriptor).parameters
        for position, type_ in enumerate(types, len(parts) - len(types)):
            parts[position] = truth(parts[position]) if type_ == "Z" else parts[position]
    return _NESTED.sub(".", _composed(made, parts))


def truth(number: str) -> str:
    return {"0": "false", "1": "true"}.get(number, number.removesuffix(" ? 1 : 0"))


def _composed(made: Stmt, parts: list[str]) -> str:
    match made:
        case ir.Copy() | ir.Cast() | ir.Convert():
            return parts[0]
        case ir.GetField():
            return f"{parts[0]}.{made.field.name}"
        case ir.GetStatic():
            return f"{simple_name(made.field.owner)}.{made.field.name}"
        case ir.ArrayLoad():
            return f"{parts[0]}[{parts[1]}]"
        case ir.ArrayLength():
            return f"{parts[0]}.length"
        case ir.InstanceOf():
            return f"{parts[0]} instanceof {simple_name(class_of_type(made.type))}"
        case ir.Binary() if made.operator in SIGNS:
            return f"({parts[0]} {SIGNS[made.operator]} {parts[1]})"
        case ir.New():
            return f"new {simple_name(made.method.owner)}({ELIDED * bool(parts)})"
        case ir.Invoke() if made.method.owner in BOXES.values() and len(parts) == 1:
            if made.method.name == "valueOf" or unboxes(made):
                return parts[0]
    if isinstance(made, ir.Invoke):
        owner = simple_name(made.method.owner) if made.receiver is None else parts.pop(0)
        call = f"{made.method.name}({', '.join(parts)})"
        return call if owner == "this" else f"{owner}.{call}"
    return ELIDED


def constant(value: object, type_: str) -> str:
    if isinstance(value, EnumConstant):
        return value.name
    if isinstance(value, str):
        return f'"{value[:30]}{ELIDED * (len(value) > 30)}"'
    if isinstance(value, int) and type_ == "Z":
        return "true" if value else "false"
    is_plain = isinstance(value, float) or isinstance(literal(value), int)
    return "null" if value is None else str(value) if is_plain else ELIDED


def unboxes(call: ir.Call) -> bool:
    return call.method.owner in BOXES.values() and call.method.name.endswith("Value")
