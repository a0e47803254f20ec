"""What validated summaries of libraries spare the checks."""

from typing import Literal, Protocol

from jarvet_frontend.classfile.model import Method


class Spared(Protocol):
    def ignores(self, name: Literal["taint", "ownership"], method: Method, position: int) -> bool:
        """Whether a parameter neither comes back, nor is stored, nor meets a sink or an event."""
        ...

    def never_gives_null(self, method: Method) -> bool: ...
