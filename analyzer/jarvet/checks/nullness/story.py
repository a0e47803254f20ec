"""Tell a path: where the null comes from, which branches lead on, and where it fails."""

from jarvet.checks.nullness import origins, wording
from jarvet.checks.nullness.search import Event
from jarvet.checks.nullness.states import Failure, State
from jarvet.checks.places import place_of, short_name
from jarvet.findings import Step
from jarvet.paths import slots
from jarvet.paths.facts import Label
from jarvet.paths.store import Turn
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Stmt
from jarvet_frontend.program.program import Program

_MAX_BRANCHES = 8


def birth(events: list[Event], label: Label) -> int:
    """The position of the event on the way to which the null arose."""
    position = len(events) - 1
    for at in range(len(events) - 1, -1, -1):
        state = events[at].state
        if any(isinstance(f.label, Label) and f.label[:2] == label[:2] for f in state.store.facts):
            position = at
        elif state.frame.plan.body is label.at.body and state.kind != "fails":
            break
    return position


def tell(program: Program, failure: Failure, events: list[Event]) -> tuple[Step, ...]:
    label = failure.label
    assert isinstance(label, Label)
    born = birth(events, label)
    told = [(label.at, _origin(label))]
    if label.kind == origins.LITERAL:
        told = _leading_to(label.at, events[: born + 1]) + told
    branches = 0
    for position in range(born, len(events)):
        turns, state = events[position]
        for turn in turns:
            is_early = position == born and _precedes(turn.at, label.at)
            text = "" if is_early else _turn(turn, state.frame.plan.is_callee, events[position])
            branches += bool(text) and turn.target is not None
            if text and (turn.target is None or branches <= _MAX_BRANCHES):
                told.append((turn.at, text))
        if state.kind == "calls" and isinstance(state.at, ir.Call):
            following = events[position + 1].state
            if following.frame is not state.frame and _is_handed_null(following):
                told.append((state.at, _handing(state.at, following)))
    told.append((failure.at, wording.message(failure)))
    steps = [
        Step(place_of(program, at), text)
        for at, text in told
        if program.is_target(at.body.method) or at is label.at
    ]
    return tuple(dict.fromkeys(steps))


def _precedes(first: Stmt, second: Stmt) -> bool:
    return first.body is second.body and first.index <= second.index


def _leading_to(origin: Stmt, events: list[Event]) -> list[tuple[Stmt, str]]:
    """The last open branch before a literal, which says when it is used."""
    turns = [
        turn
        for event in events
        for turn in event.turns
        if turn.is_open and turn.target is not None and _precedes(turn.at, origin)
    ]
    return [(turn.at, _turn(turn, False, events[-1])) for turn in turns[-1:]]


def _origin(label: Label) -> str:
    at = label.at
    if label.kind == origins.TEST:
        tested = at.operands[0] if at.operands[1].type == "null" else at.operands[1]
        return (
            f"{wording.subject(tested)} is tested for null, so it is expected to be null at times"
        )
    if label.kind == origins.UNSET:
        if label.detail == slots.AT:
            return "the elements of a new array are null"
        name = label.detail.rpartition(".")[2]
        is_new = isinstance(at, ir.New)
        return f'the field "{name}" ' + (
            "is not set by the constructor" if is_new else "starts out null"
        )
    assert at.result is not None
    if label.kind == origins.LIBRARY:
        assert isinstance(at, ir.Call)
        return f"{short_name(at.method)} returns null {label.detail}"
    if label.kind == origins.NEVER_SET:
        return f"{wording.subject(at.result)} is never assigned"
    if label.kind == origins.ANNOTATED:
        return f"{wording.subject(at.result)} is declared nullable"
    return _literal(at)


def _literal(at: Stmt) -> str:
    assert at.result is not None
    if at.result.name:
        return f'"{at.result.name}" is set to null'
    for use in at.result.uses:
        if isinstance(use, ir.FieldAccess):
            return f'the field "{use.field.name}" is set to null'
        if isinstance(use, ir.Return):
            return f"{short_name(at.body.method.ref)} returns null"
        if isinstance(use, ir.Copy) and use.result is not None and use.result.name:
            return f'"{use.result.name}" is set to null'
    return "null is written here"


def _turn(turn: Turn, is_callee: bool, event: Event) -> str:
    at, target = turn.at, turn.target
    if at.origin in (Origin.GENERATED, Origin.RESOURCE, Origin.INTRINSIC):
        return ""
    if target is None:
        store = event.state.store
        gives_null = any(store.facts[symbol].label is not None for _, symbol in store.variables)
        return f"{short_name(at.body.method.ref)} returns null" if gives_null else ""
    if isinstance(at, (ir.If, ir.Switch)):
        return f"where {wording.condition(at, target)}" if turn.is_open else ""
    return f"{short_name(at.method)} throws an exception" if isinstance(at, ir.Call) else ""


def _is_handed_null(entry: State) -> bool:
    return any(fact.label is not None for fact in entry.store.facts)


def _handing(call: ir.Call, entry: State) -> str:
    facts = entry.store.facts
    if call.origin is Origin.GENERATED:
        return "the lambda runs"
    if any(facts[symbol].label is not None for _, symbol in entry.store.variables):
        return f"null is passed to {short_name(call.method)}"
    return f"{short_name(call.method)} is called while it is null"
