"""Find the entries of rule files that apply to a call, and answer the frontend's questions."""

import re
from collections.abc import Sequence
from fnmatch import translate
from typing import Generic, TypeVar

from jarvet_frontend.callgraph.assumptions import Assumptions
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.classfile.model import Declaration, JavaClass, Method
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_frontend.program.library import Callback, Effects, Move, Reflective
from jarvet_frontend.program.pools import Pools
from jarvet_frontend.program.program import Program
from jarvet_rules import schema
from jarvet_rules.annotations import Annotations, has_any
from jarvet_rules.patterns import (
    MethodPattern,
    called_method,
    class_names,
    listed,
    method_pattern,
    values_at,
)

Entry = TypeVar("Entry", bound=schema.MethodEntry | schema.Handler | schema.ContentType)

_NO_MODEL = Effects(known=False)


class MethodTable(Generic[Entry]):
    """An entry applies to its types' subtypes too, except that constructors are not inherited."""

    def __init__(self, entries: Sequence[Entry], hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self._by_type: dict[str, list[tuple[MethodPattern, Entry]]] = {}
        for entry in entries:
            rows = [(method_pattern(text), entry) for text in listed(entry.methods)]
            for name in class_names(entry.type):
                self._by_type.setdefault(name, []).extend(rows)
        self._inherited: dict[str, list[tuple[MethodPattern, Entry]]] = {}
        self._found: dict[MethodRef, list[Entry]] = {}

    @property
    def types(self) -> list[str]:
        return list(self._by_type)

    def find(self, method: MethodRef) -> list[Entry]:
        found = self._found.get(method)
        if found is None:
            found = self._found[method] = []
            name = method.name
            for pattern, entry in self._rows(method):
                named = pattern.name == name or pattern.is_glob
                if named and pattern.matches(method) and entry not in found:
                    found.append(entry)
        return found

    def _rows(self, method: MethodRef) -> list[tuple[MethodPattern, Entry]]:
        if method.name == "<init>":
            return self._by_type.get(method.owner, [])
        rows = self._inherited.get(method.owner)
        if rows is None:
            owners = self._hierarchy.supertypes(method.owner)
            rows = [row for owner in owners for row in self._by_type.get(owner, ())]
            self._inherited[method.owner] = rows
        return rows

    def mentions(self, pools: Pools) -> list[str]:
        """The member names, and classes standing for constructors, that can match."""
        patterns = {pattern for rows in self._by_type.values() for pattern, _ in rows}
        found = {pattern.name for pattern in patterns if not pattern.is_glob}
        if "<init>" in found:
            found = found - {"<init>"} | self._by_type.keys()
        if globs := {pattern.name for pattern in patterns if pattern.is_glob}:
            fits = re.compile("|".join(map(translate, globs))).match
            found.update(
                [name for name in pools.names() if fits(name) and not name.startswith("<")]
            )
        return sorted(found)


class Models:
    """The frontend's `Library`, from rule files."""

    def __init__(self, rules: schema.RuleFile, program: Program) -> None:
        self._program = program
        hierarchy = program.hierarchy
        models: list[schema.MethodEntry] = [
            *rules.step,
            *rules.callback,
            *rules.fluent,
            *rules.inert,
        ]
        models += [*rules.source, *rules.sink, *rules.sanitizer, *rules.mark]
        self._models = MethodTable(models, hierarchy)
        self._reflection = MethodTable(rules.reflection, hierarchy)
        invoking = [each for each in rules.reflection if each.does in ("invoke", "construct")]
        self._invoking = MethodTable(invoking, hierarchy)
        handlers = [*rules.handler, *rules.input]
        self._handlers = MethodTable(handlers, hierarchy)
        self._handler_annotations = {
            name for each in handlers for name in class_names(each.annotation)
        }
        self._managed_annotations = {
            name for each in rules.managed for name in class_names(each.annotation)
        }
        self._descriptive = {name for each in rules.descriptive for name in each.names}
        self._annotations = Annotations(program)
        self._assumptions = Assumptions(program)
        self._effects: dict[Call, Effects] = {}

    def effects(self, call: Call) -> Effects:
        entries = self._models.find(call.method)
        if not entries:
            return _NO_MODEL
        effects = self._effects.get(call)
        if effects is None:
            effects = self._effects[call] = self._find_effects(call, entries)
        return effects

    def _find_effects(self, call: Call, entries: list[schema.MethodEntry]) -> Effects:
        steps = [entry for entry in entries if isinstance(entry, schema.Step)]
        fluent = [entry for entry in entries if isinstance(entry, schema.Fluent)]
        moves = [
            Move(source, target, step.same or bool(source.path))
            for step in steps
            if step.if_null is None
            or all(each.base.type == NULL for each in values_at(step.if_null, call))
            for source in values_at(step.from_, call, "AI" if step.characters else "A")
            for target in values_at(step.to, call, "AI" if step.characters else "A")
        ]
        returned = [each.base for entry in fluent for each in values_at(entry.value, call)]
        called = [
            each
            for entry in entries
            if isinstance(entry, schema.Callback)
            for each in _callbacks_at(entry, call)
        ]
        assumed = self._assumptions.callbacks(call)
        inert = any(isinstance(entry, schema.Inert) for entry in entries)
        if assumed and not inert:
            # A model of where data goes, as for TreeMap's constructors, hides no comparator.
            covered = {*returned, *[each.function.base for each in called]}
            covered |= {move.source.base for move in moves if move.same and not move.source.path}
            called += [each for each in assumed if each.function.base not in covered]
        return Effects(
            True,
            tuple(dict.fromkeys(moves)),
            tuple(called),
            returned[0] if returned and call.result and call.result.kind == "A" else None,
            inert,
        )

    def reflective(self, call: Call) -> Reflective | None:
        entries = self._reflection.find(call.method)
        if not entries:
            return None
        entry = entries[0]
        return Reflective(
            entry.does,
            _operand(entry.on, call),
            _operand(entry.name, call),
            _operand(entry.parameters, call),
            _operand(entry.receiver, call),
            _operand(entry.arguments, call),
            entry.declared,
        )

    def calls_by_reflection(self, method: MethodRef) -> bool:
        return bool(self._invoking.find(method))

    def reflective_mentions(self) -> list[str]:
        return self._invoking.mentions(self._program.index.pools)

    def is_handler(self, method: Method) -> bool:
        if method.has(access.PRIVATE) or method.name.startswith("<"):
            return False
        if self._handlers.find(method.ref):
            return True
        return has_any(self._annotations.of_method(method), self._handler_annotations)

    def is_annotated(self, declaration: Declaration) -> bool:
        names = [each.type.rpartition("/")[2] for each in declaration.annotations]
        return not self._descriptive.issuperset(names)

    def is_managed(self, java_class: JavaClass) -> bool:
        annotations = self._annotations.expanded(java_class.annotations)
        return has_any(annotations, self._managed_annotations)


def _operand(text: str | None, call: Call) -> Var | None:
    return next((each.base for each in values_at(text, call)), None)


def _callbacks_at(entry: schema.Callback, call: Call) -> list[Callback]:
    owners, name = called_method(entry.calls)
    arguments = tuple(next(iter(values_at(text or None, call)), None) for text in entry.arguments)
    results = tuple(values_at(entry.result, call))
    return [
        Callback(function, each, name, arguments, results)
        for function in values_at(entry.function, call)
        for each in owners
    ]
