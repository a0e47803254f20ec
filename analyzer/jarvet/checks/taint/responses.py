"""What a framework makes of the text that a handler returns: a page, a redirect or a view."""

import re
from collections.abc import Iterator
from typing import Final, NamedTuple

from jarvet.checks.taint.datum import Datum
from jarvet.engine import Engine
from jarvet.values.matching import holds
from jarvet_frontend.classfile.descriptors import OBJECT, STRING, class_of_type
from jarvet_frontend.classfile.generics import return_type
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var
from jarvet_rules import schema
from jarvet_rules.annotations import Annotations, has_any
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names, values_at

# How many calls deep the text at the front of a returned value is looked for.
_MAX_CALLS: Final = 2
_TEXT: Final = "java/lang/CharSequence"


class _Harm(NamedTuple):
    """Text lies `depth` containers deep. Unless it `is_declared`, anything else may too."""

    entry: schema.Output
    depth: int
    is_declared: bool


class Responses:
    def __init__(self, engine: Engine, annotations: Annotations) -> None:
        self._engine = engine
        self._hierarchy = engine.program.hierarchy
        self._annotations = annotations
        self._setters = MethodTable(engine.rules.content_type, self._hierarchy)
        self._entries: dict[Method, list[schema.Output]] = {}
        self._harms: dict[ir.Return, list[_Harm]] = {}

    def harms(self, at: ir.Return, datum: Datum) -> list[tuple[str, str]]:
        method = at.body.method
        if method not in self._entries:
            self._entries[method] = self._entries_for(method)
        if not self._entries[method] or not at.operands or not datum.is_content:
            return []
        if at not in self._harms:
            found = [self._harm(at, entry) for entry in self._entries[method]]
            self._harms[at] = [each for each in found if each is not None]
        is_text = self._is_text(datum.type)
        effects = {
            entry.rule: entry.effect
            for entry, depth, is_declared in self._harms[at]
            if entry.rule in datum.risks.open and len(datum.path) <= depth
            if is_declared or is_text
        }
        return list(effects.items())

    def _entries_for(self, method: Method) -> list[schema.Output]:
        program = self._engine.program
        if not program.is_target(method) or method.owner.lambda_host is not None:
            return []
        own = self._annotations.of_method(method)
        around = own + self._annotations.of_class(method.owner.name) if own else []
        # A controller inherits the handlers of a base class that is none itself.
        for heir in self._hierarchy.target_subtypes(method.owner.name) if own else []:
            around += self._annotations.of_class(heir)
        returned = method.signature.returns
        return [
            entry
            for entry in self._engine.rules.output
            if (
                own and has_any(own, class_names(entry.annotation))
                if entry.annotation
                else self._is_one_of(returned, entry.inside)
            )
            and (entry.with_ is None or has_any(around, class_names(entry.with_)))
            and not has_any(around, class_names(entry.without))
            and (entry.needs is None or any(map(program.index.header, class_names(entry.needs))))
        ]

    def _harm(self, at: ir.Return, entry: schema.Output) -> _Harm | None:
        value, declared = at.operands[0], return_type(at.body.method)
        layers = []
        while self._is_one_of(declared.erased, entry.inside):
            layers.append(declared.erased)
            declared = declared.argument(0)
        if declared.erased == OBJECT and not layers and self._is_one_of(value.type, entry.inside):
            layers.append(value.type)
        if declared.erased != OBJECT and not self._is_text(declared.erased):
            return None
        parts = _ingredients(value)
        types = layers + [each.type for each in parts]
        passes = layers and any(self._is_one_of(each, entry.through) for each in types)
        if entry.through and not passes:
            return None
        if entry.content_types is not None:
            stated = self._types_set(parts) or self._types_declared(at.body.method)
            allowed = any(re.fullmatch(entry.content_types, each) for each in stated)
            if not (allowed if stated else entry.negotiated):
                return None
        if entry.starts is not None:
            fronts = self._fronts(value, _MAX_CALLS, set())
            if not any(re.fullmatch(entry.starts, each) for each in fronts):
                return None
        is_declared = declared.erased != OBJECT or (bool(layers) and self._is_given_text(parts))
        return _Harm(entry, len(layers), is_declared)

    def _is_given_text(self, parts: list[Var]) -> bool:
        """Whether only text is put into the containers. Data may have lost its type on the way."""
        library = self._engine.graph.library
        calls = [each.definition for each in parts if isinstance(each.definition, ir.Call)]
        moves = [move for call in calls for move in library.effects(call).moves]
        stored = [move.source for move in moves if move.target.path and not move.source.path]
        return bool(stored) and all(self._is_text(each.base.type) for each in stored)

    def _is_text(self, type_: str) -> bool:
        return type_.startswith("L") and self._hierarchy.is_subtype(class_of_type(type_), _TEXT)

    def _is_one_of(self, type_: str, names: schema.Names | None) -> bool:
        if not type_.startswith("L"):
            return False
        supertypes = self._hierarchy.supertypes(class_of_type(type_))
        return any(name in supertypes for name in class_names(names))

    def _types_declared(self, method: Method) -> list[str]:
        """The method's annotations override those of its class."""
        annotations = self._annotations
        for annotation in annotations.of_method(method) + annotations.of_class(method.owner.name):
            for entry in self._engine.rules.content_type:
                stated = annotation.values.get(entry.element)
                if stated and annotation.type in class_names(entry.annotation):
                    return list(map(str, stated if isinstance(stated, list) else [stated]))
        return []

    def _types_set(self, parts: list[Var]) -> list[str]:
        """By calls on the builders and headers that went into a response."""
        statements = [each for part in parts for each in (part.definition, *part.uses)]
        calls = dict.fromkeys(each for each in statements if isinstance(each, ir.Call))
        return [
            self._type_in(value.base)
            for call in calls
            if call.receiver in parts or call.result in parts
            for entry in self._setters.find(call.method)
            if holds(entry.when, call, self._engine.values)
            for value in values_at(entry.value, call)
        ]

    def _type_in(self, value: Var) -> str:
        """The constants that it is made from, with a field such as TEXT_HTML by its name."""
        words = []
        for part in _ingredients(value):
            constant = self._engine.values.constant(part)
            if isinstance(constant, str):
                words.append(constant)
            elif isinstance(part.definition, ir.Concat):
                words += part.definition.texts
            elif isinstance(part.definition, ir.GetStatic):
                words.append(part.definition.field.name)
        return " ".join(words)

    def _fronts(self, value: Var, calls_left: int, seen: set[Var]) -> Iterator[str]:
        """The constant text before the first part that varies, for each way to make the value."""
        made, values = value.definition, self._engine.values
        if value in seen or made is None or isinstance(values.constant(value), str | None):
            return
        seen.add(value)
        if isinstance(made, ir.Phi | ir.Copy | ir.Cast):
            for operand in made.operands:
                yield from self._fronts(operand, calls_left, seen)
        elif isinstance(made, ir.Concat):
            yield from self._joined(made.texts, made.operands, calls_left, seen)
        elif isinstance(made, ir.Call):
            stored = self._stored_in(value)
            for each in stored:
                yield from self._fronts(each, calls_left, seen)
            if not stored:
                yield from self._fronts_of_call(made, calls_left, seen)
        else:
            yield ""

    def _stored_in(self, holder: Var) -> list[Var]:
        """What its constructor and its setters put into it."""
        library = self._engine.graph.library
        calls = [each for each in (holder.definition, *holder.uses) if isinstance(each, ir.Call)]
        return [
            move.source.base
            for call in calls
            for move in library.effects(call).moves
            if move.target.base is holder and move.target.path and call.receiver is holder
        ]

    def _joined(
        self, texts: list[str], operands: list[Var], calls_left: int, seen: set[Var]
    ) -> Iterator[str]:
        front = ""
        for text, operand in zip(texts, operands, strict=False):
            front += text
            constant = self._engine.values.constant(operand)
            if not isinstance(constant, str):
                for rest in list(self._fronts(operand, calls_left, seen)) or [""]:
                    yield front + rest
                return
            front += constant

    def _fronts_of_call(self, call: ir.Call, calls_left: int, seen: set[Var]) -> Iterator[str]:
        graph = self._engine.graph
        effects = graph.library.effects(call)
        bindings = graph.bindings(call) if calls_left else []
        returned = [
            statement.operands[0]
            for binding in bindings
            if binding.outputs and graph.program.is_target(binding.callee.method)
            for statement in binding.callee.statements
            if isinstance(statement, ir.Return) and statement.operands
        ]
        for value in returned:
            # A lambda's class only forwards, which does not count as a call.
            spent = call.body.method.owner.lambda_host is None
            yield from self._fronts(value, calls_left - spent, seen)
        if not returned:
            # What `format`, `concat` or a container's factory is made from, in order.
            moved = {move.source.base for move in effects.moves}
            operands = [each for each in call.operands if each in moved]
            is_text = call.result is not None and call.result.type == STRING
            operands = operands if is_text else operands[:1]
            yield from self._joined([""] * len(operands), operands, calls_left, seen)
            if not operands:
                yield ""


def _ingredients(value: Var) -> list[Var]:
    """The value, and all from which its method computes it."""
    found = {value: None}
    waiting = [value]
    for each in waiting:
        for operand in each.definition.operands if each.definition else ():
            if operand not in found and operand.kind == "A":
                found[operand] = None
                waiting.append(operand)
    return waiting
