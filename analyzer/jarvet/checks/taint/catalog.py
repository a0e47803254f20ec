"""The rule files' entries that only taint uses, and which types can hold what."""

from collections.abc import Collection
from typing import Final

from jarvet.checks.taint.datum import CHARACTER, Datum
from jarvet.checks.taint.risks import Families
from jarvet.engine import Engine
from jarvet_frontend.classfile.descriptors import NULL, class_of_type, is_reference
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names

_CHARACTER_TYPES: Final = ("B", "C", "I", "S")


class Catalog:
    def __init__(self, engine: Engine, selected: Collection[str]) -> None:
        rules, hierarchy = engine.rules, engine.program.hierarchy
        self.families = Families(rules, selected)
        self.sinks = MethodTable(rules.sink, hierarchy)
        self.marks = MethodTable(rules.mark, hierarchy)
        self.sanitizers = MethodTable(rules.sanitizer, hierarchy)
        self.decoders = MethodTable(rules.decoder, hierarchy)
        self.guards = MethodTable(rules.guard, hierarchy)
        self.replacers = MethodTable(rules.replacer, hierarchy)
        self.clearers = MethodTable(rules.clearer, hierarchy)
        self.wrappers = MethodTable(rules.wrapper, hierarchy)
        self._slots = engine.slots
        self._hierarchy = hierarchy
        self._harmless = {name for each in rules.harmless for name in class_names(each.type)}
        self._can_hold: dict[tuple[object, ...], bool] = {}

    def is_marked(self, statement: Stmt | None, mark: str) -> bool:
        """Whether it is a call that gives the mark."""
        marks = self.marks.find(statement.method) if isinstance(statement, Call) else []
        return any(each.name == mark for each in marks)

    def can_hold(self, type_: str, datum: Datum) -> bool:
        """Whether the data can lie in a value of the type."""
        key = (type_, datum.path, datum.type)
        known = self._can_hold.get(key)
        if known is None:
            holders = [type_, *[field.descriptor for field in datum.path]]
            known = self._can_hold[key] = (
                datum.is_followed
                and all(map(self._slots.can_have, holders, datum.path))
                and all(map(is_reference, holders[:-1]))
                and self._can_be(holders[-1], datum)
            )
        return known

    def _can_be(self, type_: str, datum: Datum) -> bool:
        if datum.type == CHARACTER:
            return type_ in _CHARACTER_TYPES
        if type_ == NULL or not is_reference(type_):
            return False
        # No value of a harmless type can carry an attack, as a number cannot.
        is_harmless = self._harmless.intersection(self._hierarchy.supertypes(class_of_type(type_)))
        return not is_harmless and self._hierarchy.may_overlap(type_, class_of_type(datum.type))
