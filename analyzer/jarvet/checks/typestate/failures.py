"""The exceptions that a call can plausibly throw."""

from typing import Final

from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.paths.exceptions import Exceptions
from jarvet.paths.targets import Callees
from jarvet.values.shape import uncast
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names
from jarvet_rules.schema import RuleFile

_UNCHECKED: Final = "java/lang/RuntimeException"


class Failures:
    def __init__(self, vocabulary: Vocabulary, rules: RuleFile, exceptions: Exceptions) -> None:
        self._vocabulary = vocabulary
        self._around = vocabulary.around
        self._exceptions = exceptions
        self._fallible = MethodTable(rules.fallible, self._around.program.hierarchy)
        self._known: dict[tuple[ir.Call, Callees], list[str]] = {}

    def of(self, call: ir.Call, callees: Callees) -> list[str]:
        """Those that it declares, those of its model, and those that its own code throws."""
        if (call, callees) not in self._known:
            names = [] if self._is_safe(call, callees) else self._exceptions.declared(call)
            names += [
                n for each in self._fallible.find(call.method) for n in class_names(each.throws)
            ]
            if not names:
                names = [name for body in callees.bodies for name in self._thrown_by(body)][:1]
            self._known[call, callees] = list(dict.fromkeys(names))
        return self._known[call, callees]

    def _is_safe(self, call: ir.Call, callees: Callees) -> bool:
        if call.receiver is not None and self._vocabulary.is_exempt(call.receiver):
            return True
        footprint = self._around.footprints.of_call(callees)
        return not (footprint.throws or footprint.calls_out or footprint.is_open)

    def _thrown_by(self, body: Body) -> list[str]:
        hierarchy = self._around.program.hierarchy
        ends = [block.statements[-1] for block in body.blocks if not block.handlers]
        made = [uncast(end.operands[0]).definition for end in ends if type(end) is ir.Throw]
        names = [each.method.owner for each in made if isinstance(each, ir.New)]
        return [name for name in names if hierarchy.is_subtype(name, _UNCHECKED)]
