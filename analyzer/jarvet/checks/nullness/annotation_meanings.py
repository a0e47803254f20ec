"""What one annotation says about null, by the rule files, its elements and its own annotations."""

import re
from enum import Enum, auto
from typing import Final, NamedTuple

from jarvet_frontend.classfile.annotations import Annotation
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.program.index import ClassIndex
from jarvet_rules.patterns import class_names
from jarvet_rules.schema import RuleFile


class Nullness(Enum):
    NULLABLE = auto()
    NOT_NULL = auto()
    UNKNOWN = auto()


class Default(NamedTuple):
    """A `thorough` one holds for the bounds of type variables, and in overriding methods."""

    covers: frozenset[str]
    thorough: bool = False


NO_DEFAULT: Final = Default(frozenset())

_ALL_PLACES: Final = frozenset({"parameters", "returns", "fields"})
_MEANINGS: Final = {
    "nullable": Nullness.NULLABLE,
    "not-null": Nullness.NOT_NULL,
    "depends": Nullness.UNKNOWN,
}
_NOT_NULL_WHEN: Final = {
    "ALWAYS": Nullness.NOT_NULL,
    "MAYBE": Nullness.NULLABLE,
    "NEVER": Nullness.NULLABLE,
}
# The constants by which the libraries' defaults list their locations.
_LOCATIONS: Final = {
    "PARAMETER": {"parameters"},
    "METHOD": {"returns"},
    "RETURN": {"returns"},
    "RETURN_TYPE": {"returns"},
    "FIELD": {"fields"},
    "ALL": _ALL_PLACES,
    "OTHERWISE": _ALL_PLACES,
}
_MAX_NICKNAMES: Final = 8


class Meanings:
    """None stands for an annotation that says nothing, and UNKNOWN for one that says so."""

    def __init__(self, index: ClassIndex, rules: RuleFile) -> None:
        self._index = index
        self._listed = {
            name: _MEANINGS[entry.means]
            for entry in rules.nullness
            for name in class_names(entry.annotation)
        }
        # A namesake of a not-null annotation may be a constraint that is checked at run time.
        self._namesakes = {
            _simple_name(name): meaning
            for name, meaning in self._listed.items()
            if meaning is not Nullness.NOT_NULL
        }
        self._defaults: dict[str, Default] = {}
        for entry in rules.null_default:
            for name in class_names(entry.annotation):
                before, covers = self._defaults.get(name, NO_DEFAULT), frozenset(entry.covers)
                thorough = before.thorough or entry.thorough
                self._defaults[name] = Default(before.covers | covers, thorough)
        self._by_type: dict[str, Nullness | None] = {}
        self._own_defaults: dict[str, Default | None] = {}

    def stated(self, annotations: list[Annotation], depth: int = 0) -> Nullness | None:
        """Annotations that disagree leave it unknown."""
        found = {self._meaning(each, depth) for each in annotations} - {None}
        if len(found) > 1:
            return Nullness.UNKNOWN
        return found.pop() if found else None

    def _meaning(self, annotation: Annotation, depth: int) -> Nullness | None:
        meaning = self._of_type(annotation.type, depth)
        if meaning is None or not annotation.values:
            return meaning
        when = annotation.values.get("when")
        if meaning is Nullness.NOT_NULL and isinstance(when, EnumConstant):
            return _NOT_NULL_WHEN.get(when.name, Nullness.UNKNOWN)
        if meaning is Nullness.UNKNOWN and not _is_about_result(annotation.values.get("value")):
            return None
        return meaning

    def _of_type(self, name: str, depth: int) -> Nullness | None:
        if name not in self._by_type and depth < _MAX_NICKNAMES:
            # Entered first, since an annotation may carry itself.
            known = self._listed.get(name) or self._namesakes.get(_simple_name(name))
            self._by_type[name] = known
            if known is None and name not in self._defaults and not self._markers(name):
                self._by_type[name] = self.stated(self._carried_by(name), depth + 1)
        return self._by_type.get(name)

    def _carried_by(self, name: str) -> list[Annotation]:
        declared = self._index.find(name)
        return [] if declared is None else declared.annotations

    def _markers(self, name: str) -> list[Annotation]:
        """What makes a default, and not a nickname, of an annotation: a list of locations."""
        carried = self._carried_by(name)
        return [each for each in carried if each.type in self._defaults and _locations(each)]

    def default(self, annotations: list[Annotation]) -> Default | None:
        """That of one declaration. Where one of its annotations cancels, it has none."""
        found = [each for each in map(self._default_of, annotations) if each is not None]
        if not found:
            return None
        if not all(each.covers for each in found):
            return NO_DEFAULT
        covers = frozenset(place for each in found for place in each.covers)
        return Default(covers, any(each.thorough for each in found))

    def _default_of(self, annotation: Annotation) -> Default | None:
        name = annotation.type
        if name in self._defaults:
            return self._listed_default(annotation)
        if name not in self._own_defaults:
            markers = self._markers(name)
            meaning = self.stated(self._carried_by(name)) if markers else None
            self._own_defaults[name] = None if meaning is None else NO_DEFAULT
            if meaning is Nullness.NOT_NULL:
                self._own_defaults[name] = self._listed_default(markers[0])
        return self._own_defaults[name]

    def _listed_default(self, annotation: Annotation) -> Default | None:
        listed = self._defaults[annotation.type]
        if not annotation.values or not listed.covers:
            return listed
        value = annotation.values.get("value")
        named = [
            Annotation(class_of_type(each.type), {}, at_runtime=False)
            for each in (value if isinstance(value, list) else [value])
            if isinstance(each, ClassConstant)
        ]
        meaning = self.stated(named) if named else Nullness.NOT_NULL
        if meaning is None:
            return None
        # Eclipse cancels with an empty list, and did so with `false` in its first version.
        if meaning is not Nullness.NOT_NULL or value is False or [] in annotation.values.values():
            return NO_DEFAULT
        if locations := _locations(annotation):
            places = {place for each in locations for place in _LOCATIONS.get(each, ())}
            return Default(listed.covers & places)
        return listed


def _simple_name(name: str) -> str:
    return name.rpartition("/")[2].rpartition("$")[2]


def _locations(annotation: Annotation) -> list[str]:
    lists = [value for value in annotation.values.values() if isinstance(value, list)]
    return [each.name for values in lists for each in values if isinstance(each, EnumConstant)]


def _is_about_result(value: object) -> bool:
    """Whether a contract such as `null, _ -> null; _, true -> fail` leaves the result open.

    Text without clauses is a reason in prose, and takes nothing from what its annotation means.
    """
    if not isinstance(value, str):
        return False
    clauses = [each.partition("->") for each in re.sub(r"\s", "", value).split(";") if "->" in each]
    return not clauses or any(
        effect == "null"
        or effect.startswith("param")
        or (effect in ("!null", "new", "this") and arguments.strip("_,") != "")
        for arguments, _, effect in clauses
    )
