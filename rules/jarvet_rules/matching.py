"""Find the entries of rule files that apply to a call, and answer the frontend's questions."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from jarvet_frontend.callgraph.assumptions import Assumptions
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import Annotation
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_frontend.program.library import Callback, Effects, Move
from jarvet_frontend.program.program import Program
from jarvet_rules import schema
from jarvet_rules.patterns import MethodPattern, class_names, listed, values_at

Entry = TypeVar("Entry", bound=schema.MethodEntry | schema.Handler)

_NO_MODEL = Effects(known=False)


class MethodTable(Generic[Entry]):
    """An entry applies to its types' subtypes too, except that constructors are not inherited."""

    def __init__(self, entries: Sequence[Entry], hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self._by_type: dict[str, list[Entry]] = {}
        for entry in entries:
            for name in class_names(entry.type):
                self._by_type.setdefault(name, []).append(entry)
        self._patterns: dict[str, MethodPattern] = {}
        self._found: dict[MethodRef, list[Entry]] = {}

    @property
    def types(self) -> list[str]:
        return list(self._by_type)

    def find(self, method: MethodRef) -> list[Entry]:
        found = self._found.get(method)
        if found is None:
            found = self._found[method] = []
            inherited = method.name != "<init>"
            for owner in self._hierarchy.supertypes(method.owner) if inherited else [method.owner]:
                for entry in self._by_type.get(owner, []):
                    if any(pattern.matches(method) for pattern in self._methods(entry)):
                        found += [] if entry in found else [entry]
        return found

    def may_name(self, mentions: list[str]) -> list[str]:
        """Those of the member names, and classes standing for constructors, that can match."""
        patterns = [
            pattern
            for each in self._by_type.values()
            for entry in each
            for pattern in self._methods(entry)
        ]
        names = {pattern.name for pattern in patterns}
        globs = [pattern for pattern in set(patterns) if "*" in pattern.name]
        return [
            mention
            for mention in mentions
            if mention in names
            or (mention in self._by_type and "<init>" in names)
            or any(pattern.matches_name(mention) for pattern in globs)
        ]

    def _methods(self, entry: Entry) -> list[MethodPattern]:
        for text in listed(entry.methods):
            if text not in self._patterns:
                self._patterns[text] = MethodPattern(text)
        return [self._patterns[text] for text in listed(entry.methods)]


class Models:
    """The frontend's `Library`, from rule files."""

    def __init__(self, rules: schema.RuleFile, program: Program) -> None:
        self._program = program
        hierarchy = program.hierarchy
        self._steps = MethodTable(rules.step, hierarchy)
        self._callbacks = MethodTable(rules.callback, hierarchy)
        self._fluent = MethodTable(rules.fluent, hierarchy)
        self._inert = MethodTable(rules.inert, hierarchy)
        others = [*rules.inert, *rules.source, *rules.sink, *rules.sanitizer, *rules.mark]
        self._otherwise_known = MethodTable[schema.MethodEntry](others, hierarchy)
        self._handlers = MethodTable(rules.handler, hierarchy)
        self._handler_annotations = {
            name for each in rules.handler for name in class_names(each.annotation)
        }
        self._managed_annotations = {
            name for each in rules.managed for name in class_names(each.annotation)
        }
        self._assumptions = Assumptions(program)
        self._without_model: set[MethodRef] = set()
        self._effects: dict[Call, Effects] = {}

    def effects(self, call: Call) -> Effects:
        if call.method in self._without_model:
            return _NO_MODEL
        effects = self._effects.get(call)
        if effects is None:
            effects = self._effects[call] = self._find_effects(call)
        return effects

    def _find_effects(self, call: Call) -> Effects:
        method = call.method
        steps, callbacks = self._steps.find(method), self._callbacks.find(method)
        fluent = self._fluent.find(method)
        if not (steps or callbacks or fluent or self._otherwise_known.find(method)):
            self._without_model.add(method)
            return _NO_MODEL
        moves = [
            Move(source, target, step.same or bool(source.path))
            for step in steps
            if all(each.base.type == NULL for each in values_at(step.if_null, call))
            for source in values_at(step.from_, call)
            for target in values_at(step.to, call)
        ]
        returned = [each.base for entry in fluent for each in values_at(entry.value, call)]
        called = [each for entry in callbacks for each in _callbacks_at(entry, call)]
        if not self._inert.find(method):
            # A model of where data goes, as for sorted(comparator), does not hide the function.
            covered = {*returned, *[each.function.base for each in called]}
            covered |= {move.source.base for move in moves if move.same and not move.source.path}
            assumed = self._assumptions.callbacks(call)
            called += [each for each in assumed if each.function.base not in covered]
        return Effects(
            True,
            tuple(dict.fromkeys(moves)),
            tuple(called),
            returned[0] if returned and call.result and call.result.kind == "A" else None,
        )

    def is_handler(self, method: Method) -> bool:
        if method.has(access.PRIVATE) or method.name.startswith("<"):
            return False
        if self._handlers.find(method.ref):
            return True
        # Frameworks also read the annotations of the method that is overridden.
        key = method.name + method.descriptor
        for supertype in self._program.hierarchy.supertypes(method.owner.name):
            owner = (
                None
                if self._program.index.is_jdk(supertype)
                else self._program.index.find(supertype)
            )
            declared = None if owner is None else owner.methods.get(key)
            if declared is not None and _has_any(declared.annotations, self._handler_annotations):
                return True
        return False

    def is_managed(self, java_class: JavaClass) -> bool:
        return _has_any(java_class.annotations, self._managed_annotations)


def _has_any(annotations: list[Annotation], names: set[str]) -> bool:
    return any(annotation.type in names for annotation in annotations)


def _callbacks_at(entry: schema.Callback, call: Call) -> list[Callback]:
    owner, _, name = entry.calls.rpartition(".")
    arguments = tuple(next(iter(values_at(text or None, call)), None) for text in entry.arguments)
    results = tuple(values_at(entry.result, call))
    return [
        Callback(function, each, name, arguments, results)
        for function in values_at(entry.function, call)
        for each in class_names(owner)
    ]
