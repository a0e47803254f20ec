"""The terms of plain statements and of branches."""

import math
from array import array
from typing import TYPE_CHECKING

from jarvet.conditions.terms import NULL_TERM, TRUE, TRUTH, Made, Symbol, Term
from jarvet.values.lattice import STRING_CLASS
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant
from jarvet_frontend.classfile.descriptors import STRING, class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt

if TYPE_CHECKING:
    from jarvet.conditions.frames import Frame


def literal(frame: "Frame", value: object, kind: str) -> Term | None:
    terms = frame.terms
    if value is None:
        return NULL_TERM
    if isinstance(value, (int, float)):
        if isinstance(value, int) and kind in ("I", "J"):
            return terms.number(value, kind)
        return terms.apply(Symbol("pure", kind, _float_literal(value, kind)))
    names = {str: STRING_CLASS, ClassConstant: "java/lang/Class", EnumConstant: ""}
    return terms.object(Made(names[type(value)], value)) if type(value) in names else None


def note_constants(frame: "Frame", value: Term, type_: str) -> None:
    if constants := frame.world.around.constants_of(type_):
        known = [NULL_TERM, *[frame.terms.object(Made("", each)) for each in constants]]
        frame.terms.facts[value] = frame.terms.any(
            [frame.terms.compare("eq", value, e) for e in known]
        )


def allocation(frame: "Frame", made: Stmt, name: str) -> Term:
    return frame.terms.object(Made(name, made, frame.tree, frame.terms.serial()))


def value(frame: "Frame", made: Stmt) -> Term | None:
    """None leaves it free."""
    terms, result = frame.terms, made.result
    assert result is not None
    if isinstance(made, ir.Const):
        return literal(frame, made.value, result.kind)
    if isinstance(made, ir.New) and made.lambda_class is not None and not made.operands:
        # The JVM makes only one of a function that captures nothing.
        return terms.object(Made(made.method.owner, made.lambda_class))
    if isinstance(made, ir.New):
        return allocation(frame, made, made.method.owner)
    if isinstance(made, ir.Concat):
        return terms.free(STRING, result, is_object=True)
    if isinstance(made, ir.InvokeDynamic):
        return None
    first, *rest = [frame.value(each) for each in made.operands]
    if isinstance(made, (ir.Copy, ir.Cast)):
        return first
    if isinstance(made, ir.NewArray):
        new = allocation(frame, made, result.type)
        frame.world.contents[new] = first
        return new
    if isinstance(made, ir.ArrayLength):
        return length(frame, first)
    if isinstance(made, ir.InstanceOf):
        return terms.as_number(terms.is_instance(first, class_of_type(made.type)))
    if first.sort in ("F", "D") or result.kind in ("F", "D"):
        return None
    if isinstance(made, ir.Binary):
        return terms.binary(made.operator, first, rest[0])
    if isinstance(made, ir.Negate):
        return terms.binary("sub", terms.number(0, first.sort), first)
    return terms.convert(first, result.type) if isinstance(made, ir.Convert) else None


def length(frame: "Frame", of: Term) -> Term:
    known = frame.world.contents.get(of) if of.made else None
    return known or frame.terms.apply(Symbol("length", "I", None), of)


def branch(frame: "Frame", last: Stmt, position: int) -> Term:
    """That it goes to the successor at that position, if it does not throw."""
    terms = frame.terms
    if isinstance(last, ir.If):
        left, right = map(frame.value, last.operands)
        if left.sort in ("F", "D"):
            name = f"{last.operator} {last.on_nan}"
            holds = terms.make("apply", TRUTH, (left, right), Symbol("pure", TRUTH, name))
        else:
            holds = terms.compare(last.operator, left, right)
        return terms.not_(holds) if position else holds
    if not isinstance(last, ir.Switch):
        return TRUE
    keys = [key for key, at in last.cases.items() if at and position in (0, at)]
    found = terms.any([_matches(frame, last, key) for key in keys])
    return found if position else terms.not_(found)


def _matches(frame: "Frame", switch: ir.Switch, key: object) -> Term:
    tested = frame.value(switch.operands[0])
    wanted = literal(frame, key, tested.sort)
    assert wanted is not None
    if isinstance(key, str):
        return frame.terms.same_text(tested, wanted)
    return frame.terms.compare("eq", tested, wanted)


def _float_literal(value: float, kind: str) -> str:
    if not math.isfinite(value):
        name = "NaN" if math.isnan(value) else f"{'POSI' if value > 0 else 'NEGA'}TIVE_INFINITY"
        return f"{'Float' if kind == 'F' else 'Double'}.{name}"
    if kind != "F":
        return repr(float(value))
    texts = [repr(float(f"{value:.{digits}g}")) for digits in range(1, 9)]
    return next((e for e in texts if array("f", [float(e)])[0] == value), repr(float(value))) + "f"
