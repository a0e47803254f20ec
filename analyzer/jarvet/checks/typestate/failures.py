"""The exceptions that a call can plausibly throw."""

from typing import Final

from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.paths.control import Control
from jarvet.paths.exceptions import Exceptions
from jarvet.paths.targets import Callees
from jarvet.values.shape import original, uncast
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names
from jarvet_rules.schema import RuleFile

UNCHECKED: Final = "java/lang/RuntimeException"


class Failures:
    def __init__(self, vocabulary: Vocabulary, rules: RuleFile, exceptions: Exceptions) -> None:
        self._vocabulary = vocabulary
        self._around = vocabulary.around
        self._control = Control(self._around)
        self._exceptions = exceptions
        self._fallible = MethodTable(rules.fallible, self._around.program.hierarchy)
        self._infallible = MethodTable(rules.infallible, self._around.program.hierarchy)
        self._known: dict[tuple[ir.Call, Callees], list[str]] = {}

    def of(self, call: ir.Call, callees: Callees) -> list[str]:
        """Those that it declares, those of its model, and those that its own code throws."""
        if (call, callees) not in self._known:
            is_safe = self._is_safe(call, callees)
            names = [] if is_safe else self._declared(call)
            models = [] if is_safe and callees.bodies else self._fallible.find(call.method)
            names += [name for each in models for name in class_names(each.throws)]
            thrown = [] if names else [self._thrown_by(body, call) for body in callees.bodies]
            # What only some overrides throw may well be out of reach here.
            if thrown and all(thrown):
                names = thrown[0][:1]
            self._known[call, callees] = list(dict.fromkeys(names))
        return self._known[call, callees]

    def finishes(self, call: ir.Call) -> bool:
        """Whether a failure leaves nothing of the receiver to clean up."""
        return any(each.finishes for each in self._fallible.find(call.method))

    def is_rare(self, call: ir.Call) -> bool:
        return bool(self._infallible.find(call.method))

    def _declared(self, call: ir.Call) -> list[str]:
        """The JDK's unchecked exceptions are declared as a warning to programmers."""
        return [each for each in self._exceptions.declared(call) if not self.is_standard(each)]

    def is_standard(self, name: str) -> bool:
        is_unchecked = self._around.program.hierarchy.is_subtype(name, UNCHECKED)
        return is_unchecked and self._around.program.index.is_jdk(name)

    def _is_safe(self, call: ir.Call, callees: Callees) -> bool:
        if call.receiver is not None and self._vocabulary.is_exempt(call.receiver):
            return True
        models = self._infallible.find(call.method)
        if any(not each.mostly for each in models) or self._has_answered(call):
            return True
        footprint = self._around.footprints.of_call(callees)
        return not (footprint.throws or footprint.calls_out or footprint.is_open)

    def _has_answered(self, call: ir.Call) -> bool:
        """Whether the same query has returned before."""
        if call.receiver is None or not self._around.models[call.method].is_query:
            return False
        ahead = self._around.forks[call.body].ahead
        return any(
            isinstance(use, ir.Call)
            and (use.method, use.operands) == (call.method, call.operands)
            and use.index < call.index
            and ahead[use.block.number] >> call.block.number & 1
            for use in call.receiver.uses
        )

    def _thrown_by(self, body: Body, call: ir.Call) -> list[str]:
        ends = [block.statements[-1] for block in body.blocks if not block.handlers]
        made = [(end, uncast(end.operands[0]).definition) for end in ends if type(end) is ir.Throw]
        return [
            new.method.owner
            for end, new in made
            if isinstance(new, ir.New)
            and self._around.program.hierarchy.is_subtype(new.method.owner, UNCHECKED)
            and not self._is_assertion(end, new.method.owner, call)
        ]

    def _is_assertion(self, throw: Stmt, name: str, call: ir.Call) -> bool:
        """Whether it guards against a programmer's mistake, rather than against bad data."""
        tests = tests_before(throw)
        if tests and all(map(_is_null_argument, tests)):
            return True
        if not self.is_standard(name):
            return False
        actuals = call.actuals
        for basis in map(self._control.basis, tests):
            given = [original(actuals[at]).definition for at in basis.parameters]
            if basis.world or not all(isinstance(each, ir.Const) for each in given):
                return False
        # With no test before it, it is a handler that translates a failure, or a stub.
        return bool(tests) or not any(type(each) is ir.Catch for each in throw.body.statements)


def tests_before(throw: Stmt) -> list[Stmt]:
    ends = [each.statements[-1] for each in throw.block.predecessors]
    return [each for each in ends if isinstance(each, (ir.If, ir.Switch))]


def _is_null_argument(test: Stmt) -> bool:
    others = [each for each in test.operands if each.type != NULL]
    is_null_test = len(others) == 1 and len(test.operands) == 2
    return is_null_test and type(original(others[0]).definition) is ir.Parameter
