"""The uses of an object that can matter to the data in one of its fields.

A method may fill thousands of fields of one object. Each datum would otherwise visit all the
stores after its own, only to find that they leave it alone.
"""

from typing import Final

from jarvet.aliases.scope import Selection
from jarvet.engine import Engine
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import GetField, Invoke, PutField

# With fewer uses, visiting them costs less than sorting them.
_MANY: Final = 64
_ANY_FIELD: Final = ""


class FieldUses:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._by_field: dict[Var, dict[str, list[Stmt]]] = {}
        self._selections: dict[tuple[Var, str], Selection] = {}

    def of(self, root: Var, field: str) -> Selection | None:
        """`field` is a name. None stands for all uses."""
        if root not in self._by_field:
            self._by_field[root] = self._sorted(root)
        by_field = self._by_field[root]
        if by_field.keys() <= {_ANY_FIELD}:
            return None
        if (root, field) not in self._selections:
            uses = by_field.get(_ANY_FIELD, []) + by_field.get(field, [])
            self._selections[root, field] = Selection(uses)
        return self._selections[root, field]

    def _sorted(self, root: Var) -> dict[str, list[Stmt]]:
        assert root.definition is not None
        uses = self._engine.scopes[root.definition.body].uses(root)
        by_field: dict[str, list[Stmt]] = {}
        for use in uses if len(uses) > _MANY else ():
            # Dead code ends a flow.
            can_run = self._engine.values.can_run(use)
            field = self._only_field(use, root, True) if can_run else _ANY_FIELD
            by_field.setdefault(field, []).append(use)
        return by_field

    def _only_field(self, use: Stmt, root: Var, may_call: bool) -> str:
        """The one field that it reads or writes, by itself or through an accessor."""
        scopes, graph = self._engine.scopes, self._engine.graph
        if any(scopes[use.body].root(each) is root for each in use.operands[1:]):
            return _ANY_FIELD
        if isinstance(use, (GetField, PutField)):
            return use.field.name
        if not may_call or not isinstance(use, Invoke) or graph.library.effects(use).known:
            return _ANY_FIELD
        bindings = graph.bindings(use)
        if len(bindings) != 1 or bindings[0].called_back or use.receiver is None:
            return _ANY_FIELD
        callee = bindings[0].callee
        if callee.method.is_static or callee.method.name != use.method.name:
            return _ANY_FIELD
        this = callee.parameters[0]
        fields = {self._only_field(each, this, False) for each in scopes[callee].uses(this)}
        return fields.pop() if len(fields) == 1 else _ANY_FIELD
