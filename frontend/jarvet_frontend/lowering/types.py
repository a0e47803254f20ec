"""Types of the variables whose definitions do not state one: phis, and what is read from them.

No hierarchy is consulted, so two different classes join to Object.
"""

from jarvet_frontend.classfile.descriptors import NULL, OBJECT, is_reference, stack_kind
from jarvet_frontend.ir.body import Body, Stmt
from jarvet_frontend.ir.statements import ArrayLoad, ArrayStore, Copy, Phi
from jarvet_frontend.lowering.flow import invalid_bytecode


def element_type(array: str, loaded: str) -> str:
    """The type of what an instruction for elements of the type `loaded` reads from `array`."""
    if loaded != OBJECT:
        return "Z" if array == "[Z" and loaded == "B" else loaded
    if array == NULL:
        return NULL
    return array[1:] if array.startswith("[") and is_reference(array[1:]) else OBJECT


def join(first: str, second: str) -> str:
    if first == second or second == NULL:
        return first
    if first == NULL:
        return second
    if not is_reference(first):
        return "I"
    brackets = ""
    while _holds_references(first) and _holds_references(second):
        first, second, brackets = first[1:], second[1:], brackets + "["
    return brackets + OBJECT


def _holds_references(type_: str) -> bool:
    return type_.startswith("[") and len(type_) > 2


def check_arrays(body: Body) -> None:
    """Refuse an access to what is no array, or holds other elements. The types must be final."""
    for statement in body.statements:
        if isinstance(statement, (ArrayLoad, ArrayStore)):
            array = statement.operands[0].type
            element = statement.result or statement.operands[2]
            if array != NULL and not (array[0] == "[" and stack_kind(array[1:]) == element.kind):
                raise invalid_bytecode(statement.pc, "an operand is not the right kind of array")


def infer_types(body: Body) -> None:
    """Widen each phi from the type of its first operand until it covers them all."""
    waiting: list[Stmt] = [each for each in body.statements if isinstance(each, Phi)]
    while waiting:
        statement = waiting.pop()
        result = statement.result
        assert result is not None
        type_ = result.type
        if isinstance(statement, ArrayLoad):
            if result.kind == "A":
                type_ = join(type_, element_type(statement.operands[0].type, OBJECT))
        else:
            for operand in statement.operands:
                type_ = join(type_, operand.type)
        if type_ != result.type:
            result.type = type_
            waiting += [use for use in result.uses if isinstance(use, (Phi, Copy, ArrayLoad))]
