"""Which knowledge is worth keeping at each point of a method.

Paths that differ only in what is never asked again are one path. That keeps their number small.
"""

from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple

from jarvet.paths import slots
from jarvet.paths.facts import Fact
from jarvet.paths.forks import is_loop_head
from jarvet.paths.liveness import Liveness
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import original, uncast
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.lowering.lambdas import INFIX

RENAMING: Final = (ir.Phi, ir.Copy, ir.Cast)


class Followed(NamedTuple):
    """The `variables` that may hold what a client follows, and what may be `reading` it."""

    variables: set[Var]
    reading: set[Stmt]


class Plan:
    """`origins` are the statements at which a client starts to follow a null, with its fact.

    The `telling` statements are a backward slice from the uses of what is followed, and their
    operands `matter`. In a callee, what is returned matters too, and a small one `tells_all` that
    it does to its caller.
    """

    def __init__(
        self,
        around: Surroundings,
        body: Body,
        origins: Mapping[Stmt, Fact],
        followed: Followed,
        is_callee: bool,
    ) -> None:
        self.body = body
        self.origins = origins
        self.is_callee = is_callee
        self.tells_all = is_callee and around.footprints.is_small(body)
        self._around = around
        self._forks = around.forks[body]
        self._ahead = self._forks.ahead
        self._origin_blocks = _mask_of_blocks(origins)
        self._trying = sum([1 << block.number for block in body.blocks if block.handlers])
        self._origin_slots = {around.slot_of(s) for s in origins if isinstance(s, ir.FieldAccess)}
        self._tested = self._find_tested()
        self._followed, self._reading = followed
        # The blocks in which each slot is read, and the slots that several statements touch.
        self._readers: dict[str, int] = {}
        self.reread: set[str] = set()
        self.matters = {each.result for each in origins if each.result is not None}
        self.telling: set[Stmt] = set()
        self._find_telling()
        self._live = Liveness(body, None)
        self._told = Liveness(body, self.telling)

    def before(self, statement: Stmt) -> tuple[int, int]:
        """Masks of the variables that are used from there on, and of those whose facts count."""
        return self._live.before(statement), self._told.before(statement)

    def wants(self, block: Block, slot: str) -> bool:
        readers = self._readers.get(slots.CONTENTS if slot[0] == slots.CONTENT else slot, 0)
        return readers & self._ahead[block.number] != 0

    def bypass(self, branch: Stmt) -> Block | None:
        """Where its ways meet again, if nothing on them matters."""
        if branch in self.telling:
            return None
        inside, join = self._forks.region(branch.block)
        is_forward = join is not None and join.number > branch.block.number
        is_plain = is_forward and not inside & self._trying and join and not is_loop_head(join)
        return join if is_plain else None

    def may_be_null(self, slot: str) -> bool:
        """Whether a read of the field is an origin."""
        return slot in self._origin_slots

    def has_origin_ahead(self, block: Block) -> bool:
        return self._ahead[block.number] & self._origin_blocks != 0

    def _find_tested(self) -> set[Var | str]:
        """The variables that are compared with null, and the slots that they are read from."""
        found: set[Var | str] = set()
        waiting = [
            operand
            for block in self.body.blocks
            if isinstance(last := block.statements[-1], ir.If)
            and NULL in (last.operands[0].type, last.operands[1].type)
            for operand in last.operands
        ]
        for variable in waiting:
            made = variable.definition
            if variable not in found and made is not None:
                found.update((variable, self._around.slot_of(made)))
                waiting += made.operands if isinstance(made, RENAMING) else ()
        return found - {""}

    def is_tested(self, variable: Var) -> bool:
        variable = uncast(variable)
        made = variable.definition
        return variable in self._tested or (
            made is not None and self._around.slot_of(made) in self._tested
        )

    def _find_telling(self) -> None:
        statements = self.body.statements
        uses = [use for variable in self._followed for use in variable.uses]
        waiting = [each for each in statements if self._tells_by_itself(each)]
        # The blocks in which something happens that matters, or that what is followed may come to.
        blocks = _mask_of_blocks(uses) | (self._forks.returns if self.is_callee else 0)
        others = [each for each in statements if isinstance(each, _DECIDING_OR_WRITING)]
        for variable in self._followed:
            if variable.definition is not None:
                waiting.append(variable.definition)
        while waiting:
            for statement in waiting:
                if statement not in self.telling:
                    self.telling.add(statement)
                    self._note_reads(statement)
                    self.matters.update(statement.operands)
                    waiting += [each.definition for each in statement.operands if each.definition]
                    blocks |= 1 << statement.block.number
                    if type(statement) is ir.Phi:
                        sources = [b.statements[0] for b in statement.block.predecessors]
                        blocks |= _mask_of_blocks(sources)
            others = [each for each in others if each not in self.telling]
            waiting = [each for each in others if self._bears_on(each, blocks)]

    def _tells_by_itself(self, statement: Stmt) -> bool:
        if statement in self.origins or statement in self._reading:
            return True
        if isinstance(statement, ir.Return):
            return self.is_callee
        if isinstance(statement, (ir.PutField, ir.PutStatic)):
            return self.tells_all or statement.operands[-1] in self._followed
        if isinstance(statement, (ir.If, ir.Switch)) and self.tells_all:
            return True
        if not isinstance(statement, (ir.Call, ir.If, ir.ArrayStore, ir.ArrayLoad)):
            return False
        if any(each in self._followed for each in statement.operands):
            return True
        if not isinstance(statement, ir.Call):
            return False
        if self._around.models[statement.method].assertions or _has_function(statement):
            return True
        bodies = self._around.targets.of(statement).bodies
        if len(bodies) != 1:
            return False
        footprints = self._around.footprints
        if not footprints.is_small(bodies[0]):
            return False
        footprint = footprints.of(bodies[0])
        is_check = statement.result is None or not statement.result.uses
        return (footprint.throws and is_check) or (self.tells_all and bool(footprint.writes))

    def _bears_on(self, statement: Stmt, blocks: int) -> bool:
        """Whether it decides if one of the blocks runs, or writes what is wanted."""
        block = statement.block
        if not self._ahead[block.number] & blocks:
            return False
        if isinstance(statement, (ir.If, ir.Switch)):
            inside = self._forks.region(block).inside
            # One that only throws on one side narrows what holds on the other.
            return inside & blocks != 0 or not all(map(self._forks.goes_on, block.successors))
        if not isinstance(statement, ir.Call):
            return self.wants(block, self._around.slot_of(statement))
        model = self._around.models[statement.method]
        if model.is_query and self.wants(block, self._around.slot_of(statement)):
            return True
        if model.container or model.position:
            return self.wants(block, slots.CONTENTS)
        bodies, footprints = self._around.targets.of(statement).bodies, self._around.footprints
        if len(bodies) != 1 or not footprints.is_small(bodies[0]):
            return False
        return any(self.wants(block, slot) for slot in footprints.of(bodies[0]).writes - _CONTENTS)

    def _note_reads(self, statement: Stmt) -> None:
        if isinstance(statement, (ir.PutField, ir.PutStatic, ir.ArrayStore)):
            self.reread.add(self._around.slot_of(statement))
            return
        read = {self._around.slot_of(statement)}
        if isinstance(statement, ir.Call):
            around = self._around
            model = around.models[statement.method]
            read.update([slots.ORDER] if statement.method.name == "equals" else [])
            read.update([slots.CONTENTS, slots.BOX] if model.container or model.position else [])
            asked = [
                slots.ANSWER + name.lstrip("!") for each in model.nullable for name in each.after
            ]
            read.update(asked)
            self.reread.update(asked)
            is_followed = statement in self.origins or not self._followed.isdisjoint(
                statement.operands
            )
            callees = around.targets.of(statement)
            for body in callees.bodies:
                if is_followed or around.footprints.is_small(body) or statement in self._reading:
                    read |= around.footprints.of(body).reads
            read.update([slots.CONTENTS] if is_followed and not callees.bodies else [])
        elif isinstance(statement, (ir.Binary, ir.InstanceOf, ir.If)):
            read.add(slots.ORDER if isinstance(statement, ir.If) else slots.pure(statement))
        readers, bit = self._readers, 1 << statement.block.number
        for slot in read:
            if slot in readers:
                self.reread.add(slot)
            readers[slot] = readers.get(slot, 0) | bit


_CONTENTS = frozenset((slots.CONTENTS,))
_DECIDING_OR_WRITING = (ir.If, ir.Switch, ir.PutField, ir.PutStatic, ir.ArrayStore, ir.Call)


def _has_function(call: ir.Call) -> bool:
    """A function may change all that it has captured."""
    return any(INFIX in original(each).type for each in call.operands)


def _mask_of_blocks(statements: Iterable[Stmt]) -> int:
    mask = 0
    for statement in statements:
        mask |= 1 << statement.block.number
    return mask
