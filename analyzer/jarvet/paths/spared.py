"""What validated summaries of libraries spare the checks."""

from collections.abc import Callable
from typing import Literal, Protocol

from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.model import Method


class Spared(Protocol):
    def ignores(
        self,
        name: Literal["taint", "ownership"],
        method: Method,
        position: int,
        is_sink: Callable[[MethodRef], bool] | None = None,
    ) -> bool:
        """Whether a parameter neither comes back, nor is stored, nor meets a sink or an event.

        `is_sink` tells those that no rule names, and must be the same for each `name`.
        """
        ...

    def never_gives_null(self, method: Method) -> bool: ...
