"""The rule files' entries that only taint uses."""

from collections.abc import Collection

from jarvet.checks.taint.datum import Datum
from jarvet.engine import Engine
from jarvet_frontend.classfile.descriptors import (
    NULL,
    class_of_type,
    is_reference,
)
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names


class Catalog:
    """Only the sinks of the `selected` rules count."""

    def __init__(self, engine: Engine, selected: Collection[str]) -> None:
        rules, hierarchy = engine.rules, engine.program.hierarchy
        self._slots = engine.slots
        self.sources = MethodTable(rules.source, hierarchy)
        self.sinks = MethodTable(rules.sink, hierarchy)
        self.sanitizers = MethodTable(rules.sanitizer, hierarchy)
        self.selected = frozenset(selected)
        self._hierarchy = hierarchy
        self._harmless = {name for each in rules.harmless for name in class_names(each.type)}
        self._can_hold: dict[tuple[str, Datum], bool] = {}

    def can_hold(self, type_: str, datum: Datum) -> bool:
        """Whether the data can lie in a value of the type."""
        known = self._can_hold.get((type_, datum))
        if known is None:
            holders = [type_, *[field.descriptor for field in datum.path]]
            known = self._can_hold[type_, datum] = (
                datum.is_followed
                and not any(map(self._is_harmless, holders))
                and all(map(self._slots.can_have, holders, datum.path))
                and self._hierarchy.may_overlap(holders[-1], class_of_type(datum.type))
            )
        return known

    def _is_harmless(self, type_: str) -> bool:
        """Whether no value of the type can carry an attack, as a number cannot."""
        if type_ == NULL or not is_reference(type_):
            return True
        return not self._harmless.isdisjoint(self._hierarchy.supertypes(class_of_type(type_)))
