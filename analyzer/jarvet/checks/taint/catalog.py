"""The rule files' entries that only taint uses."""

from collections.abc import Collection

from jarvet.aliases.slots import unkeyed
from jarvet.checks.taint.datum import Datum
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import (
    NULL,
    OBJECT_CLASS,
    STRING,
    class_of_type,
    is_reference,
)
from jarvet_frontend.program.library import ELEMENT
from jarvet_frontend.program.program import Program
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names, listed
from jarvet_rules.schema import RuleFile


class Catalog:
    """Only the sinks of the `selected` rules count."""

    def __init__(self, rules: RuleFile, selected: Collection[str], program: Program) -> None:
        hierarchy = program.hierarchy
        self._index = program.index
        self.sources = MethodTable(rules.source, hierarchy)
        self.sinks = MethodTable(rules.sink, hierarchy)
        self.sanitizers = MethodTable(rules.sanitizer, hierarchy)
        self.selected = frozenset(selected)
        self._hierarchy = hierarchy
        self._harmless = {name for each in rules.harmless for name in class_names(each.type)}
        self._containers = _container_classes(rules)
        self._can_hold: dict[tuple[str, Datum], bool] = {}

    def can_hold(self, type_: str, datum: Datum) -> bool:
        """Whether the data can lie in a value of the type."""
        known = self._can_hold.get((type_, datum))
        if known is None:
            holders = [type_, *[field.descriptor for field in datum.path]]
            known = self._can_hold[type_, datum] = (
                datum.is_followed
                and not any(map(self._is_harmless, holders))
                and all(map(self._can_have, holders, datum.path))
                and self._hierarchy.may_overlap(holders[-1], class_of_type(datum.type))
            )
        return known

    def _is_harmless(self, type_: str) -> bool:
        """Whether no value of the type can carry an attack, as a number cannot."""
        return type_ == NULL or not is_reference(type_) or self._extends(type_, self._harmless)

    def _can_have(self, type_: str, field: FieldRef) -> bool:
        if field.owner:
            return self._hierarchy.may_overlap(type_, field.owner)
        if type_.startswith("["):
            return unkeyed(field) == ELEMENT
        name = class_of_type(type_)
        is_own = self._index.header(name) is not None and self._hierarchy.is_complete(name)
        return self._extends(type_, self._containers) if is_own else type_ != STRING

    def _extends(self, type_: str, classes: set[str]) -> bool:
        return not classes.isdisjoint(self._hierarchy.supertypes(class_of_type(type_)))


def _container_classes(rules: RuleFile) -> set[str]:
    """The classes of which some model says that they have elements, keys or values."""
    return {
        name
        for step in rules.step
        if any(value.startswith("this.") for value in listed(step.from_) + listed(step.to))
        for name in class_names(step.type)
    } - {OBJECT_CLASS}
