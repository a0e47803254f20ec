"""What annotations promise about null in results, parameters and fields."""

from enum import Enum, auto

from jarvet_frontend.classfile.annotations import Annotation
from jarvet_frontend.classfile.model import Field, Method
from jarvet_frontend.program.program import Program
from jarvet_rules.patterns import class_names
from jarvet_rules.schema import RuleFile


class Nullness(Enum):
    NULLABLE = auto()
    NOT_NULL = auto()
    UNKNOWN = auto()


class Contracts:
    def __init__(self, program: Program, rules: RuleFile) -> None:
        self._program = program
        self._means = {
            name: entry.means for entry in rules.nullness for name in class_names(entry.annotation)
        }

    def of_result(self, method: Method) -> Nullness:
        return self._stated(method.annotations)

    def of_parameter(self, method: Method, position: int) -> Nullness:
        """`position` counts in the descriptor, without `this`."""
        listed = method.parameter_annotations
        return self._stated(listed[position] if listed else [])

    def of_field(self, field: Field) -> Nullness:
        return self._stated(field.annotations)

    def _stated(self, annotations: list[Annotation]) -> Nullness:
        meanings = {self._means.get(each.type) for each in annotations} - {None}
        if meanings == {"nullable"}:
            return Nullness.NULLABLE
        return Nullness.NOT_NULL if meanings == {"not-null"} else Nullness.UNKNOWN
