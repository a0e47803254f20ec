"""Tell a path of states as steps that a Java developer can follow."""

from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from jarvet.checks.places import place_of
from jarvet.checks.taint.states import (
    RESULT,
    Arrives,
    Explores,
    Harms,
    Holds,
    Leaves,
    Shared,
    State,
    without_relays,
)
from jarvet.findings import Step
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import simple_name
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Stmt
from jarvet_frontend.program.names import written_in
from jarvet_frontend.program.program import Program


class _Kind(Enum):
    # What a look at the line shows anyway.
    MINOR = auto()
    READ = auto()
    STORE = auto()
    OTHER = auto()


class _Event(NamedTuple):
    """`by` is the accessor that does it."""

    at: Stmt
    text: str
    kind: _Kind = _Kind.OTHER
    by: str = ""


def tell(program: Program, path: Sequence[State]) -> tuple[Step, ...]:
    """Steps inside libraries are left out: the call that leads there stands for them."""
    first, last = _first_step(program, path), _last_step(program, path[-1])
    told: list[tuple[Step, bool]] = [(first, False)]
    for event in _events(program, path):
        is_written = event.at.origin is not Origin.GENERATED and (
            event.at.line or not last.place.line
        )
        if not is_written or not program.is_target(event.at.body.method):
            continue
        step = Step(place_of(program, event.at), event.text + (event.by and f" by {event.by}"))
        is_minor = event.kind is _Kind.MINOR and step.place.line > 0
        if step == told[-1][0] or (is_minor and len(told) == 1 and step.place == first.place):
            continue
        if is_minor and told[-1][1] and told[-1][0].place == step.place:
            told.pop()
        told.append((step, is_minor))
    if told[-1][1] and told[-1][0].place == last.place:
        told.pop()
    return (*[step for step, _ in told], last)


def _first_step(program: Program, path: Sequence[State]) -> Step:
    source = next(state for state in path if isinstance(state, Arrives))
    if program.is_target(source.at.body.method):
        return Step(place_of(program, source.at), f"{source.what} enters here")
    call = next(state.at for state in path if isinstance(state, Explores))
    assert isinstance(call, ir.Call)
    return Step(place_of(program, call), f"{source.what} is read by {_name(call.method)}")


def _last_step(program: Program, harm: State) -> Step:
    assert isinstance(harm, Harms)
    effect = harm.effect
    if isinstance(harm.at, ir.Call) and isinstance(harm.sink, ir.Call) and harm.at is not harm.sink:
        effect += f" inside {_name(harm.at.method)}, by {_name(harm.sink.method)}"
    return Step(place_of(program, harm.at), effect)


def _events(program: Program, path: Sequence[State]) -> list[_Event]:
    events: list[_Event] = []
    # For each call that has not returned, the position of its event.
    entries: list[int] = []
    for state, following in pairwise(without_relays(path)):
        origin = following.base.definition if isinstance(following, Holds) else None
        if isinstance(state, Holds) and isinstance(following, Holds) and following.at is origin:
            if isinstance(origin, ir.Parameter):
                entries.append(len(events))
                events.append(_Event(state.at, _passing(program, origin.body.method, following)))
        elif isinstance(state, Holds) and not isinstance(following, Harms):
            events += filter(None, [_what_happens(program, state, following)])
        elif isinstance(state, Shared) and origin is not None:
            entries.clear()
            store = state.store or f"static field {_field_name(state.field)}"
            events.append(_Event(origin, f"is read from the {store}"))
        elif isinstance(state, Leaves):
            start = entries.pop() if entries else len(events)
            events[start:] = _after_call(program, events[start:], state, origin)
    return events


