"""SQL that a mapper builds from the arguments of its interface's methods."""

from jarvet.engine import Engine
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.library import Access


class Mappers:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def sinks(self, call: Call) -> list[tuple[Access, str, str]]:
        """Each value that is pasted into a query, with its rule and effect."""
        return []
