"""The exceptions that a path follows.

Any call can fail, but a path that needs that is no news. So only an exception that is thrown or
declared counts, or one that a `catch` expects although nothing in its `try` declares it.
"""

from typing import Final, NamedTuple

from jarvet.paths.surroundings import Surroundings
from jarvet_frontend.classfile.descriptors import BOXES, OBJECT_CLASS
from jarvet_frontend.ir.body import Block, Origin, Stmt
from jarvet_frontend.ir.statements import Call, Catch

_UNCHECKED: Final = "java/lang/RuntimeException"
_ROOTS: Final = ("java/lang/Exception", "java/lang/Throwable")
NULL_POINTER: Final = "java/lang/NullPointerException"


class Thrown(NamedTuple):
    name: str
    is_exact: bool


class Caught(NamedTuple):
    """Where an exception goes. If it `escapes`, it may also leave the method."""

    handlers: list[Block]
    escapes: bool


class Exceptions:
    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self._hierarchy = around.program.hierarchy
        self._has_thrower: dict[Block, bool] = {}

    def route(self, at: Stmt, thrown: str, is_exact: bool = False) -> Caught:
        handlers: list[Block] = []
        for catches, block in at.block.handlers if at is at.block.statements[-1] else ():
            if not catches or self._hierarchy.is_subtype(thrown, catches):
                return Caught([*handlers, block], False)
            # A missing class is taken to be an Exception, and no Error.
            if catches in _ROOTS and not self._hierarchy.is_complete(thrown):
                return Caught([*handlers, block], False)
            if not is_exact and self._hierarchy.is_subtype(catches, thrown):
                handlers.append(block)
        return Caught(handlers, True)

    def declared(self, call: Call) -> list[str]:
        return [each for each in self._throws(call) if each not in self._around.improbable]

    def _throws(self, call: Call) -> list[str]:
        method = self._around.program.members.resolve(call.method)
        return [] if method is None else method.throws

    def expected(self, call: Call) -> list[Block]:
        """The handlers that nothing is declared to reach, if the call may be what they are for."""
        around, block = self._around, call.block
        if not block.handlers or call is not block.statements[-1]:
            return []
        footprint = around.footprints.of_call(around.targets.of(call))
        is_boxing = call.method.owner in BOXES.values() and not self.declared(call)
        is_harmless = is_boxing or around.models[call.method].container
        if is_harmless or call.method.owner == OBJECT_CLASS:
            return []
        is_missing = around.program.members.resolve(call.method) is None
        return [
            handler
            for catches, handler in block.handlers
            if catches and is_written(handler) and (is_missing or self.is_unchecked(catches))
            if footprint.throws or (footprint.calls_out and not self._is_reached(handler))
        ]

    def is_unchecked(self, name: str) -> bool:
        is_subtype = self._hierarchy.is_subtype
        return is_subtype(name, _UNCHECKED) or is_subtype(_UNCHECKED, name)

    def _is_reached(self, handler: Block) -> bool:
        if handler not in self._has_thrower:
            ends = [block.statements[-1] for block in handler.predecessors]
            self._has_thrower[handler] = any(
                self._around.footprints.of_call(self._around.targets.of(end)).throws
                or any(handler in self.route(end, each).handlers for each in self._throws(end))
                for end in ends
                if isinstance(end, Call)
            )
        return self._has_thrower[handler]


def catches_null(at: Stmt) -> bool:
    """Whether the code around a statement expects it to meet null."""
    return any(handler.catches == NULL_POINTER for handler in at.block.handlers)


def is_written(handler: Block) -> bool:
    return all(
        each.origin is not Origin.RESOURCE for each in handler.statements if type(each) is Catch
    )
