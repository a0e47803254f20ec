"""Expressions and conditions in Java, and what the JVM would say of a null."""

from typing import Final

from jarvet.checks.nullness.states import Failure
from jarvet.checks.nullness.uses import ARGUMENT, RETURN, dereferenced
from jarvet.paths.forks import is_loop_head, leaves_loop
from jarvet.values.conditions import OPPOSITES
from jarvet.values.lattice import literal
from jarvet_frontend.classfile.constants import EnumConstant, MethodRef
from jarvet_frontend.classfile.descriptors import (
    BOXES,
    class_of_type,
    java_type,
    signature,
    simple_name,
)
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Origin, Stmt, Var

_SIGNS: Final = {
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
_UNKNOWN: Final = "..."


def called(method: MethodRef) -> str:
    """`String.indexOf(int)`."""
    types = [java_type(each).rpartition(".")[2] for each in signature(method.descriptor).parameters]
    owner = simple_name(method.owner)
    name = f"new {owner}" if method.name == "<init>" else f"{owner}.{method.name}"
    return f"{name}({', '.join(types)})"


def expression(value: Var, depth: int = _DEPTH) -> str:
    made = value.definition
    if value.name or made is None or not depth:
        return value.name or _UNKNOWN
    if isinstance(made, ir.Const):
        return _constant(made.value, value.type)
    if isinstance(made, ir.Parameter):
        is_static = made.body.method.is_static
        return "this" if not made.position and not is_static else f"<local{value.slot}>"
    if value.slot >= 0 and isinstance(made, ir.Phi):
        return f"<local{value.slot}>"
    parts = [expression(each, depth - 1) for each in made.operands]
    return _composed(made, parts)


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
        case ir.Binary() if made.operator in _SIGNS:
            return f"({parts[0]} {_SIGNS[made.operator]} {parts[1]})"
        case ir.New():
            return f"new {simple_name(made.method.owner)}({_UNKNOWN * bool(parts)})"
        case ir.Invoke() if made.method.owner in BOXES.values() and len(parts) == 1:
            if made.method.name == "valueOf" or _unboxes(made):
                return parts[0]
    if isinstance(made, ir.Invoke):
        owner = simple_name(made.method.owner) if made.receiver is None else parts.pop(0)
        call = f"{made.method.name}({', '.join(parts)})"
        return call if owner == "this" else f"{owner}.{call}"
    return _UNKNOWN


def _constant(value: object, type_: str) -> str:
    if isinstance(value, EnumConstant):
        return value.name
    if isinstance(value, str):
        return f'"{value[:30]}{_UNKNOWN * (len(value) > 30)}"'
    if isinstance(value, int) and type_ == "Z":
        return "true" if value else "false"
    is_plain = isinstance(value, float) or isinstance(literal(value), int)
    return "null" if value is None else str(value) if is_plain else _UNKNOWN


def condition(branch: Stmt, target: Block) -> str:
    """What holds if the branch goes there."""
    position = branch.block.successors.index(target)
    first = expression(branch.operands[0])
    if isinstance(branch, ir.If) and is_loop_head(branch.block) and _is_unwritten(branch):
        return "the loop ends" if leaves_loop(branch.block, target) else "the loop runs"
    if isinstance(branch, ir.Switch):
        keys = [_constant(key, "") for key, at in branch.cases.items() if at == position]
        return f"{first} is {' or '.join(keys[:4])}" if position else f"no case matches {first}"
    assert isinstance(branch, ir.If)
    operator = OPPOSITES[branch.operator] if position else branch.operator
    second = expression(branch.operands[1])
    if branch.operands[0].type == "C" and second.isdigit() and chr(int(second) % 128).isprintable():
        second = f"'{chr(int(second))}'" if int(second) < 128 else second
    if branch.operands[0].type == "Z" and second == "0":
        return f"{first} is {'false' if operator == 'eq' else 'true'}"
    if second == "null":
        return f"{first} is {'null' if operator == 'eq' else 'not null'}"
    return f"{first} {_SIGNS[operator]} {second}"


def _is_unwritten(test: ir.If) -> bool:
    """Whether it is that of a for-each loop, whose index or iterator has no name."""
    tested = test.operands[0]
    made = tested.definition
    if isinstance(made, ir.Invoke) and made.receiver is not None:
        return made.method.name == "hasNext" and not made.receiver.name
    return isinstance(made, ir.Phi) and not tested.name


def source(value: Var) -> str:
    """As `subject`, but what a variable was read from rather than its name."""
    made = value.definition
    if isinstance(made, ir.Invoke):
        return f'the return value of "{called(made.method)}"'
    return f'the field "{made.field.name}"' if isinstance(made, ir.FieldAccess) else subject(value)


def subject(value: Var) -> str:
    made = value.definition
    while not value.name and isinstance(made, (ir.Copy, ir.Cast)):
        value = made.operands[0]
        made = value.definition
    if not value.name and isinstance(made, ir.Invoke):
        return f'the return value of "{called(made.method)}"'
    text = expression(value)
    return "the value" if text in ("null", _UNKNOWN) else f'"{text}"'


def message(failure: Failure) -> str:
    at, value = failure.inside or failure.at, failure.value
    state = f"{subject(value)} {'is' if failure.is_certain else 'may be'} null"
    if failure.rule == RETURN:
        return f'{state}, but "{called(at.body.method.ref)}" is declared not to return null'
    if failure.rule == ARGUMENT:
        assert isinstance(at, ir.Call)
        number = failure.position + 1
        return f'{state}, but parameter {number} of "{called(at.method)}" is declared not null'
    text = f"cannot {action(at, value)} because {state}"
    if failure.inside is None:
        return text
    return f'in "{called(at.body.method.ref)}", {text}'


def action(at: Stmt, value: Var) -> str:
    match at:
        case ir.Call() if at.origin is Origin.INTRINSIC:
            return "switch on it, or bind a method or an inner object to it,"
        case ir.Call() if dereferenced(at) is not value:
            return f'pass it to "{called(at.method)}"'
        case ir.Call():
            return "unbox it" if _unboxes(at) else f'invoke "{called(at.method)}"'
        case ir.FieldAccess():
            return f'{"assign" if at.result is None else "read"} field "{at.field.name}"'
        case ir.ArrayLength():
            return "read the array length"
        case ir.ArrayLoad() | ir.ArrayStore():
            return "store to the array" if at.result is None else "load from the array"
        case ir.Throw():
            return "throw the exception"
        case ir.Monitor():
            return "enter the synchronized block"
    return "switch on it"


def _unboxes(call: ir.Call) -> bool:
    return call.method.owner in BOXES.values() and call.method.name.endswith("Value")
