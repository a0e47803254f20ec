"""The slots that a method and its callees may touch."""

from functools import reduce
from typing import Final, NamedTuple

from jarvet.paths import slots
from jarvet.paths.models import CallModels
from jarvet.paths.targets import Callees, Targets
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body

_DEPTH: Final = 3
_MAX_SLOTS: Final = 96
_READS_CONTENTS: Final = ("size", "is-empty", "peek", "iterate", "view", "keys", "contains")
_SMALL_BRANCHES: Final = 4
_SMALL_CALLS: Final = 6
_SMALL_STATEMENTS: Final = 50


class Footprint(NamedTuple):
    """If it `is_open`, it may touch more. `throws` is for its own `throw`s and assertions.

    One that `calls_out` runs library code, which may fail in ways that nothing declares.
    """

    reads: frozenset[str]
    writes: frozenset[str]
    is_open: bool
    throws: bool
    calls_out: bool


LIBRARY: Final = Footprint(frozenset(), frozenset((slots.CONTENTS,)), False, False, True)
ANYTHING: Final = LIBRARY._replace(is_open=True)


def _is_small(body: Body) -> bool:
    if len(body.statements) > _SMALL_STATEMENTS:
        return False
    branches = sum([len(block.successors) - 1 for block in body.blocks if block.successors])
    throwing = [block for block in body.blocks if type(block.statements[-1]) is ir.Throw]
    calls = sum(
        [isinstance(each, ir.Call) for each in body.statements if each.block not in throwing]
    )
    return branches <= _SMALL_BRANCHES and calls <= _SMALL_CALLS


class Footprints:
    def __init__(self, targets: Targets, models: CallModels, fields: slots.FieldSlots) -> None:
        self._targets = targets
        self._models = models
        self._fields = fields
        self._own: dict[Body, tuple[Footprint, list[Body]]] = {}
        self._stuck: dict[tuple[Body, int], bool] = {}
        self._small: dict[Body, bool] = {}
        self._deep: dict[tuple[Body, int], Footprint] = {}

    def of(self, body: Body, depth: int = _DEPTH) -> Footprint:
        found = self._deep.get((body, depth))
        if found is None:
            found, callees = self._of_own_code(body)
            if callees and not depth:
                found = found._replace(is_open=True, calls_out=True)
            for callee in callees if depth else ():
                found = _joined(found, self.of(callee, depth - 1))
            self._deep[body, depth] = found
        return found

    def is_small(self, body: Body) -> bool:
        """Whether all its paths are few enough to be worth knowing."""
        known = self._small.get(body)
        if known is None:
            known = self._small[body] = _is_small(body)
        return known

    def is_stuck(self, callees: Callees, depth: int = _DEPTH) -> bool:
        """Whether none of the code that we have for a call returns, though an override might."""
        return bool(callees.bodies) and all(self._is_stuck(each, depth) for each in callees.bodies)

    def _is_stuck(self, body: Body, depth: int) -> bool:
        if (body, depth) not in self._stuck:
            ends = [b.statements for b in body.blocks if type(b.statements[-1]) is ir.Return]
            last_calls = [[each for each in end if isinstance(each, ir.Call)][-1:] for end in ends]
            self._stuck[body, depth] = all(
                last and depth and self.is_stuck(self._targets.of(last[0]), depth - 1)
                for last in last_calls
            )
        return self._stuck[body, depth]

    def getter(self, body: Body) -> str:
        """The slot of the field that it returns, if that is all it does."""
        match body.statements if len(body.statements) == 3 else ():
            case [ir.Parameter(), ir.GetField() as read, ir.Return() as end] if end.operands:
                return self._fields[read.field] if end.operands[0] is read.result else ""
        return ""

    def getter_of(self, callees: Callees) -> str:
        return self.getter(callees.bodies[0]) if len(callees.bodies) == 1 else ""

    def of_call(self, callees: Callees) -> Footprint:
        if callees.is_open or not callees.bodies:
            return ANYTHING if callees.is_open else LIBRARY
        if len(callees.bodies) == 1:
            return self.of(callees.bodies[0])
        return reduce(_joined, map(self.of, callees.bodies))

    def _of_own_code(self, body: Body) -> tuple[Footprint, list[Body]]:
        if body not in self._own:
            self._own[body] = self._read(body)
        return self._own[body]

    def _read(self, body: Body) -> tuple[Footprint, list[Body]]:
        reads: set[str] = set()
        writes: set[str] = set()
        callees: dict[Body, None] = {}
        is_open = throws = calls_out = False
        for statement in body.statements:
            if isinstance(statement, ir.FieldAccess):
                (writes if statement.result is None else reads).add(self._fields[statement.field])
            elif isinstance(statement, ir.Call):
                found, model = self._targets.of(statement), self._models[statement.method]
                callees.update(dict.fromkeys(found.bodies))
                is_open |= found.is_open and not model.is_query
                throws |= bool(model.assertions)
                calls_out |= not found.bodies and statement.method.owner != OBJECT_CLASS
                if model.is_query and len(found.bodies) != 1:
                    reads.add(slots.answer(statement.method))
                if model.container or model.position:
                    reads.add(slots.CONTENTS)
                if not found.bodies and self._may_change_contents(statement):
                    writes.add(slots.CONTENTS)
            elif isinstance(statement, (ir.ArrayLoad, ir.ArrayStore)):
                (writes if statement.result is None else reads).add(slots.CONTENTS)
            elif isinstance(statement, ir.ArrayLength):
                reads.add(slots.LENGTH)
            elif isinstance(statement, ir.Throw):
                throws = True
        own = Footprint(frozenset(reads), frozenset(writes), is_open, throws, calls_out)
        return own, list(callees)

    def _may_change_contents(self, call: ir.Call) -> bool:
        model = self._models[call.method]
        if model.container is not None and model.container.does in _READS_CONTENTS:
            return False
        return not model.is_query and call.method.owner != OBJECT_CLASS


def _joined(first: Footprint, second: Footprint) -> Footprint:
    reads = first.reads if second.reads <= first.reads else first.reads | second.reads
    writes = first.writes if second.writes <= first.writes else first.writes | second.writes
    is_large = len(reads) + len(writes) > _MAX_SLOTS
    return Footprint(
        first.reads if is_large else reads,
        first.writes if is_large else writes,
        first.is_open or second.is_open or is_large,
        first.throws or second.throws,
        first.calls_out or second.calls_out,
    )