def _after_call(
    program: Program, events: list[_Event], exit_: Leaves, origin: Stmt | None
) -> list[_Event]:
    """`events` start with the call, if the data came in by it. An accessor takes only one step."""
    if exit_.thrown:
        is_caught = isinstance(origin, ir.Catch)
        return (
            [*events, _Event(origin, "is caught with the exception")]
            if origin and is_caught
            else events
        )
    callee = exit_.body.method
    is_lambda = _is_lambda(program, callee)
    if events and isinstance(call := events[0].at, ir.Call) and not is_lambda:
        inside, name = events[1:], _name(callee.ref if program.is_target(callee) else call.method)
        if not inside and (exit_.slot != RESULT or exit_.datum.is_in_field):
            return []
        if inside and all(each.kind in (_Kind.READ, _Kind.STORE) for each in inside):
            # A copy or a builder takes it from a field and puts it into another object's.
            if inside[0].kind is _Kind.READ and inside[-1].kind is _Kind.STORE:
                return [_Event(call, f"is copied by {name}")]
            if len(inside) == 1:
                return [inside[0]._replace(at=call, by=name)]
        through = _Event(call, f"passes through {name}")
        shown = (each for each in inside if program.is_target(each.at.body.method) and each.at.line)
        if all(each.text == through.text for each in shown):
            return [through]
    if exit_.slot != RESULT or not isinstance(origin, ir.Call):
        return events
    name = _name(callee.ref if program.is_target(callee) else origin.method)
    return [*events, _Event(origin, f"comes back from {'a lambda' if is_lambda else name}")]


def _what_happens(program: Program, state: Holds, following: State) -> _Event | None:
    at, path = state.at, state.datum.path
    if isinstance(following, Holds) and (following.base, following.datum.path) == (
        state.base,
        path,
    ):
        return None
    if isinstance(following, Leaves) and following.slot >= 0 and following.datum.path == path:
        return None
    match at:
        case ir.Concat():
            return _Event(at, "is joined into a string", _Kind.MINOR)
        case ir.Call() if isinstance(following, Shared) and following.store:
            return _Event(at, f"is stored in the {following.store}")
        case ir.Call():
            callee = program.members.resolve(at.method)
            # The data is then only seen under another name of its object.
            is_renamed = (
                state.datum.is_in_field and callee is not None and program.is_target(callee)
            )
            return (
                None
                if is_renamed
                else _Event(at, f"passes through {_name(at.method)}", _Kind.MINOR)
            )
        case ir.PutField() | ir.GetField() if at.field.name.startswith(("this$", "val$", "$")):
            return None
        case ir.PutField():
            return _Event(at, f"is stored in the field {_field_name(at.field)}", _Kind.STORE)
        case ir.GetField():
            return _Event(at, f"is read from the field {_field_name(at.field)}", _Kind.READ)
        case ir.PutStatic():
            return _Event(at, f"is stored in the static field {_field_name(at.field)}")
        case ir.ArrayStore():
            return _Event(at, "is put into an array", _Kind.MINOR)
        case ir.ArrayLoad():
            return _Event(at, "is taken from an array", _Kind.MINOR)
        case ir.Throw():
            return _Event(at, "is thrown with an exception")
    return None


def _passing(program: Program, callee: Method, entry: Holds) -> str:
    is_constructor = callee.name == "<init>"
    if _is_lambda(program, callee):
        return "is captured by a lambda" if is_constructor else "goes into a lambda"
    if not callee.is_static and entry.base is entry.at.body.parameters[0]:
        return f"reaches {_name(callee.ref)} with its object"
    name = entry.base.name
    if not name or "$" in name:
        return f"is passed to {_name(callee.ref)}"
    return f"is passed to {_name(callee.ref)} {'inside' if entry.datum.path else 'as'} {name}"


def _is_lambda(program: Program, method: Method) -> bool:
    return method.owner.lambda_host is not None or written_in(program, method) is not method


def _name(method: MethodRef) -> str:
    """As the source has it: without outer classes, or what a compiler adds after a dollar sign."""
    parts = [each for each in simple_name(method.owner).split("$") if each not in ("", "Companion")]
    owner = (parts or ["$"])[-1].lstrip("0123456789")
    name = method.name.partition("$")[0] or method.name
    if not owner:
        return "an anonymous class" if name == "<init>" else f"{name} of an anonymous class"
    if name == "<init>":
        return f"new {owner}"
    # Kotlin keeps the functions of a file in a class that is named after it.
    return name if owner.endswith("Kt") else f"{owner}.{name}"


def _field_name(field: FieldRef) -> str:
    return field.name.partition("$")[0] or field.name
