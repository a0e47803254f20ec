"""Tell apart the elements of a list that one method makes and fills in a fixed order."""

from jarvet.aliases.scope import Edges, Scopes
from jarvet.values.facts import Values
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.order import Dominators
from jarvet_frontend.ir.statements import Call, New
from jarvet_rules.matching import MethodTable
from jarvet_rules.schema import Positional

_READS = ("get", "first", "last", "nothing")


class Positions:
    """An element goes by the index of the statement that put it in."""

    def __init__(self, table: MethodTable[Positional], scopes: Scopes, values: Values) -> None:
        self._table = table
        self._scopes = scopes
        self._values = values
        self._lists: dict[Var, dict[Call, int]] = {}

    def element(self, call: Call) -> int | None:
        """The one that the call puts into its receiver or takes from it, if that is certain."""
        if call.receiver is None or not self._does(call):
            return None
        root = self._scopes[call.body].root(call.receiver)
        if root not in self._lists:
            is_new = isinstance(root.definition, New) and self._does(root.definition) == "make"
            self._lists[root] = self._replay(root) if is_new else {}
        return self._lists[root].get(call)

    def _does(self, call: Call) -> str:
        return next((entry.does for entry in self._table.find(call.method)), "")

    def _replay(self, root: Var) -> dict[Call, int]:
        """As far as the first use that is not understood, or that may be skipped or repeated."""
        assert root.definition is not None
        last_change, scope = root.definition, self._scopes[root.definition.body]
        dominators = Dominators(scope.body)
        touched: dict[Call, int] = {}
        elements: list[int] = []
        for use in scope.uses(root):
            if not isinstance(use, Call) or use.receiver is None or not self._does(use):
                break
            is_sure = dominators.dominates(last_change.block, use.block)
            if not is_sure or scope.root(use.receiver) is not root or self._repeats(use, root):
                break
            if not self._apply(use, elements, touched):
                break
            last_change = last_change if self._does(use) in _READS else use
        return touched

    def _repeats(self, use: Call, root: Var) -> bool:
        scope = self._scopes[use.body]
        return scope.may_repeat(use) and use in scope.later_uses(root, use, Edges.ALL).uses

    def _apply(self, call: Call, elements: list[int], touched: dict[Call, int]) -> bool:
        """A negative element stands for any number of them."""
        does = self._does(call)
        if does in ("append", "append-all", "prepend"):
            position = 0 if does == "prepend" else len(elements)
            elements.insert(position, -call.index if does == "append-all" else call.index)
            touched[call] = call.index
            return True
        if does == "nothing":
            return True
        at = 0 if does.endswith("first") else len(elements) - 1
        passed = elements[:1] if does.endswith("first") else elements[-1:]
        if does in ("insert", "set", "get", "remove"):
            index = self._values.constant(call.arguments[0])
            at = index if isinstance(index, int) else -1
            passed = elements[: at + 1]
        if not 0 <= at < len(elements) + (does == "insert") or any(each < 0 for each in passed):
            return does in _READS
        if does == "insert":
            elements.insert(at, call.index)
        elif does == "set":
            # It would take one element and put in another.
            if call.result is not None and call.result.uses:
                return False
            elements[at] = call.index
        touched[call] = elements.pop(at) if does.startswith("remove") else elements[at]
        return True
