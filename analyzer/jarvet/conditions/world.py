"""What all frames of one question share: the terms, the budget, and what unseen code may do."""

from collections.abc import Container
from typing import Final

from jarvet.conditions.outline import Outline
from jarvet.conditions.terms import Term, Terms
from jarvet.dependence.effects import Effects
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt
from jarvet_frontend.program.library import Library
from jarvet_frontend.program.program import Program

# Past either of these, what is asked for is left free.
STEPS: Final = 5_000
_MAX_DEPTH: Final = 60
_MAX_CONSTANTS: Final = 32


class Surroundings:
    """Answers about the program, for all questions. A dependence graph knows better ones.

    What `inputs` give is free, whatever their code says.
    """

    def __init__(self, program: Program, library: Library, effects: Effects) -> None:
        self.program = program
        self.effects = effects
        self.inputs: Container[Stmt] = ()
        self._library = library
        self._outlines: dict[Body, Outline] = {}
        self._first_uses: dict[Body, dict[str, Stmt]] = {}

    def outline(self, body: Body) -> Outline:
        if body not in self._outlines:
            self._outlines[body] = Outline(body)
        return self._outlines[body]

    def fixed_callee(self, call: ir.Call) -> Method | None:
        """What runs whatever the receiver is."""
        members = self.program.members
        if call.kind is ir.CallKind.SPECIAL:
            return members.resolve_special(call.body.method.owner.name, call.method)
        found = members.resolve(call.method)
        if found is None or not call.dispatches or found.has(access.PRIVATE | access.FINAL):
            return found
        named = self.program.index.find(call.method.owner)
        return found if named is not None and named.has(access.FINAL) else None

    def may_call_back(self, call: ir.Call) -> bool:
        """Whether code of the program may run, or another thread's writes show, in a library."""
        effect, callee = self.effects.of(call.method), self.fixed_callee(call)
        if callee is None or not self.program.index.is_jdk(callee.owner.name):
            return True
        if effect.changes == "anything" or effect.role != "none" or self._library.reflective(call):
            return True
        types = [each.type for each in call.operands if effect.fails or effect.changes != "nothing"]
        return any(len(e) > 2 and self.effects.is_mutable(e) for e in types)

    def is_pure(self, call: ir.Call) -> bool:
        """Whether it computes a number or a truth from values that never change."""
        effects, result = self.effects, call.result
        if result is None or result.kind == "A" or not call.operands or call in self.inputs:
            return False
        is_plain = not any(effects.is_mutable(each.type) for each in call.operands)
        return is_plain and effects.of(call.method).changes == "nothing"

    def is_shared(self, load: Stmt) -> bool:
        """Whether another thread may write it at any moment."""
        field = self.program.members.field(load.field) if isinstance(load, ir.FieldAccess) else None
        return field is not None and field.has(access.VOLATILE)

    def may_initialise(self, statement: Stmt) -> bool:
        """Whether it may run a static initialiser. That of an enum is taken to keep to itself."""
        name, body = self._initialised_by(statement), statement.body
        if not name:
            return False
        if body not in self._first_uses:
            uses = [each for each in body.statements[::-1] if not each.block.handlers]
            self._first_uses[body] = {self._initialised_by(each): each for each in uses}
        first = self._first_uses[body].get(name, statement)
        if first is not statement and self.outline(body).precedes(first, statement):
            return False
        program = self.program
        started = [e.name for e in program.members.superclasses(body.method.owner.name)]
        for each in program.hierarchy.supertypes(name):
            if each not in started and not program.index.is_jdk(each):
                found = program.index.find(each)
                if found is None or ("<clinit>()V" in found.methods and not found.has(access.ENUM)):
                    return True
        return False

    def _initialised_by(self, statement: Stmt) -> str:
        """A member that is inherited initialises only the class that declares it."""
        members = self.program.members
        if isinstance(statement, (ir.GetStatic, ir.PutStatic)):
            return members.field_identity(statement.field).owner
        if isinstance(statement, ir.Call) and statement.receiver in (None, statement.result):
            declared = members.resolve(statement.method)
            return statement.method.owner if declared is None else declared.owner.name
        return ""

    def constants_of(self, type_: str) -> list[EnumConstant]:
        """Empty unless it is a small enum."""
        found = self.program.index.find(type_[1:-1]) if type_.startswith("L") else None
        if found is None or not found.has(access.ENUM):
            return []
        names = [each.name for each in found.fields.values() if each.has(access.ENUM)]
        return [EnumConstant(found.name, each) for each in names if len(names) <= _MAX_CONSTANTS]


class World:
    """If it is `as_written`, names and calls stand for themselves, for a reader."""

    def __init__(self, around: Surroundings, as_written: bool = False) -> None:
        self.around = around
        self.program = around.program
        self.as_written = as_written
        self.terms = Terms(around.program.hierarchy)
        # What a new box or array holds: its value, or its length.
        self.contents: dict[Term, Term] = {}
        self.stores: dict[tuple[object, Stmt], int] = {}
        self.steps = 0
        self.depth = 0

    def descend(self) -> bool:
        """False if what is asked for must be left free. Otherwise `depth` must be lowered again."""
        self.steps += 1
        if self.steps > STEPS or self.depth >= _MAX_DEPTH:
            return False
        self.depth += 1
        return True
