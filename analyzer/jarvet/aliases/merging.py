"""The field-based form that an alias search takes once its holder is known to much of the program.

A merged field holds whatever is stored in it, in any object and at any time. From there on all
fields are merged, and only calls and the contents of containers are still matched.
"""

from jarvet.aliases.links import Kind, Links
from jarvet.aliases.search import (
    ANY_TIME,
    Exit,
    Found,
    Merged,
    Move,
    Seek,
    Site,
    Top,
    is_field,
)
from jarvet.aliases.slots import unkeyed
from jarvet.solvers.spds import Way
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.statements import FieldAccess


def merge(top: Top) -> Move:
    return Move(Merged(_coarse(top)), (), Way.JUMP)


def flattened(move: Move) -> Move:
    """The move as it is made after a merge."""
    target, fields, way, site = move
    if len(fields) == 2:
        pushed, below = fields
        if is_field(pushed):
            return merge(pushed)._replace(fields=(below,))
        fields = (_coarse(pushed), below)
    if isinstance(target, (Seek, Exit)):
        target = target._replace(when=ANY_TIME)
    return Move(target, fields, way, site and Site(site.passage, ANY_TIME))


def _coarse(top: Top) -> Top:
    assert top.slot is not None
    return Top(unkeyed(top.slot), top.is_wanted, top.direction)


class Merging:
    def __init__(self, graph: OnDemandGraph, links: Links) -> None:
        self._graph = graph
        self._links = links
        self._targets: dict[Top, list[Seek | Found]] = {}

    def spread(self, merged: Merged, top: Top) -> list[Move]:
        if merged.field not in self._targets:
            self._targets[merged.field] = self._find_targets(merged.field)
        return [Move(target, (top,)) for target in self._targets[merged.field]]

    def _find_targets(self, field: Top) -> list[Seek | Found]:
        assert field.slot is not None
        accesses = self._accesses(field.slot)
        kind = Kind.STORE if field.is_wanted else Kind.LOAD
        targets: list[Seek | Found] = [
            Seek(link.value, field.direction, ANY_TIME)
            for statement in accesses
            for link in self._links.shape(statement).links
            if link.kind is kind and link.slot == field.slot
        ]
        declared = self._graph.program.members.field(field.slot)
        if field.is_wanted and (declared is None or declared.annotations):
            # Missing code, or a framework, may write it too.
            targets += [Found(each) for each in accesses if each.result is not None][:1]
        return targets

    def _accesses(self, field: FieldRef) -> list[FieldAccess]:
        """Those in the targets and, for a library's field, in its own class."""
        mentions = self._graph.mentions
        is_own = field.owner in self._graph.program.index.targets
        return mentions.accesses(field) + [
            statement
            for body in ([] if is_own else mentions.bodies_of(field.owner))
            for statement in body.statements
            if isinstance(statement, FieldAccess) and statement.field.name == field.name
        ]
