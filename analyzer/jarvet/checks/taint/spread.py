"""Once a statement has put untrusted data somewhere: the states at which that is next of use."""

from typing import Final

from jarvet.aliases.local import MAX_PATH, LocalAliases, Name
from jarvet.aliases.scope import Edges, Scopes
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.states import THROWN, Cleared, Holds, Leaves, Shared, State
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir.body import Block, Stmt, Var
from jarvet_frontend.ir.statements import Call, Catch, GetStatic, Parameter, PutStatic, Return
from jarvet_frontend.program.library import Path

# Further up, a handler takes the exceptions of half the program, and tells them apart by class.
_MAX_FRAMES_UNWOUND: Final = 3


def can_be_overwritten(path: Path) -> bool:
    """A field can. What a container was once given, it may always give back."""
    return bool(path) and bool(path[0].owner)


def is_content(path: Path) -> bool:
    """Whether it is the value itself, or an element, key or value of it at any depth."""
    return not any(field.owner for field in path)


class Spread:
    def __init__(self, graph: OnDemandGraph, catalog: Catalog, scopes: Scopes) -> None:
        self._graph = graph
        self._catalog = catalog
        self._scopes = scopes
        self._hierarchy = graph.program.hierarchy
        self._aliases = LocalAliases(graph, scopes)
        self._readers: dict[FieldRef, list[Stmt]] = {}

    def defined(self, value: Var | None, path: Path, cleared: Cleared) -> list[State]:
        """`value` has held the data ever since it was made."""
        if value is None or value.definition is None:
            return []
        root = self._scopes[value.definition.body].root(value)
        if root is not value:
            return self.written(value.definition, value, path, len(path), cleared)
        if not self.can_hold(root, path):
            return []
        return self.kept(value.definition, root, path, cleared, Edges.NORMAL)

    def written(
        self, after: Stmt, base: Var, path: Path, depth: int, cleared: Cleared
    ) -> list[State]:
        """`after` changed an object that lies at most `depth` fields along `base.path`."""
        scope = self._scopes[after.body]
        root = scope.root(base)
        if root.definition is after:
            return self.defined(root, path, cleared)
        if scope.is_immutable(root) or not self.can_hold(root, path):
            return []
        if depth and depth == len(path) and path[-1].descriptor == STRING:
            depth -= 1
        edges = Edges.ALL if isinstance(after, Call) else Edges.NORMAL
        states: list[State] = []
        for name in self._aliases.names(Name(root, path), depth, after):
            if isinstance(name.base, FieldRef):
                states += self.stored_in_static(after, name.base, name.path, cleared)
            elif not scope.is_immutable(name.base) and self.can_hold(name.base, name.path):
                states += self._onward(after, name.base, name.path, cleared, edges)
        return states

    def kept(
        self, after: Stmt, root: Var, path: Path, cleared: Cleared, edges: Edges
    ) -> list[State]:
        """The data is still where it was before `after`, or where that defined it."""
        if can_be_overwritten(path):
            return self._onward(after, root, path, cleared, edges)
        if after is root.definition:
            return [Holds(use, root, path, cleared) for use in self._scopes[after.body].uses(root)]
        # It went to all its uses at once.
        return []

    def _onward(
        self, after: Stmt, root: Var, path: Path, cleared: Cleared, edges: Edges
    ) -> list[State]:
        scope = self._scopes[after.body]
        walk = scope.next_uses if can_be_overwritten(path) else scope.later_uses
        uses, returns = walk(root, after, edges)
        states: list[State] = [Holds(use, root, path, cleared) for use in uses]
        if returns and isinstance(root.definition, Parameter):
            states.append(Leaves(after.body, root.definition.position, path, cleared))
        return states

    def can_hold(self, root: Var, path: Path) -> bool:
        if len(path) > MAX_PATH or self._catalog.is_harmless(root.type):
            return False
        if can_be_overwritten(path):
            return self._hierarchy.may_overlap(root.type, path[0].owner)
        return not path or root.type != STRING

    def thrown(
        self, at: Stmt, class_: str, path: Path, cleared: Cleared, frames_unwound: int
    ) -> list[State]:
        states: list[State] = []
        for catches, block in at.block.handlers:
            surely = not catches or self._hierarchy.is_subtype(class_, catches)
            if surely or self._hierarchy.may_be_subtype(catches, class_):
                states += self.defined(_caught(block), path, cleared)
            if surely:
                return states
        if frames_unwound < _MAX_FRAMES_UNWOUND:
            states.append(Leaves(at.body, THROWN, path, cleared, class_, frames_unwound + 1))
        return states

    def stored_in_static(
        self, after: Stmt, field: FieldRef, path: Path, cleared: Cleared
    ) -> list[State]:
        """Followed in its method, and shared with all others if they get a chance to see it."""
        states: list[State] = []
        is_shared = False
        waiting = after.following()
        seen = set(waiting)
        for statement in waiting:
            if self._accesses(statement, field):
                if isinstance(statement, PutStatic):
                    continue
                states += self.defined(statement.result, path, cleared)
            following = statement.following()
            is_shared = is_shared or not following or self._runs_other_code(statement)
            if statement is statement.block.statements[-1]:
                following += [handler.block.statements[0] for handler in statement.block.handlers]
            waiting += [each for each in following if each not in seen]
            seen.update(following)
        if is_shared or isinstance(after, Return):
            states.append(Shared(field, path, cleared))
        return states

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
            for state in self.defined(reader.result, shared.path, shared.cleared)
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
