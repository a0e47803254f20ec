"""Tell a path: where the null comes from, which branches lead on, and where it fails."""

from typing import Final

from jarvet.checks.nullness import sources, wording
from jarvet.checks.nullness.reach import tested_for_null
from jarvet.checks.nullness.states import State
from jarvet.checks.nullness.trail import Passed, Trail, holds_null
from jarvet.checks.places import place_of, short_name
from jarvet.findings import Step
from jarvet.paths import slots
from jarvet.paths.facts import Label
from jarvet_frontend.classfile.descriptors import simple_name
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Stmt
from jarvet_frontend.program.program import Program

_MAX_BRANCHES: Final = 8
_UNWRITTEN: Final = (Origin.GENERATED, Origin.RESOURCE, Origin.INTRINSIC)


def tell(program: Program, trail: Trail) -> tuple[Step, ...]:
    label = trail.label
    told = [(label.at, _origin(label))]
    if label.kind == sources.LITERAL:
        # The last open branch before a literal says when it is used.
        before = [each for each in trail.open_turns if not each.is_after_birth]
        near = [each for each in before if each.calls == trail.birth_calls][-1:]
        told = [(each.turn.at, _turn(each)) for each in near] + told
    branches = 0
    for passed in trail.passed:
        at, target = passed.turn[:2]
        is_on_the_way = any(
            calls[: len(passed.calls)] == passed.calls
            for calls in (trail.birth_calls, trail.failure_calls)
        )
        if passed.is_after_birth and at is not label.at and (target is None or is_on_the_way):
            branches += passed.turn.is_open
            if target is None or branches <= _MAX_BRANCHES:
                told.append((at, _turn(passed)))
            elif branches == _MAX_BRANCHES + 1 and passed.turn.is_open:
                told.append((at, "further branches follow"))
    told.append((trail.failure.at, wording.message(trail.failure)))
    if not program.is_target(label.at.body.method):
        # It goes by the last call in the targets.
        call = [each for each in trail.birth_calls if program.is_target(each.body.method)][-1:]
        told = [(each, f"{short_name(each.method)} can give null") for each in call] + told
    steps = [
        Step(place_of(program, at), text)
        for at, text in told
        if text and program.is_target(at.body.method)
    ]
    return tuple(dict.fromkeys(steps))


def _origin(label: Label) -> str:
    at = label.at
    tested = tested_for_null(at)
    if tested is not None:
        return f"{wording.subject(tested[0])} is tested for null, so it may be null"
    if label.kind == sources.UNSET and label.detail == slots.AT:
        return "the elements of a new array are null"
    if label.kind == sources.UNSET:
        state = "is not set by the constructor" if isinstance(at, ir.New) else "starts out null"
        return f'the field "{slots.field_name(label.detail)}" {state}'
    assert at.result is not None
    if label.kind == sources.LIBRARY:
        assert isinstance(at, ir.Call)
        return f"{short_name(at.method)} returns null {label.detail}"
    if label.kind == sources.NEVER_SET:
        return f"{wording.subject(at.result)} is never given a value but null"
    if label.kind == sources.ANNOTATED:
        return f"{wording.source(at.result)} is declared nullable"
    return _literal(at)


def _literal(at: Stmt) -> str:
    assert at.result is not None
    for use in [at, *at.result.uses]:
        if isinstance(use, ir.FieldAccess):
            return f'the field "{use.field.name}" is set to null'
        if isinstance(use, ir.Return):
            return f"{short_name(at.body.method.ref)} returns null"
        if use.result is not None and use.result.name and not isinstance(use, ir.Call):
            return f'"{use.result.name}" is set to null'
    return "the value is null here"


def _turn(passed: Passed) -> str:
    at, target, is_open, _ = passed.turn
    if target is None and isinstance(at, ir.Call):
        return _handing(at, passed.state)
    if at.origin in _UNWRITTEN:
        return ""
    if target is None:
        is_told = type(at) is ir.Return and holds_null(passed.state)
        return f"{short_name(at.body.method.ref)} returns null" if is_told else ""
    if isinstance(at, (ir.If, ir.Switch)):
        return f"where {wording.condition(at, target)}" if is_open else ""
    if isinstance(at, ir.Call):
        return f"{short_name(at.method)} throws an exception"
    return "an exception is thrown"


def _handing(call: ir.Call, entry: State) -> str:
    if call.origin is Origin.GENERATED:
        return ""
    if type(call) is ir.Invoke and call.method.name == "<init>" and not holds_null(entry):
        return f"the constructor of {simple_name(call.method.owner)} runs while it is null"
    if holds_null(entry):
        return f"null is passed to {short_name(call.method)}"
    if entry.frame.has_function:
        return f"{short_name(call.method)} runs a function that has captured it"
    return f"{short_name(call.method)} is called while it is null"
