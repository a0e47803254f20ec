"""Tell a path of states as steps that a Java developer can follow."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from jarvet.checks.places import place_of, short_name
from jarvet.checks.taint.states import (
    RESULT,
    Arrives,
    Changes,
    Explores,
    Harms,
    Holds,
    Leaves,
    Shared,
    State,
)
from jarvet.findings import Step
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Stmt
from jarvet_frontend.program.names import written_in
from jarvet_frontend.program.program import Program


def tell(program: Program, path: Sequence[State]) -> tuple[Step, ...]:
    """Steps inside libraries are left out: the call that leads there stands for them."""
    harm = path[-1]
    assert isinstance(harm, Harms)
    steps: list[Step] = []
    for statement, message in _events(program, path):
        if program.is_target(statement.body.method) and statement.origin is not Origin.GENERATED:
            step = Step(place_of(program, statement), message)
            steps += [] if step in steps[-1:] else [step]
    source = next(state for state in path if isinstance(state, Arrives))
    if program.is_target(source.at.body.method):
        first = Step(place_of(program, source.at), f"{source.what} enters here")
    else:
        call = next(state.at for state in path if isinstance(state, Explores))
        assert isinstance(call, ir.Call)
        first = Step(place_of(program, call), f"{source.what} is read by {short_name(call.method)}")
    effect = harm.effect
    if isinstance(harm.at, ir.Call) and isinstance(harm.sink, ir.Call) and harm.at is not harm.sink:
        effect += f" inside {short_name(harm.at.method)}, by {short_name(harm.sink.method)}"
    last = Step(place_of(program, harm.at), effect)
    # The first and the last line speak for themselves, unless there are no lines.
    while steps and steps[0].place == first.place and first.place.line and _is_minor(steps[0]):
        del steps[0]
    while steps and steps[-1].place == last.place and last.place.line and _is_minor(steps[-1]):
        del steps[-1]
    return (first, *steps, last)


def _is_minor(step: Step) -> bool:
    return step.message.startswith(("passes through", "is joined", "is put into", "is taken"))


def _events(program: Program, path: Sequence[State]) -> Iterator[tuple[Stmt, str]]:
    for state, following in pairwise(path):
        origin = following.base.definition if isinstance(following, Holds) else None
        if isinstance(state, Holds) and not isinstance(following, Harms):
            message = _what_happens(program, state, following)
            if message:
                yield state.at, message
        elif isinstance(state, Shared) and origin is not None:
            yield origin, f"is read from the {state.store or 'static field ' + state.field.name}"
        elif isinstance(state, Leaves) and isinstance(origin, ir.Catch):
            yield origin, "is caught with the exception"
        elif isinstance(state, Leaves) and state.slot == RESULT and isinstance(origin, ir.Call):
            yield origin, f"comes back from {short_name(origin.method)}"


def _what_happens(program: Program, state: Holds, following: State) -> str:
    at = state.at
    if isinstance(following, Holds) and isinstance(following.at, ir.Parameter):
        return _passing(program, following.at.body.method, following)
    if isinstance(following, Changes):
        return ""
    stays = isinstance(following, Holds) and (following.base, following.datum.path) == (
        state.base,
        state.datum.path,
    )
    if stays or (
        isinstance(following, Leaves)
        and following.slot >= 0
        and following.datum.path == state.datum.path
    ):
        return ""
    match at:
        case ir.Concat():
            return "is joined into a string"
        case ir.Call() if isinstance(following, Shared) and following.store:
            return f"is stored in the {following.store}"
        case ir.Call():
            return f"passes through {short_name(at.method)}"
        case ir.PutField() | ir.GetField() if at.field.name.startswith(("this$", "val$")):
            return ""
        case ir.PutField():
            return f"is stored in the field {at.field.name}"
        case ir.GetField():
            return f"is read from the field {at.field.name}"
        case ir.PutStatic():
            return f"is stored in the static field {at.field.name}"
        case ir.ArrayStore():
            return "is put into an array"
        case ir.ArrayLoad():
            return "is taken from an array"
        case ir.Return():
            return "is returned"
        case ir.Throw():
            return "is thrown with an exception"
    return ""


def _passing(program: Program, callee: Method, entry: Holds) -> str:
    if callee.owner.lambda_host is not None:
        return "is captured by a lambda" if callee.name == "<init>" else "goes into a lambda"
    if written_in(program, callee) is not callee:
        return "goes into a lambda"
    name = entry.base.name
    role = f" as {name}" if name and name != "this" and "$" not in name else ""
    return f"is passed to {short_name(callee.ref)}{role}"
