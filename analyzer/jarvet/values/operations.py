"""The value of a statement, from those of its operands.

Each rule yields the operands that it needs, one at a time, and stops at the first that makes the
rest pointless. That is what keeps the analysis from looking into other methods for nothing.
"""

from collections.abc import Generator
from typing import TypeAlias

from jarvet.values import language, strings
from jarvet.values.arithmetic import binary, wrap
from jarvet.values.lattice import (
    NOT_NULL,
    UNKNOWN,
    Instance,
    Value,
    exact_class,
    is_object,
    literal,
)
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.program.hierarchy import Hierarchy

Rule: TypeAlias = Generator[Var, Value, Value]


def operate(statement: Stmt, result: Var, hierarchy: Hierarchy) -> Rule:
    operands = statement.operands
    match statement:
        case ir.Const():
            return literal(statement.value)
        case ir.Copy() | ir.Cast():
            return (yield operands[0])
        case ir.Binary():
            return (yield from _binary(statement))
        case ir.New():
            return Instance(statement.method.owner)
        case ir.InstanceOf():
            return _instance_of((yield operands[0]), class_of_type(statement.type), hierarchy)
        case ir.Concat():
            return (yield from _concat(statement))
        case ir.NewArray():
            length = yield operands[0]
            return Instance(result.type, max(length, -1) if isinstance(length, int) else -1)
        case ir.ArrayLength():
            array = yield operands[0]
            return array.length if isinstance(array, Instance) and array.length >= 0 else UNKNOWN
        case ir.Negate():
            number = yield operands[0]
            return wrap(-number, result.kind) if isinstance(number, int) else UNKNOWN
        case ir.Convert():
            number = yield operands[0]
            return wrap(number, result.type) if isinstance(number, int) else UNKNOWN
        case ir.Catch():
            return NOT_NULL
    return UNKNOWN


def call_language(call: ir.Invoke) -> Rule:
    values: list[Value] = []
    for operand in call.operands:
        value = yield operand
        if value is UNKNOWN and not values:
            return UNKNOWN
        values.append(value)
    if not values:
        return UNKNOWN
    return language.evaluate(call.method, call.receiver is None, values)


def _binary(statement: ir.Binary) -> Rule:
    first, second = statement.operands
    right = yield second
    absorbs = statement.operator in ("and", "mul")
    if right == 0 and absorbs:
        return 0
    if not isinstance(right, int):
        made = first.definition
        return 0 if absorbs and isinstance(made, ir.Const) and made.value == 0 else UNKNOWN
    left = yield first
    if not isinstance(left, int):
        return UNKNOWN
    return binary(statement.operator, left, right, first.kind)


def _concat(statement: ir.Concat) -> Rule:
    parts = [statement.texts[0]]
    for position, operand in enumerate(statement.operands):
        text = strings.text_of((yield operand), statement.types[position])
        if text is None:
            return strings.SOME_STRING
        parts += [text, statement.texts[position + 1]]
    return strings.string("".join(parts))


def _instance_of(value: Value, tested: str, hierarchy: Hierarchy) -> Value:
    if not is_object(value):
        return 0 if value is None else UNKNOWN
    exact = exact_class(value)
    name = value.owner if isinstance(value, EnumConstant) else exact
    if name and hierarchy.is_subtype(name, tested):
        return 1
    # A serializable lambda has an interface that its class does not list.
    is_sure = exact and tested != "java/io/Serializable"
    return 0 if is_sure and not hierarchy.may_be_subtype(exact, tested) else UNKNOWN
