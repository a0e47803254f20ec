"""Entries of rule files that apply only to certain constant operands."""

import re
from collections.abc import Mapping

from jarvet.values.facts import Values
from jarvet.values.lattice import UNKNOWN, Boxed
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant
from jarvet_frontend.classfile.descriptors import java_type, signature
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call
from jarvet_rules.patterns import values_at


def operand(text: str, call: Call) -> Var | None:
    """`this`, `return` or an argument, also if it is a primitive."""
    return next((each.base for each in values_at(text, call, "AIJFD")), None)


def holds(when: Mapping[str, str], call: Call, values: Values) -> bool:
    for name, pattern in when.items():
        value = operand(name, call)
        text = None if value is None else _printed(value, call, values)
        if text is None or not re.fullmatch(pattern, text):
            return False
    return True


def _printed(value: Var, call: Call, values: Values) -> str | None:
    constant = values.constant(value)
    types = dict(zip(call.arguments, signature(call.method.descriptor).parameters, strict=True))
    type_ = types.get(value, value.type)
    if isinstance(constant, Boxed):
        type_, constant = constant.type, constant.value
    if isinstance(constant, int) and type_ in ("Z", "C"):
        return chr(constant) if type_ == "C" else "true" if constant else "false"
    if isinstance(constant, EnumConstant):
        return constant.name
    if isinstance(constant, ClassConstant):
        return java_type(constant.type)
    return None if constant is UNKNOWN else "null" if constant is None else str(constant)
