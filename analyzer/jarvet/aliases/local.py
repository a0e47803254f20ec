"""The other names of an object, as far as its own method and the accessors it calls show them.

This is the cheap answer. It ignores overwriting, and takes parameters to be different objects.
"""

from heapq import merge
from itertools import count
from typing import Final, NamedTuple

from jarvet.aliases.scope import Scopes
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.program.library import ELEMENT, Path

MAX_PATH: Final = 5
# A callee counts as an accessor if it is this short, and is reached through no more calls.
_ACCESSOR_STATEMENTS: Final = 60
_ACCESSOR_DEPTH: Final = 2
_ACCESSOR_TARGETS: Final = 3
_MAX_NAMES: Final = 100


class Name(NamedTuple):
    """A root variable or a static field, and the fields that lead from it to an object."""

    base: Var | FieldRef
    path: Path

    @property
    def type(self) -> str:
        last = self.path[-1] if self.path else self.base
        return last.type if isinstance(last, Var) else last.descriptor


class _Assignment(NamedTuple):
    source: Name
    target: Name


# With its position among those of one base.
_Entry = tuple[int, Stmt, _Assignment]


class LocalAliases:
    def __init__(self, graph: OnDemandGraph, scopes: Scopes) -> None:
        self._graph = graph
        self._scopes = scopes
        self._assignments: dict[tuple[Stmt, int], list[_Assignment]] = {}
        self._names: dict[tuple[Name, Stmt], list[Name]] = {}
        self._indexes: dict[tuple[Var | FieldRef, Body, int], dict[Path, list[_Entry]]] = {}
        self._statics: dict[Body, list[Stmt]] = {}
        self._summaries: dict[tuple[Body, int], list[_Assignment]] = {}

    def names(self, name: Name, after: Stmt) -> list[Name]:
        """`name` itself comes first."""
        if (name, after) not in self._names:
            self._names[name, after] = self._closure(name, after, _ACCESSOR_DEPTH, True)
        return self._names[name, after]

    def _closure(self, start: Name, after: Stmt, calls: int, ahead: bool) -> list[Name]:
        """Back to where each object came from, then ahead to where else it went.

        Going back again would join all that was ever assigned to one variable, so that is allowed
        only for the holders that a step ahead brought in.
        """
        scope = self._scopes[after.body]
        found = {start: len(start.path)}
        waiting = [start]
        for name in waiting:
            back = found[name]
            index = self._index(name.base, after.body, calls)
            prefixes = [name.path[:length] for length in range(len(name.path) + 1)]
            last = None
            for _, statement, (source, target) in merge(*[index.get(e, ()) for e in prefixes]):
                if statement is not last and len(found) > _MAX_NAMES:
                    break
                if not scope.may_precede(statement, after):
                    continue
                last, steps = statement, []
                if len(target.path) <= back and _starts_with(name, target):
                    steps.append((target, source, back - len(target.path) + len(source.path)))
                if ahead and _starts_with(name, source):
                    steps.append((source, target, len(target.path) - 1))
                for old, new, further in steps:
                    other = Name(new.base, new.path + name.path[len(old.path) :])
                    if len(other.path) <= MAX_PATH and found.get(other, -2) < further:
                        found[other] = further
                        waiting.append(other)
        return list(found)

    def _index(self, base: Var | FieldRef, body: Body, calls: int) -> dict[Path, list[_Entry]]:
        """Its assignments, of which there may be thousands, by the path on its side."""
        key = (base, body, calls)
        if key not in self._indexes:
            index: dict[Path, list[_Entry]] = {}
            order = count()
            for statement in self._statements_about(base, body):
                for each in self._assigned(statement, calls):
                    # A fluent call assigns its receiver to itself.
                    if each.source != each.target or each.source.path:
                        for path in {name.path for name in each if name.base == base}:
                            index.setdefault(path, []).append((next(order), statement, each))
            self._indexes[key] = index
        return self._indexes[key]

    def _statements_about(self, base: Var | FieldRef, body: Body) -> list[Stmt]:
        if isinstance(base, Var):
            assert base.definition is not None
            return [base.definition, *self._scopes[body].uses(base)]
        if body not in self._statics:
            kinds = (ir.GetStatic, ir.PutStatic)
            self._statics[body] = [each for each in body.statements if isinstance(each, kinds)]
        return self._statics[body]

    def _assigned(self, statement: Stmt, calls: int) -> list[_Assignment]:
        found = self._assignments.get((statement, calls))
        if found is None:
            root = self._scopes[statement.body].root
            found = self._assignments[statement, calls] = [
                _Assignment(*[Name(root(b) if isinstance(b, Var) else b, p) for b, p in names])
                for names in self._find_assigned(statement, calls)
            ]
        return found

    def _find_assigned(self, statement: Stmt, calls: int) -> list[tuple[Name, Name]]:
        operands = [Name(operand, ()) for operand in statement.operands]
        if isinstance(statement, ir.Call):
            return self._assigned_by_call(statement, calls)
        if isinstance(statement, ir.FieldAccess):
            field = self._graph.program.members.field_identity(statement.field)
            is_static = isinstance(statement, (ir.GetStatic, ir.PutStatic))
            place = Name(field, ()) if is_static else Name(statement.operands[0], (field,))
        elif isinstance(statement, (ir.ArrayLoad, ir.ArrayStore)):
            place = Name(statement.operands[0], (ELEMENT,))
        elif isinstance(statement, ir.Phi) and statement.result is not None:
            return [(operand, Name(statement.result, ())) for operand in operands]
        else:
            return []
        if statement.result is None:
            return [(operands[-1], place)]
        return [(place, Name(statement.result, ()))]

    def _assigned_by_call(self, call: ir.Call, calls: int) -> list[tuple[Name, Name]]:
        effects = self._graph.library.effects(call)
        if effects.known or not calls:
            return [(Name(*move.source), Name(*move.target)) for move in effects.moves if move.same]
        bindings = [each for each in self._graph.bindings(call) if not each.called_back]
        found = []
        for binding in bindings if len(bindings) <= _ACCESSOR_TARGETS else []:
            actuals = dict[Var | FieldRef, Var](
                zip(binding.callee.parameters, call.actuals, strict=True)
            )
            for source, target in self._summary(binding.callee, calls - 1):
                base = actuals.get(target.base, call.result)
                if base is not None:
                    given = Name(actuals.get(source.base, source.base), source.path)
                    found.append((given, Name(base, target.path)))
        return found

    def _summary(self, body: Body, calls: int) -> list[_Assignment]:
        """What it returns or stores of its parameters. Any other target stands for the result."""
        found = self._summaries.get((body, calls))
        if found is None:
            found = self._summaries[body, calls] = []
            scope = self._scopes[body]
            for statement in (
                body.statements if len(body.statements) <= _ACCESSOR_STATEMENTS else []
            ):
                if not isinstance(statement, ir.Return):
                    continue
                results = [scope.root(each) for each in statement.operands if each.kind == "A"]
                for result in results:
                    for origin in self._closure(Name(result, ()), statement, calls, False):
                        if isinstance(origin.base, FieldRef) or origin.base in body.parameters:
                            found.append(_Assignment(origin, Name(_RESULT, ())))
                for parameter in body.parameters:
                    given = Name(parameter, ())
                    if not scope.is_immutable(parameter):
                        for base, path in self._closure(given, statement, calls, True)[1:]:
                            if path and base in body.parameters:
                                found.append(_Assignment(given, Name(base, path)))
                            elif path and base in results:
                                found.append(_Assignment(given, Name(_RESULT, path)))
        return found


_RESULT: Final = FieldRef("", "result", "")


def _starts_with(name: Name, prefix: Name) -> bool:
    return name.base == prefix.base and name.path[: len(prefix.path)] == prefix.path
