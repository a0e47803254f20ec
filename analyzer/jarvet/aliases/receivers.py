"""Whose code runs at a call of a library's method that the targets also implement.

By the hierarchy, each `List.get` enters every list of the program's own, and finds all that those
hold. A small query for the receiver's origins usually shows that it is the library's list.
"""

from collections.abc import Callable
from typing import NamedTuple

from jarvet.aliases.links import Links, Passage
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, Invoke, New
from jarvet_frontend.program.program import Program


class Callees(NamedTuple):
    passages: list[Passage]
    # Whether code that is not there can run instead.
    is_open: bool


class Receivers:
    """`origins` gives those of a call's receiver, or None if it cannot tell."""

    def __init__(
        self, program: Program, links: Links, origins: Callable[[Call], list[Stmt] | None]
    ) -> None:
        self._program = program
        self._links = links
        self._origins = origins
        self._callees: dict[Stmt, Callees] = {}

    def callees(self, statement: Stmt) -> Callees:
        if statement not in self._callees:
            self._callees[statement] = self._find_callees(statement)
        return self._callees[statement]

    def _find_callees(self, call: Stmt) -> Callees:
        passages = self._links.shape(call).passages
        if not isinstance(call, Call) or not call.dispatches or not passages:
            return Callees(passages, not passages)
        if self._has_code(call.method.owner):
            return Callees(passages, False)
        origins = self._origins(call)
        if origins is None or not all(map(self._shows_class, origins)):
            return Callees(passages, True)
        made = [each.method.owner for each in origins if isinstance(each, New)]
        kept = [each for each in passages if each.called_back or self._can_enter(made, each)]
        return Callees(kept, len(made) < len(origins) or not all(map(self._has_code, made)))

    def _has_code(self, name: str) -> bool:
        index = self._program.index
        found = index.find(name)
        is_lambda = found is not None and found.lambda_host is not None
        return is_lambda or index.header(name) is not None

    def _shows_class(self, origin: Stmt) -> bool:
        """A library's own object is one that a model fills, or that it makes from nothing."""
        if isinstance(origin, Invoke):
            is_filled = any(
                each.holder is origin.result for each in self._links.shape(origin).links
            )
            return is_filled or not (origin.operands or self._has_code(origin.method.owner))
        return isinstance(origin, New)

    def _can_enter(self, classes: list[str], passage: Passage) -> bool:
        owner = passage.callee.method.owner.name
        return any(self._program.hierarchy.may_be_subtype(name, owner) for name in classes)
