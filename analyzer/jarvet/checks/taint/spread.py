"""Once a statement has put untrusted data somewhere: the states at which that is next of use."""

from typing import Final

from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.aliases.scope import Edges
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import Datum
from jarvet.checks.taint.states import THROWN, Holds, Leaves, Shared, State
from jarvet.engine import Engine
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.statements import (
    ArrayStore,
    Call,
    Catch,
    GetStatic,
    Parameter,
    Phi,
    PutStatic,
    Return,
)

# Further up, a handler takes the exceptions of half the program, and tells them apart by class.
_MAX_FRAMES_UNWOUND: Final = 3


class Spread:
    def __init__(self, engine: Engine, catalog: Catalog) -> None:
        self._graph = engine.graph
        self._scopes = engine.scopes
        self._aliases = engine.aliases
        self._hierarchy = engine.program.hierarchy
        self._catalog = catalog
        self._readers: dict[FieldRef, list[Stmt]] = {}

    def defined(self, value: Var | None, datum: Datum) -> list[State]:
        """`value` has held the data ever since it was made."""
        if value is None or value.definition is None:
            return []
        return self.written(value.definition, value, datum.under(()), 0)

    def written(self, after: Stmt, base: Var, datum: Datum, depth: int) -> list[State]:
        """`after` made `base`, or changed the object that lies `depth` fields along the way."""
        scope = self._scopes[after.body]
        root = scope.root(base)
        can_hold = self._catalog.can_hold
        if not can_hold(base.type, datum):
            return []
        if root.definition is after:
            return self.kept(after, root, datum, Edges.NORMAL)
        if scope.is_immutable(root):
            return []
        edges = Edges.ALL if isinstance(after, Call) else Edges.NORMAL
        states: list[State] = []
        changed = Name(root, datum.path[:depth])
        for other, path in self._aliases.names(changed, Moment(after, True)).names:
            aliased = Datum(path + datum.path[depth:], datum.type, datum.cleared)
            if isinstance(other, FieldRef):
                if can_hold(other.descriptor, aliased):
                    states += self.stored_in_static(after, other, aliased)
            elif not scope.is_immutable(other) and can_hold(other.type, aliased):
                if isinstance(other.definition, Parameter):
                    aliased = aliased._replace(changed=len(path))
                states += self._onward(after, other, aliased, edges)
        return states

    def kept(self, after: Stmt, root: Var, datum: Datum, edges: Edges) -> list[State]:
        """The data is still where it was before `after`, or where that defined it."""
        if datum.can_be_overwritten:
            return self._onward(after, root, datum, edges)
        if after is root.definition:
            return [Holds(use, root, datum) for use in self._scopes[after.body].uses(root)]
        # It went to all its uses at once.
        return []

    def _onward(self, after: Stmt, root: Var, datum: Datum, edges: Edges) -> list[State]:
        scope = self._scopes[after.body]
        walk = scope.next_uses if datum.can_be_overwritten else scope.later_uses
        uses, returns = walk(root, after, edges)
        states: list[State] = [Holds(use, root, datum) for use in uses]
        if returns and isinstance(root.definition, Parameter):
            states.append(Leaves(after.body, root.definition.position, datum))
        return states

    def thrown(self, at: Stmt, class_: str, datum: Datum, frames_unwound: int) -> list[State]:
        states: list[State] = []
        for catches, block in at.block.handlers:
            surely = not catches or self._hierarchy.is_subtype(class_, catches)
            if surely or self._hierarchy.may_be_subtype(catches, class_):
                states += self.defined(_caught(block), datum)
            if surely:
                return states
        if frames_unwound < _MAX_FRAMES_UNWOUND:
            states.append(Leaves(at.body, THROWN, datum, class_, frames_unwound + 1))
        return states

    def stored_in_static(self, after: Stmt, field: FieldRef, datum: Datum) -> list[State]:
        """Followed in its method, and shared with all others if they get a chance to see it."""
        states: list[State] = []
        is_shared = False
        waiting = after.following()
        seen = set(waiting)
        for statement in waiting:
            if self._accesses(statement, field):
                if isinstance(statement, PutStatic):
                    continue
                states += self.defined(statement.result, datum)
            following = statement.following()
            is_shared = is_shared or not following or self._runs_other_code(statement)
            if statement is statement.block.statements[-1]:
                following += [handler.block.statements[0] for handler in statement.block.handlers]
            waiting += [each for each in following if each not in seen]
            seen.update(following)
        if is_shared and not (datum.path and self._is_memo(after.body)):
            states.append(Shared(field, datum))
        return states

    def _is_memo(self, body: Body) -> bool:
        """A static function that stores what it returns gives each caller that caller's data."""
        scope = self._scopes[body]
        returns = [each for each in body.statements if isinstance(each, Return)]
        results = [scope.root(result) for each in returns for result in each.operands]
        for result in results:
            if isinstance(result.definition, Phi):
                results += {scope.root(each) for each in result.definition.operands} - set(results)
        return body.method.is_static and any(
            self._puts_into_container(use, scope.names(result))
            for result in results
            for use in scope.uses(result)
        )

    def _puts_into_container(self, statement: Stmt, names: list[Var]) -> bool:
        if isinstance(statement, Call):
            moves = self._graph.library.effects(statement).moves
            return any(move.source.base in names and move.target.path for move in moves)
        return isinstance(statement, ArrayStore) and statement.operands[2] in names

    def read_anywhere(self, shared: Shared) -> list[State]:
        field = shared.field
        if field not in self._readers:
            self._readers[field] = [
                access
                for access in self._graph.mentions.accesses(field)
                if isinstance(access, GetStatic) and not self._was_just_set(access, field)
            ]
        return [
            state
            for reader in self._readers[field]
            for state in self.defined(reader.result, shared.datum)
        ]

    def _was_just_set(self, reader: Stmt, field: FieldRef) -> bool:
        """Whether each path to it writes the field, and runs no other code after that."""
        waiting = [reader.block.statements[: reader.index - reader.block.statements[0].index]]
        blocks = [reader.block]
        for statements, block in zip(waiting, blocks, strict=False):
            for statement in reversed(statements):
                if isinstance(statement, PutStatic) and self._accesses(statement, field):
                    break
                if self._runs_other_code(statement):
                    return False
            else:
                if not block.predecessors:
                    return False
                earlier = [each for each in block.predecessors if each not in blocks[1:]]
                blocks += earlier
                waiting += [each.statements for each in earlier]
        return True

    def _accesses(self, statement: Stmt, field: FieldRef) -> bool:
        return (
            isinstance(statement, (GetStatic, PutStatic))
            and statement.field.name == field.name
            and self._graph.program.members.field_identity(statement.field) == field
        )

    def _runs_other_code(self, statement: Stmt) -> bool:
        return isinstance(statement, Call) and bool(self._graph.bindings(statement))


def _caught(handler: Block) -> Var | None:
    return next(each.result for each in handler.statements if isinstance(each, Catch))
