"""Branches in words, and what the JVM would say of a null."""

from jarvet.checks.nullness.states import Failure
from jarvet.checks.nullness.uses import ARGUMENT, RETURN, dereferenced
from jarvet.paths.forks import is_loop_head, leaves_loop
from jarvet.values.conditions import OPPOSITES
from jarvet.values.expressions import ELIDED, SIGNS, constant, expression, unboxes
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import (
    java_type,
    signature,
    simple_name,
)
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Origin, Stmt, Var


def called(method: MethodRef) -> str:
    """`String.indexOf(int)`."""
    types = [java_type(each).rpartition(".")[2] for each in signature(method.descriptor).parameters]
    owner = simple_name(method.owner)
    name = f"new {owner}" if method.name == "<init>" else f"{owner}.{method.name}"
    return f"{name}({', '.join(types)})"


def condition(branch: Stmt, target: Block) -> str:
    """What holds if the branch goes there."""
    position = branch.block.successors.index(target)
    first = expression(branch.operands[0])
    if isinstance(branch, ir.If) and is_loop_head(branch.block) and _is_unwritten(branch):
        return "the loop ends" if leaves_loop(branch.block, target) else "the loop runs"
    if isinstance(branch, ir.Switch):
        keys = [constant(key, "") for key, at in branch.cases.items() if at == position]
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
    return f"{first} {SIGNS[operator]} {second}"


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
    return "the value" if text in ("null", ELIDED) else f'"{text}"'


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
            return "unbox it" if unboxes(at) else f'invoke "{called(at.method)}"'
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
