"""Lower one method: restore what the compiler took apart, build SSA, tidy it."""

from jarvet_frontend.classfile.model import Code, Method
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.ir.body import Body
from jarvet_frontend.lowering import flow
from jarvet_frontend.lowering.classes import Classes
from jarvet_frontend.lowering.cleanup import tidy
from jarvet_frontend.lowering.concatenation import fold_builders
from jarvet_frontend.lowering.enum_switches import restore_enum_switches
from jarvet_frontend.lowering.pattern_switches import expand_pattern_switch
from jarvet_frontend.lowering.records import record_method_code
from jarvet_frontend.lowering.ssa import build_ssa
from jarvet_frontend.lowering.string_switches import restore_string_switch
from jarvet_frontend.lowering.subroutines import inline_subroutines
from jarvet_frontend.lowering.types import check_arrays, infer_types


def lower(method: Method, code: Code, classes: Classes) -> Body:
    """Raises ClassFormatError for code that the JVM would not accept either."""
    expanded = record_method_code(method, code)
    generated = expanded is not None or method.owner.lambda_host is not None
    code = expanded or code
    runs = flow.split(code)
    switches = [run for run in runs if run.ends_with is Action.SWITCH]
    if switches:
        restore_enum_switches(runs, classes)
    for run in switches:
        restore_string_switch(run)
        expand_pattern_switch(run, runs, method.owner)
    entry = runs[0]
    if any(run.ends_with is Action.JSR or run.ends_with is Action.RET for run in runs):
        entry = inline_subroutines(entry)
    body = build_ssa(method, code, flow.number_runs(entry), classes, generated)
    tidy(body)
    fold_builders(body)
    infer_types(body)
    check_arrays(body)
    return body
