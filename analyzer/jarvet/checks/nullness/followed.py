"""The variables of one method that may hold a null which is followed, or lead to it."""

from collections.abc import Collection

from jarvet.paths import slots
from jarvet.paths.plan import Followed
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import original, uncast
from jarvet_frontend.classfile.descriptors import NULL, STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var


def followed_in(
    around: Surroundings, body: Body, origins: Collection[Stmt], holders: Collection[Var]
) -> Followed:
    """`holders` hold such a null from the start, or lead to one."""
    spread = _Spread(around)
    for holder in holders:
        spread.add(holder, True)
        spread.add(original(holder), True)
    for origin in origins:
        spread.start(origin)
    reading: set[Stmt] = set()
    known = -1
    while known != len(spread.stored):
        known = len(spread.stored)
        for statement in body.statements if known else ():
            if statement not in reading and spread.reads(statement):
                reading.add(statement)
                spread.add(statement.result, False)
        spread.finish()
    return Followed(spread.followed, reading)


class _Spread:
    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self.followed: set[Var] = set()
        self.stored: set[str] = set()
        # Those that lead to a null, so that what is read from them is followed too.
        self._leading: set[Var] = set()
        self._waiting: list[Var] = []

    def start(self, origin: Stmt) -> None:
        self.add(origin.result, False)
        if type(origin) is ir.If:
            for tested in [original(each) for each in origin.operands if each.type != NULL]:
                self.add(tested, False)
                made = uncast(tested).definition
                assert made is not None
                self.stored.update({self._around.slot_of(made)} - {""})
        elif isinstance(origin, ir.Call) and (origin.result is None or origin.result.kind != "A"):
            self._note_writes(origin)

    def add(self, variable: Var | None, leads: bool) -> None:
        known = self._leading if leads else self.followed
        if variable is not None and variable.kind == "A" and variable not in known:
            known.add(variable)
            self.followed.add(variable)
            self._waiting.append(variable)

    def finish(self) -> None:
        while self._waiting:
            variable = self._waiting.pop()
            for use in variable.uses:
                self._spread(variable, use)

    def _spread(self, variable: Var, use: Stmt) -> None:
        leads = variable in self._leading
        base = None
        if isinstance(use, ir.Invoke):
            base = use.receiver
        elif isinstance(use, (ir.GetField, ir.PutField, ir.ArrayLoad, ir.ArrayStore)):
            base = use.operands[0]
        if base is variable:
            self.add(use.result if leads else None, True)
            return
        self.add(use.result, leads or type(use) is ir.New)
        if isinstance(use, (ir.PutField, ir.PutStatic)):
            self.stored.add(self._around.slot_of(use))
        elif isinstance(use, ir.Call):
            self._note_writes(use)
        self.add(None if base is None else original(base), True)

    def _note_writes(self, call: ir.Call) -> None:
        footprints = self._around.footprints
        for body in self._around.targets.of(call).bodies:
            if footprints.is_small(body):
                writes = footprints.of(body).writes
                self.stored |= writes - {slots.CONTENTS}
                if slots.CONTENTS in writes:
                    for each in call.operands:
                        self.add(original(each) if _may_hold(each) else None, True)

    def reads(self, statement: Stmt) -> bool:
        if statement.result is not None and self._around.slot_of(statement) in self.stored:
            return True
        bodies = self._around.targets.of(statement).bodies if isinstance(statement, ir.Call) else ()
        return len(bodies) == 1 and not self.stored.isdisjoint(
            self._around.footprints.of(bodies[0]).reads
        )


def _may_hold(value: Var) -> bool:
    return value.type not in (NULL, STRING)
