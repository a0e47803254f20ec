"""Data that outlives its request: in a static field, or in a store such as the session."""

from collections.abc import Callable

from jarvet.checks.taint.datum import Datum
from jarvet.checks.taint.states import Shared, State
from jarvet.engine import Engine
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.ir.statements import ArrayStore, Call, GetStatic, Phi, PutStatic, Return


class Sharing:
    def __init__(self, engine: Engine, defined: Callable[[Var | None, Datum], list[State]]) -> None:
        self._graph = engine.graph
        self._scopes = engine.scopes
        self._slots = engine.slots
        self._defined = defined
        self._readers: dict[FieldRef, list[Stmt]] = {}
        self._keyed: dict[tuple[str, FieldRef], list[Call]] | None = None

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
                states += self._defined(statement.result, datum)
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
        if shared.store:
            return [
                state
                for call in self._reads_of(shared.store, shared.field)
                for state in self._defined(call.result, shared.datum)
            ]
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
            for state in self._defined(reader.result, shared.datum)
        ]

    def _reads_of(self, store: str, key: FieldRef) -> list[Call]:
        """A method that sets the key itself is taken to read what it set."""
        if self._keyed is None:
            table, mentions = self._slots.keyed_calls, self._graph.mentions

            def is_shared(method: MethodRef) -> bool:
                return any(entry.shared for entry in table.find(method))

            self._keyed = {}
            for name in mentions.classes_calling(
                table.mentions(self._graph.program.index.pools), is_shared
            ):
                for call in mentions.calls_in(name, is_shared):
                    for entry, slot in self._slots.keyed(call):
                        self._keyed.setdefault((entry.shared, slot), []).append(call)
        calls = self._keyed.get((store, key), [])
        writers = {call.body for call in calls if call.result is None}
        return [call for call in calls if call.body not in writers]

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
