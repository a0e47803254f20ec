"""The field-based form that an alias search takes once its holder is known to much of the program.

A merged field holds whatever is stored in it, in any object and at any time. From there on all
fields are merged, and only calls and the contents of containers are still matched. A
container's other names are sought from its origins alone, where its class is known.
"""

from collections.abc import Iterable, Iterator

from jarvet.aliases.fitting import Fitting
from jarvet.aliases.links import Kind, Links, is_made_empty
from jarvet.aliases.search import (
    ANY_TIME,
    Direction,
    Exit,
    Found,
    Merged,
    Move,
    Seek,
    Site,
    Top,
    Turn,
    is_field,
)
from jarvet.aliases.slots import unkeyed
from jarvet.solvers.spds import Way
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import FieldAccess


def merge(top: Top) -> Move:
    return Move(Merged(_coarse(top)), (), Way.JUMP)


def flattened(moves: Iterable[Move]) -> list[Move]:
    """The moves as they are made after a merge."""
    return [flat for move in moves for flat in _flattened(move)]


def _flattened(move: Move) -> Iterator[Move]:
    target, fields, way, site = move
    if len(fields) == 2:
        pushed, below = fields
        if is_field(pushed):
            yield merge(pushed)._replace(fields=(below,))
            return
        fields = (_coarse(pushed), below)
    if isinstance(target, (Seek, Exit)):
        target = target._replace(direction=_one_way(target.direction), when=ANY_TIME)
    elif isinstance(target, Found) and fields and fields[0].slot is not None:
        target = Turn(target.statement)
    yield Move(target, fields, way, site and Site(site.passage, ANY_TIME))


def _one_way(direction: Direction) -> Direction:
    return Direction.BACKWARD if direction is Direction.BOTH else direction


def _coarse(top: Top) -> Top:
    assert top.slot is not None
    return Top(unkeyed(top.slot), top.is_wanted, _one_way(top.direction))


class Merging:
    def __init__(self, graph: OnDemandGraph, links: Links, fitting: Fitting) -> None:
        self._fitting = fitting
        self._graph = graph
        self._links = links
        self._targets: dict[Top, list[Seek | Found]] = {}

    def spread(self, merged: Merged, top: Top) -> list[Move]:
        if merged.field not in self._targets:
            self._targets[merged.field] = self._find_targets(merged.field)
        moves: list[Move] = [Move(target, (top,)) for target in self._targets[merged.field]]
        if top.slot is not None and any(isinstance(each.target, Found) for each in moves):
            # What unseen code has stored there has no origin to turn at.
            moves.append(merge(Top(merged.field.slot))._replace(fields=(top,)))
        return moves

    def turn(self, origin: Stmt, top: Top) -> list[Move]:
        assert origin.result is not None
        if top.slot is None or is_field(top):
            return []
        ahead = Seek(origin.result, Direction.FORWARD, ANY_TIME)
        moves: list[Move] = [Move(ahead, (self._fitting.made_by(origin, top),))]
        if top.is_wanted and not is_made_empty(origin):
            # Nor has what lay in the holder from the start.
            moves.append(Move(ahead, (self._fitting.made_by(origin, Top(unkeyed(top.slot))),)))
        return moves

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
