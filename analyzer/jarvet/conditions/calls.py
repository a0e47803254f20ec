"""Which frames a call enters, and what it gives."""

from typing import TYPE_CHECKING, Final

from jarvet.conditions.terms import FALSE, NULL_TERM, TRUE, Symbol, Term
from jarvet.values.lattice import STRING_CLASS
from jarvet.values.shape import returns_of
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import method_name
from jarvet_frontend.classfile.descriptors import BOXES, OBJECT, STRING, signature
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body

if TYPE_CHECKING:
    from jarvet.conditions.frames import Frame

# A callee is looked into, for what it gives, throws or writes, only within these.
_MAX_NESTING: Final = 4
_MAX_STATEMENTS: Final = 250
_MAX_RECEIVERS: Final = 6
_BOXED: Final = {name: type_ for type_, name in BOXES.items()}


def targets(frame: "Frame", call: ir.Call) -> list[tuple[Term, "Frame | None"]]:
    """Each with when it runs. None is code that is not followed."""
    frame = frame.at(call)
    if call not in frame.targets:
        frame.targets[call] = [
            (test, _entered(frame, call, method)) for test, method in _methods(frame, call)
        ]
    return frame.targets[call]


def _methods(frame: "Frame", call: ir.Call) -> list[tuple[Term, Method | None]]:
    if frame.world.as_written or frame.is_blind:
        return [(TRUE, None)]
    fixed = frame.world.around.fixed_callee(call)
    if fixed is not None or not call.dispatches:
        return [(TRUE, fixed)]
    receivers = _receivers(frame, frame.value(call.operands[0]))
    return [(test, _selected(frame, call, each)) for test, each in receivers] or [(TRUE, None)]


def _receivers(frame: "Frame", receiver: Term) -> list[tuple[Term, Term]]:
    if receiver.operator != "if" or receiver.choices > _MAX_RECEIVERS:
        return [] if receiver is NULL_TERM else [(TRUE, receiver)]
    test, terms = receiver.operands[0], frame.terms
    return [
        (terms.all([side, inner]), each)
        for side, arm in zip((test, terms.not_(test)), receiver.operands[1:], strict=True)
        for inner, each in _receivers(frame, arm)
    ]


def _selected(frame: "Frame", call: ir.Call, receiver: Term) -> Method | None:
    made, program = receiver.made, frame.world.program
    if made is None or not made.name or not program.hierarchy.is_complete(made.name):
        return None
    return program.members.select(made.name, call.method)


def _entered(frame: "Frame", call: ir.Call, method: Method | None) -> "Frame | None":
    world = frame.world
    if method is None or method.read_code is None or method.has(access.SYNCHRONIZED):
        return None
    if frame.depth >= _MAX_NESTING:
        return None
    body = world.program.body(method)
    if body is None or len(body.parameters) != len(call.actuals):
        return None
    above: Frame | None = frame
    while above is not None and above.body is not body:
        above = above.caller
    if above is not None or len(body.statements) > _MAX_STATEMENTS:
        return None
    return frame.child(call, body) if world.around.outline(body).is_reducible else None


def selects(frame: "Frame", call: ir.Call, callee: Body) -> Term:
    """That the receiver has a class for which the call runs the callee."""
    if not call.dispatches or frame.at(call).is_blind or frame.world.as_written:
        return TRUE
    terms, owner = frame.terms, callee.method.owner
    options = []
    for test, receiver in _receivers(frame, frame.value(call.operands[0])):
        selected = _selected(frame, call, receiver)
        if selected is not None:
            options.append(test if selected is callee.method else FALSE)
        elif owner.lambda_host is not None:
            options.append(test)
        else:
            options.append(terms.all([test, terms.is_instance(receiver, owner.name)]))
    return terms.any(options)


def result(frame: "Frame", call: ir.Invoke) -> Term | None:
    assert call.result is not None
    if (known := _of_language(frame, call)) is not None:
        return known
    terms, entered = frame.terms, targets(frame, call)
    if all(callee is None for _, callee in entered):
        if not frame.world.around.is_pure(call):
            return None
        symbol = Symbol("pure", call.result.type, method_name(call.method))
        return terms.apply(symbol, *map(frame.value, call.operands))
    options = [
        (test, (callee and _returned(callee)) or terms.free(call.result.type, call.result))
        for test, callee in entered
    ]
    return terms.first_of(options) if len({each.sort for _, each in options}) == 1 else None


def _returned(callee: "Frame") -> Term | None:
    ends = returns_of(callee.body)
    if not ends or any(each in callee.world.around.inputs for each in ends):
        return None
    options = [(callee.reach(each.block), callee.value(each.operands[0])) for each in ends]
    return callee.terms.first_of(options)


def _of_language(frame: "Frame", call: ir.Invoke) -> Term | None:
    """Equal strings and enums, tests for null, and boxes."""
    terms, (owner, name, descriptor) = frame.terms, call.method
    is_equals = name == "equals" and descriptor in (f"({OBJECT})Z", f"({OBJECT}{OBJECT})Z")
    if is_equals and call.receiver and frame.world.around.constants_of(call.receiver.type):
        return terms.as_number(terms.compare("eq", *map(frame.value, call.operands)))
    if owner not in (STRING_CLASS, "java/util/Objects") and owner not in _BOXED:
        return None
    given = [frame.value(each) for each in call.operands]
    if is_equals and call.operands[0].type == STRING:
        are_null = terms.all(map(terms.is_null, given)) if call.receiver is None else FALSE
        return terms.as_number(terms.any([are_null, terms.same_text(*given)]))
    if name in ("isNull", "nonNull"):
        return terms.as_number(
            terms.compare("eq" if name == "isNull" else "ne", given[0], NULL_TERM)
        )
    if name == "requireNonNull":
        return given[0]
    types = signature(descriptor)
    if name == "valueOf" and types.parameters == [_BOXED.get(owner)]:
        box = terms.free(types.returns, call.result, is_object=True)
        frame.world.contents[box] = given[0]
        return box
    if name.endswith("Value") and types.returns == _BOXED.get(owner) and len(given) == 1:
        boxes = _receivers(frame, given[0])
        if boxes and all(each in frame.world.contents for _, each in boxes):
            return terms.first_of([(test, frame.world.contents[each]) for test, each in boxes])
    return None
