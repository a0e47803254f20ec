"""What the program's own names say of a value's purpose."""

import re
from typing import Final

from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.program.names import written_in
from jarvet_frontend.program.program import Program
from jarvet_rules.cryptography import Telling

_WORD: Final = re.compile(r"[A-Z]+\d*(?![a-z])|[A-Z]?[a-z]+\d*")


def words(name: str) -> str:
    """`newCSRFToken` as `new csrf token`."""
    return " ".join(_WORD.findall(name)).lower()


class Naming:
    def __init__(self, program: Program, entries: list[Telling]) -> None:
        self._program = program
        self._entries = entries

    def is_secret(self, name: str) -> bool:
        return any(each.means == "secret" and _fits(each, name) for each in self._entries)

    def excuse(self, rule: str, statements: list[Stmt]) -> str:
        """The reason, if the classes and methods that hold the statements give one."""
        methods = [written_in(self._program, each.body.method) for each in statements]
        text = " ".join([f"{each.owner.name.rpartition('/')[2]} {each.name}" for each in methods])
        fitting = [e for e in self._entries if rule in e.rules and _fits(e, text)]
        return next((each.reason or "" for each in fitting), "")


def _fits(entry: Telling, name: str) -> bool:
    text = words(name)
    is_ruled_out = entry.unless is not None and re.search(entry.unless, text, re.IGNORECASE)
    return not is_ruled_out and re.search(entry.pattern, text, re.IGNORECASE) is not None
