"""Locations for the program's fields: one for each group of objects that no access tells apart."""

from typing import Final

from jarvet.dependence.procedures import Procedure, Procedures
from jarvet_frontend.callgraph.points_to.solver import members
from jarvet_frontend.classfile.model import Field
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt

# A field of which one access would touch more locations has only one.
_MAX_PER_ACCESS: Final = 24
# For a static field, and for a base that no object is known to reach.
_NO_OBJECT: Final = 1


class Fields:
    """Locations are numbered from 0. A library's fields have none here."""

    def __init__(self, procedures: Procedures) -> None:
        self.fields: list[Field] = []
        self.objects: list[int] = []
        self.at: dict[tuple[Procedure, Stmt], list[int]] = {}
        accesses: dict[Field, dict[int, list[tuple[Procedure, Stmt]]]] = {}
        members_, has_code = procedures.program.members, procedures.builder.heap.has_code
        for procedure in procedures.all:
            for statement in procedure.statements:
                if not isinstance(statement, ir.FieldAccess):
                    continue
                field = members_.field(statement.field)
                if field is None or not has_code(field.owner.name):
                    continue
                has_base = isinstance(statement, (ir.GetField, ir.PutField))
                bases = procedures.objects(procedure, statement.operands[0]) if has_base else 0
                by_bases = accesses.setdefault(field, {})
                by_bases.setdefault(bases or _NO_OBJECT, []).append((procedure, statement))
        for field, by_bases in accesses.items():
            for places, locations in zip(
                by_bases.values(), self._split(field, list(by_bases)), strict=True
            ):
                self.at.update(dict.fromkeys(places, locations))

    def _split(self, field: Field, sets: list[int]) -> list[list[int]]:
        """The locations of each set of objects."""
        holders: dict[int, list[int]] = {}
        for position, objects in enumerate(sets if len(sets) > 1 else ()):
            for number in members(objects):
                holders.setdefault(number, []).append(position)
        groups: dict[tuple[int, ...], int] = {}
        for number, positions in holders.items():
            groups[tuple(positions)] = groups.get(tuple(positions), 0) | 1 << number
        found: list[list[int]] = [[] for _ in sets]
        for location, group in enumerate(groups, len(self.fields)):
            for position in group:
                found[position].append(location)
        if not groups or max(map(len, found)) > _MAX_PER_ACCESS:
            found, groups = [[len(self.fields)]] * len(sets), {(): 0}
            for objects in sets:
                groups[()] |= objects
        self.fields += [field] * len(groups)
        self.objects += groups.values()
        return found
