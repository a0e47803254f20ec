"""Fields and elements that are null because nothing has been put in them."""

from typing import Final

from jarvet.checks.nullness.fates import Fates, names_of
from jarvet.checks.nullness.uses import is_java
from jarvet.paths import slots
from jarvet.paths.store import Cell
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import written_int
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS, is_reference
from jarvet_frontend.classfile.model import Field, JavaClass
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var

_MAX_ELEMENTS: Final = 8
_MAX_CONSTRUCTORS: Final = 12


class Unset:
    def __init__(self, around: Surroundings, fates: Fates) -> None:
        self._around = around
        self._program = around.program
        self._fates = fates
        self._left: dict[MethodRef, list[str]] = {}
        self._written: dict[JavaClass, set[str]] = {}

    def is_never_set(self, field: Field, read: ir.FieldAccess) -> bool:
        if field.has(access.FINAL | access.PUBLIC | access.PROTECTED):
            return False
        if field.owner not in self._written:
            self._written[field.owner] = {
                each.field.name
                for body in self._around.graph.mentions.bodies_of(field.owner.name)
                for each in body.statements
                if isinstance(each, (ir.PutField, ir.PutStatic))
            }
        is_written = field.name in self._written[field.owner]
        return not is_written and self._around.values.is_never_set(read)

    def at(self, statement: Stmt) -> list[Cell]:
        """The empty cells of the object that it makes, if they may be used. Their holder is 0."""
        made = statement.result
        if type(statement) is ir.NewArray and made is not None:
            return [(0, slots.AT, ((index,),)) for index in self._elements(statement, made)]
        if type(statement) is ir.New and made is not None:
            left = self._left_by(statement.method)
            return [(0, slot, ()) for slot in left if self._is_used(made, slot, statement)]
        if type(statement) is ir.Parameter and not statement.position:
            method = statement.body.method
            if method.name == "<init>" and is_java(method) and made is not None:
                empty = [self._around.fields[each.ref] for each in _reference_fields(method.owner)]
                return [(0, slot, ()) for slot in self._read_early(statement.body, empty)]
        return []

    def _elements(self, statement: Stmt, array: Var) -> list[int]:
        if not is_reference(array.type[1:]) or len(statement.operands) > 1:
            return []
        uses = [use for name in names_of(array) for use in name.uses]
        stored = {written_int(use.operands[1]) for use in uses if type(use) is ir.ArrayStore}
        length = written_int(statement.operands[0])
        # A loop that fills it is not followed to its end.
        if length is None or length > _MAX_ELEMENTS or None in stored or len(stored) == length:
            return []
        if not self._fates.of_slot_after(statement, slots.CONTENTS).harms:
            return []
        return list(range(length))

    def _is_used(self, made: Var, slot: str, creation: Stmt) -> bool:
        for name in names_of(made):
            for use in name.uses:
                if type(use) is ir.GetField:
                    reads = self._around.fields[use.field] == slot
                else:
                    bodies = self._around.targets.of(use).bodies if isinstance(use, ir.Call) else ()
                    reads = any(slot in self._around.footprints.of(each).reads for each in bodies)
                if reads:
                    return self._fates.of_slot_after(creation, slot).harms
        return False

    def _left_by(self, constructor: MethodRef) -> list[str]:
        if constructor not in self._left:
            self._left[constructor] = self._find_left(constructor)
        return self._left[constructor]

    def _find_left(self, constructor: MethodRef) -> list[str]:
        program, library = self._program, self._around.graph.library
        chain = program.members.superclasses(constructor.owner)
        if not chain or chain[0].name not in program.index.targets:
            return []
        fields = [
            field
            for owner in chain
            if owner.name in program.index.targets
            for field in _reference_fields(owner)
            if not field.has(access.FINAL) and not library.is_annotated(field)
        ]
        method = program.members.resolve(constructor)
        body = program.body(method) if fields and method and is_java(method) else None
        if body is None:
            return []
        footprint = self._around.footprints.of(body)
        if footprint.is_open and self._leaks(body):
            return []
        written = footprint.writes | self._written_by_constructors(body)
        return [slot for field in fields if (slot := self._around.fields[field.ref]) not in written]

    def _constructors(self, body: Body) -> list[Body]:
        """It, and those that it leaves the object to."""
        bodies = [body]
        for current in bodies:
            for use in current.parameters[0].uses:
                if type(use) is ir.Invoke and use.method.name == "<init>":
                    callees = self._around.targets.of(use).bodies
                    bodies += callees if len(bodies) < _MAX_CONSTRUCTORS else ()
        return bodies

    def _written_by_constructors(self, body: Body) -> set[str]:
        footprints = self._around.footprints
        return {slot for each in self._constructors(body) for slot in footprints.of(each).writes}

    def _leaks(self, body: Body) -> bool:
        """Whether other code gets the object while it is being made."""
        return any(
            not isinstance(use, ir.FieldAccess)
            and not (isinstance(use, ir.Invoke) and use.method.name == "<init>")
            for each in self._constructors(body)
            for use in each.parameters[0].uses
        )

    def _read_early(self, body: Body, empty: list[str]) -> list[str]:
        """Of the fields of a constructor's class, those that it may use before it sets them."""
        reads = self._around.footprints.of(body).reads if empty else frozenset()
        early = {slot for slot in empty if slot in reads}
        for statement in body.blocks[0].statements if early else ():
            if type(statement) is ir.PutField:
                early.discard(self._around.fields[statement.field])
            elif isinstance(statement, ir.Call) and statement.method.owner != OBJECT_CLASS:
                if statement.method.name == "<init>" and type(statement) is ir.Invoke:
                    if statement.method.owner == body.method.owner.name:
                        return []
                elif self._around.targets.of(statement).bodies:
                    break
            elif type(statement) is ir.GetField:
                break
        start = body.statements[0]
        return [slot for slot in sorted(early) if self._fates.of_slot_after(start, slot).harms]


def _reference_fields(owner: JavaClass) -> list[Field]:
    return [
        field
        for field in owner.fields.values()
        if is_reference(field.descriptor) and not field.has(access.STATIC | access.SYNTHETIC)
    ]
