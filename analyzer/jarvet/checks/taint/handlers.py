"""The data that frameworks hand to a program's methods, and take back from them."""

from collections.abc import Iterator
from typing import NamedTuple

from jarvet.checks.taint.datum import Datum
from jarvet.engine import Engine
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Return


class Input(NamedTuple):
    parameter: Var
    what: str


class Handlers:
    """`sources` is "remote", "local" or "api"."""

    def __init__(self, engine: Engine, sources: str) -> None:
        self._engine = engine
        self._sources = sources

    def inputs(self) -> Iterator[Input]:
        """In a fixed order."""
        yield from ()

    def outputs(self, at: Return, datum: Datum) -> list[tuple[str, str]]:
        """The rule and the effect of each harm that returning the data does."""
        return []
