"""The calls in the targets at which an object of the type first appears."""

from jarvet.checks.typestate.custody import Custody
from jarvet.checks.usage.protocol import Uses
from jarvet.paths.plan import RENAMING
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import class_of_type, signature
from jarvet_frontend.ir import statements as ir


def result_class(method: MethodRef) -> str:
    """Empty for a constructor, and for a result that is an array or no object."""
    returns = signature(method.descriptor).returns
    return class_of_type(returns) if returns.startswith("L") else ""


def is_returned(call: ir.Call, custody: Custody) -> bool:
    """Whether the call's method returns the very result, and not just something that holds it."""
    names = [call.result]
    for name in names:
        for use in name.uses if name else ():
            if isinstance(use, ir.Return):
                return True
            is_given_back = isinstance(use, ir.Call) and custody.gives_back(use) is name
            if (is_given_back or isinstance(use, RENAMING)) and use.result not in names:
                names.append(use.result)
    return False


def origins(uses: Uses, custody: Custody) -> list[ir.Call]:
    """Constructors, lambdas, and the calls whose code is not ours to follow."""
    program, mentions = uses.around.program, uses.around.graph.mentions

    def may_make(method: MethodRef) -> bool:
        made = method.owner if method.name == "<init>" else result_class(method)
        return bool(made) and uses.includes(made)

    def makes(call: ir.Call) -> bool:
        if call.method.name == "<init>":
            return isinstance(call, ir.New)
        if call.result is None or custody.gives_back(call) is not None:
            return False
        if any(program.is_target(each.method) for each in uses.around.targets.of(call).bodies):
            return False
        # With no model, it is taken to give back what it got if the result is dropped, or if the
        # method is the program's own, with too many overrides to follow.
        is_doubtful = not call.result.uses or call.method.owner in program.index.targets
        return not (is_doubtful and any(each.type == call.result.type for each in call.operands))

    calls = [call for name in program.index.targets for call in mentions.calls_in(name, may_make)]
    lambdas = dict.fromkeys(mentions.lambdas(uses.type))
    hosts = [program.body(each.lambda_host) for each in lambdas if each.lambda_host is not None]
    calls += [
        each
        for body in dict.fromkeys(hosts)
        for each in (body.statements if body else ())
        if isinstance(each, ir.New) and each.lambda_class in lambdas
    ]
    return list(filter(makes, dict.fromkeys(calls)))
