"""Fields and elements that are null because nothing has been put in them."""

from typing import Final

from jarvet.checks.nullness.fates import Fates
from jarvet.checks.nullness.reach import names_of
from jarvet.checks.nullness.uses import is_java
from jarvet.paths import slots
from jarvet.paths.store import Cell
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import written_int
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import NULL, OBJECT_CLASS, is_reference
from jarvet_frontend.classfile.model import Field, JavaClass
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var

_MAX_ELEMENTS: Final = 8
_MAX_CONSTRUCTORS: Final = 12
_FEW_BLOCKS: Final = 40


class Unset:
    def __init__(self, around: Surroundings, fates: Fates) -> None:
        self._around = around
        self._program = around.program
        self._fates = fates
        self._left: dict[MethodRef, list[str]] = {}
        self._written: dict[Field, bool | None] = {}

    def is_never_set(self, field: Field, read: ir.FieldAccess) -> bool:
        """Whether nothing writes the field, or nothing but null."""
        is_final = field.has(access.FINAL)
        if not is_final and field.has(access.PUBLIC | access.PROTECTED):
            return False
        if field.owner.name not in self._program.index.targets or read.result is None:
            return False
        only_null = self._gets_only_null(field)
        if only_null is None:
            is_never_set = not is_final and self._around.values.is_never_set(read)
        else:
            is_never_set = only_null and self._around.values.constant(read.result) is None
        return is_never_set and (field.has(access.STATIC) or not self._is_mapped(read.body))

    def _is_mapped(self, user: Body) -> bool:
        """Whether other classes use objects of its class that no code makes, as a mapper would."""
        graph, owner = self._around.graph, user.method.owner
        is_used = any(
            each.call.body.method.owner is not owner for each in graph.callers(user.method)
        )
        return is_used and not any(map(graph.creations, graph.receivers(owner.name)))

    def _gets_only_null(self, field: Field) -> bool | None:
        """In its own class. None if that never writes it."""
        if field not in self._written:
            program, values = self._program, list[Var]()
            for method in program.uses(field.owner.name, field.name).by_member.get(
                field.ref[1:], []
            ):
                body = None if program.is_plumbing(method) else program.body(method)
                for each in [] if body is None else body.statements:
                    if (
                        isinstance(each, (ir.PutField, ir.PutStatic))
                        and each.field.name == field.name
                    ):
                        values.append(each.operands[-1])
            self._written[field] = all(each.type == NULL for each in values) if values else None
        return self._written[field]

    def at(self, statement: Stmt, is_for_caller: bool) -> list[Cell]:
        """The empty cells of the object that it makes, if they may be used. Their holder is 0."""
        made = statement.result
        if made is None:
            return []
        if type(statement) is ir.NewArray:
            return [(0, slots.AT, ((index,),)) for index in self._elements(statement, made)]
        if type(statement) is ir.New:
            left = self.left_by(statement.method)
            if not (left and is_for_caller and self._fates.of(made, 1).is_returned):
                read = self._may_be_read(made, left, statement)
                left = [slot for slot in read if self._fates.of_slot_after(statement, slot).harms]
            return [(0, slot, ()) for slot in left]
        if type(statement) is ir.Parameter and not statement.position:
            method = statement.body.method
            if method.name == "<init>" and is_java(method):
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
        count = 1 if length is None else min(length, _MAX_ELEMENTS)
        if None in stored or (stored and count != length) or len(stored) == length:
            return []
        is_used = self._fates.of_slot_after(statement, slots.CONTENTS).harms
        return list(range(count)) if is_used and (length or _is_loaded(uses)) else []

    def _may_be_read(self, made: Var, empty: list[str], creation: Stmt) -> list[str]:
        around, unread = self._around, set(empty)
        for use in [use for name in names_of(made) for use in name.uses]:
            if not unread:
                break
            bodies = around.targets.of(use).bodies if isinstance(use, ir.Call) else ()
            is_kept = (
                type(use) in (ir.PutField, ir.New) and len(creation.body.blocks) <= _FEW_BLOCKS
            )
            is_kept |= any(
                self._fates.of(each.parameters[0], 1).is_returned
                for each in bodies
                if each.parameters
            )
            if is_kept:
                return empty
            if type(use) is ir.GetField:
                unread.discard(around.fields[use.field])
            for body in bodies:
                unread.difference_update(around.footprints.of(body).reads)
        return [slot for slot in empty if slot not in unread]

    def left_by(self, constructor: MethodRef) -> list[str]:
        if constructor not in self._left:
            self._left[constructor] = self._find_left(constructor)
        return self._left[constructor]

    def _find_left(self, constructor: MethodRef) -> list[str]:
        program = self._program
        chain = program.members.superclasses(constructor.owner)
        if not chain or chain[0].name not in program.index.targets:
            return []
        fields = [
            field
            for owner in chain
            if owner.name in program.index.targets
            for field in _reference_fields(owner)
            if not field.has(access.FINAL)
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
                if type(statement) is ir.Invoke and statement.method[:2] == body.method.ref[:2]:
                    return []
                if any(each is body.parameters[0] for each in statement.operands):
                    break
            elif type(statement) is ir.GetField and self._around.fields[statement.field] in early:
                break
        start = body.statements[0]
        # One of them may guard the use of another.
        is_used = any(self._fates.of_slot_after(start, slot).harms for slot in early)
        return sorted(early) if is_used else []


def _reference_fields(owner: JavaClass) -> list[Field]:
    return [
        field
        for field in owner.fields.values()
        if is_reference(field.descriptor) and not field.has(access.STATIC | access.SYNTHETIC)
    ]


def _is_loaded(uses: list[Stmt]) -> bool:
    return any(type(use) is ir.ArrayLoad for use in uses)
