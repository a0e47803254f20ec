"""A piece of untrusted data, and the way to it from some object."""

from itertools import groupby
from typing import Final, NamedTuple

from jarvet.aliases.local import MAX_PATH
from jarvet.aliases.slots import may_be_same
from jarvet.checks.taint.risks import Risks, RuleIds
from jarvet.values.conditions import Facts
from jarvet_frontend.classfile.descriptors import OBJECT
from jarvet_frontend.program.library import Path

UNCHANGED: Final = -1
CHARACTER: Final = "C"


class Datum(NamedTuple):
    """`type` is that of the data itself: `CHARACTER` for one character or byte of it.

    Where the method has put it into one of its parameters, the object that was changed lies
    `changed` fields along the path. The callers need that, to find its other names.
    """

    path: Path
    type: str
    risks: Risks
    changed: int = UNCHANGED
    # What held on the way into a phi, if some use of that phi's result rules it out.
    given: Facts = ()

    @property
    def is_in_field(self) -> bool:
        return bool(self.path) and bool(self.path[0].owner)

    @property
    def is_content(self) -> bool:
        """Whether it is the object itself, or an element, key or value of it at any depth."""
        return not any(field.owner for field in self.path)

    @property
    def is_followed(self) -> bool:
        """A field that comes again after others closes a cycle, and a shorter path exists."""
        fields = [field for field, _ in groupby(self.path) if field.owner]
        return len(self.path) <= MAX_PATH and len(set(fields)) == len(fields)

    def under(self, fields: Path) -> "Datum":
        return Datum(fields + self.path, self.type, self.risks)

    def within(self, part: Path) -> "Datum | None":
        """As seen from `part` of the same object. All in an untrusted container is untrusted."""
        if not all(map(may_be_same, self.path, part)):
            return None
        if len(self.path) >= len(part):
            return Datum(self.path[len(part) :], self.type, self.risks)
        if not any(field.owner for field in part):
            return Datum((), OBJECT, self.risks)
        return None

    def made_into(self, type_: str) -> "Datum":
        return Datum((), type_ if len(type_) > 1 else CHARACTER, self.risks)

    def without(self, rules: RuleIds) -> "Datum":
        return self._replace(risks=self.risks.without(rules)) if rules else self
