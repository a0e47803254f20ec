"""Where the graph may lack dependences: reflection, native code and code that is missing."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from jarvet.dependence.effects import UNKNOWN
from jarvet.dependence.procedures import Procedure, Procedures
from jarvet_frontend.callgraph.points_to.solver import members
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import method_name
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, InvokeDynamic, New


class Gap(NamedTuple):
    statement: Stmt
    reason: str


def gaps(procedures: Procedures, is_named: Callable[[Procedure, Call], bool]) -> Iterator[Gap]:
    """In the code that can run. A missing method that `is_named` by the user counts as present."""
    made: set[str] = set()
    for procedure in procedures.all:
        for statement in procedure.statements:
            if isinstance(statement, New) and statement.method.owner not in made:
                made.add(statement.method.owner)
                yield from _hooks(procedures, statement)
            if isinstance(statement, InvokeDynamic):
                yield Gap(statement, f"the dynamic call {statement.name} is not understood")
            elif isinstance(statement, Call) and statement in procedure.library:
                reason = _reason(procedures, procedure, statement, is_named)
                if reason:
                    yield Gap(statement, f"{method_name(statement.method)} {reason}")


def _hooks(procedures: Procedures, new: New) -> Iterator[Gap]:
    """Overrides such as `finalize`, which run when the program is calling nothing."""
    made = procedures.program.index.find(new.method.owner)
    for method in [] if made is None else dict.fromkeys(procedures.builder.library_overrides(made)):
        if procedures.effects.of(method.ref).changes == "anything":
            yield Gap(new, f"{method.full_name} runs at times that cannot be followed")


def _reason(
    procedures: Procedures,
    procedure: Procedure,
    call: Call,
    is_named: Callable[[Procedure, Call], bool],
) -> str:
    builder, program, effect = procedures.builder, procedures.program, procedure.library[call]
    reflected, model = builder.reflection.at(call), builder.library.reflective(call)
    is_lost = reflected is not None and not (
        reflected.complete
        and (reflected.methods or reflected.initialised)
        and all(each.read_code is not None for each in reflected.methods)
    )
    if is_lost or (effect.changes == "anything" and model is not None):
        return "uses reflection that cannot be followed"
    if effect.changes == "anything":
        return "has effects that cannot be followed"
    if _hides_lambda(procedures, procedure, call):
        return "may call the lambda that it is called on, in a way that is not modelled"
    if effect is not UNKNOWN or builder.library.effects(call).known or is_named(procedure, call):
        return ""
    resolved = program.members.resolve(call.method)
    if resolved is None:
        return "is missing"
    if program.index.is_jdk(resolved.owner.name):
        return ""
    callees = [resolved, *builder.graph.callees.get(call, ())]
    if any(each.has(access.NATIVE) for each in callees):
        return "is native"
    if resolved.read_code is not None and program.body(resolved) is None:
        return "cannot be read"
    return "is called on an object whose class is not known"


def _hides_lambda(procedures: Procedures, procedure: Procedure, call: Call) -> bool:
    """A default method of the library runs on it, and no model says when that calls it."""
    resolved = procedures.program.members.resolve(call.method)
    if not call.dispatches or resolved is None or not resolved.owner.has(access.INTERFACE):
        return False
    if resolved.has(access.ABSTRACT):
        return False
    site, classes = procedure.indirect.get(call), procedures.builder.heap.classes
    called = {each.body.method.owner for each in (site.callees if site else ()) if each.body}
    names = [classes[each] for each in members(procedures.objects(procedure, call.operands[0]))]
    made = filter(None, map(procedures.program.index.find, filter(None, names)))
    return any(each.lambda_host is not None and each not in called for each in made)
