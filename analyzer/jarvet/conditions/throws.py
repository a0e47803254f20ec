"""When a statement throws, what it throws, and which handler takes it."""

from typing import TYPE_CHECKING, Final, NamedTuple

from jarvet.conditions import calls, operations
from jarvet.conditions.terms import FALSE, NULL_TERM, TRUE, Term
from jarvet.dependence.facts import dereferenced
from jarvet_frontend.classfile.descriptors import THROWABLE, class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt

if TYPE_CHECKING:
    from jarvet.conditions.frames import Frame

_ERROR: Final = "Ljava/lang/Error;"


class Failure(NamedTuple):
    happens: Term
    exception: Term


_NEVER: Final = Failure(FALSE, NULL_TERM)


def failure_of(frame: "Frame", at: Stmt) -> Failure:
    """An error of the VM counts only where a handler may be for it."""
    frame = frame.at(at)
    if at not in frame.failures:
        world = frame.world
        if not world.as_written and not frame.is_blind and world.descend():
            frame.failures[at] = _first(frame, _causes(frame, at))
            world.depth -= 1
        else:
            frame.failures[at] = _unknown(frame, at)
    return frame.failures[at]


def _first(frame: "Frame", causes: list[Failure]) -> Failure:
    causes = [each for each in causes if each.happens is not FALSE]
    if not causes:
        return _NEVER
    happens = frame.terms.any([each.happens for each in causes])
    return Failure(happens, frame.terms.first_of([*causes]))


def _unknown(frame: "Frame", at: Stmt, type_: str = THROWABLE) -> Failure:
    return Failure(frame.terms.maybe(at), frame.terms.free(type_, None, is_object=True))


def _causes(frame: "Frame", at: Stmt) -> list[Failure]:
    hierarchy, around = frame.world.program.hierarchy, frame.world.around
    causes = []
    if any(not name or hierarchy.may_overlap(_ERROR, name) for name, _ in at.block.handlers):
        causes.append(_unknown(frame, at, _ERROR))
    for test, name in checks(frame, at):
        if test is not FALSE:
            causes.append(Failure(test, operations.allocation(frame, at, f"java/lang/{name}")))
    if isinstance(at, ir.Throw):
        causes.append(Failure(TRUE, frame.value(at.operands[0])))
    elif isinstance(at, (ir.InvokeDynamic, ir.Monitor)) or at in around.inputs:
        causes.append(_unknown(frame, at))
    elif isinstance(at, ir.Call):
        for test, callee in calls.targets(frame, at):
            can_fail = callee or around.effects.of(at.method).fails or around.may_call_back(at)
            happens, exception = _escaping(callee, frame, at) if can_fail else _NEVER
            causes.append(Failure(frame.terms.all([test, happens]), exception))
    return causes


def checks(frame: "Frame", at: Stmt) -> list[tuple[Term, str]]:
    """Those that the JVM makes, in their order: when each fails, and with what."""
    terms, found, base = frame.terms, [], dereferenced(at)
    if base is not None:
        found.append((terms.is_null(frame.value(base)), "NullPointerException"))
    if isinstance(at, (ir.ArrayLoad, ir.ArrayStore)):
        array, index = map(frame.value, at.operands[:2])
        low = terms.compare("lt", index, terms.number(0))
        high = terms.compare("ge", index, operations.length(frame, array))
        found.append((terms.any([low, high]), "ArrayIndexOutOfBoundsException"))
        if isinstance(at, ir.ArrayStore) and at.operands[2].kind == "A":
            found.append((terms.maybe(at), "ArrayStoreException"))
    elif isinstance(at, ir.NewArray):
        sizes = [terms.compare("lt", frame.value(each), terms.number(0)) for each in at.operands]
        found.append((terms.any(sizes), "NegativeArraySizeException"))
    elif isinstance(at, ir.Binary) and at.may_throw:
        divisor = frame.value(at.operands[1])
        is_zero = terms.compare("eq", divisor, terms.number(0, divisor.sort))
        found.append((is_zero, "ArithmeticException"))
    elif isinstance(at, ir.Cast) and at.result is not None:
        value = frame.value(at.operands[0])
        fits = [terms.is_null(value), terms.is_instance(value, class_of_type(at.result.type))]
        found.append((terms.not_(terms.any(fits)), "ClassCastException"))
    return found


def _escaping(callee: "Frame | None", frame: "Frame", call: Stmt) -> Failure:
    # With a loop, the order of the statements is not that in which they can fail.
    if callee is None or callee.outline.members:
        return _unknown(frame, call)
    if None not in callee.failures:
        callee.failures[None] = _first(callee, uncaught(callee, callee.body.statements))
    return callee.failures[None]


def uncaught(frame: "Frame", statements: list[Stmt]) -> list[Failure]:
    terms, found = frame.terms, []
    for at in [each for each in statements if each.may_throw]:
        happens, exception = failure_of(frame, at)
        if happens is not FALSE:
            handlers = at.block.handlers if at is at.block.statements[-1] else ()
            passes = [terms.not_(_catches(frame, exception, name)) for name, _ in handlers]
            found.append(Failure(terms.all([frame.reach(at.block), happens, *passes]), exception))
    return found


def _catches(frame: "Frame", exception: Term, name: str) -> Term:
    return frame.terms.is_instance(exception, name) if name else TRUE


def caught_at(frame: "Frame", at: Stmt, failure: Failure, target: Block) -> Term:
    """That the statement throws, and that this is the first handler to fit."""
    terms, passed, ways = frame.terms, [failure.happens], []
    for name, block in at.block.handlers:
        fits = _catches(frame, failure.exception, name)
        ways += [terms.all([*passed, fits])] if block is target else []
        passed.append(terms.not_(fits))
    return terms.any(ways)


def caught(frame: "Frame", catch: ir.Catch) -> Term | None:
    if catch.block in frame.outline.members:
        return None
    options = [
        (test, failure_of(frame, source.statements[-1]).exception)
        for test, source in frame.ways(catch.block)
    ]
    return frame.terms.first_of(options)
