"""Code that only decrypts has no choice: the flaw lies with whoever encrypted."""

from typing import Final

from jarvet.checks.crypto.usages import uses_of
from jarvet.engine import Engine
from jarvet.values.matching import holds, operand
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call
from jarvet_rules.matching import MethodTable

REVERSED: Final = "decryption needs what the encryption chose"
_MARK: Final = "reverses"


class Reversal:
    def __init__(self, engine: Engine) -> None:
        self._values = engine.values
        marks = [each for each in engine.rules.mark if each.name == _MARK]
        self._marks = MethodTable(marks, engine.program.hierarchy)

    def is_only_use(self, made: Call) -> bool:
        """Whether its result is set up to decrypt, and neither for more nor handed on."""
        uses = [] if made.result is None else uses_of(made.result)
        answers = []
        for use, name in uses:
            if isinstance(use, Call) and self._marks.find(use.method):
                answers.append(self._reverses(use, name))
            elif not isinstance(use, Call) or use.receiver is not name:
                return False
        return bool(answers) and all(answers)

    def _reverses(self, call: Call, name: Var) -> bool:
        return any(
            name in (call.receiver, operand(each.value, call))
            and holds(each.when, call, self._values)
            for each in self._marks.find(call.method)
        )
