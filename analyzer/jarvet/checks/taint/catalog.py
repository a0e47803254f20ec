"""The rule files' entries that only taint uses."""

from collections.abc import Collection

from jarvet_frontend.classfile.descriptors import NULL, class_of_type, is_reference
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names
from jarvet_rules.schema import RuleFile


class Catalog:
    """Only the sinks of the `selected` rules count."""

    def __init__(self, rules: RuleFile, selected: Collection[str], hierarchy: Hierarchy) -> None:
        self.sources = MethodTable(rules.source, hierarchy)
        self.sinks = MethodTable(rules.sink, hierarchy)
        self.sanitizers = MethodTable(rules.sanitizer, hierarchy)
        self.selected = frozenset(selected)
        self._hierarchy = hierarchy
        self._harmless_classes = {
            name for each in rules.harmless for name in class_names(each.type)
        }
        self._harmless: dict[str, bool] = {}

    def is_harmless(self, type_: str) -> bool:
        """Whether no value of the type can carry an attack, as a number cannot."""
        known = self._harmless.get(type_)
        if known is None:
            known = self._harmless[type_] = (
                type_ == NULL
                or not is_reference(type_)
                or not self._harmless_classes.isdisjoint(
                    self._hierarchy.supertypes(class_of_type(type_))
                )
            )
        return known
