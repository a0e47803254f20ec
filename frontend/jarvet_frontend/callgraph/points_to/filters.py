"""For each type, the set of objects that a variable of that type can hold."""

from typing import Final

from jarvet_frontend.callgraph.points_to.solver import UNFILTERED, Solver
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import (
    BOXES,
    CLASS,
    OBJECT_CLASS,
    STRING,
    class_of_type,
    is_reference,
    type_of_class,
)
from jarvet_frontend.program.program import Program

_PLAIN_CLASSES: Final = (class_of_type(STRING), class_of_type(CLASS), *BOXES.values())
_PLAIN_TYPES: Final = frozenset([type_of_class(name) for name in _PLAIN_CLASSES])


def is_tracked(type_: str) -> bool:
    """False for primitives, null and plain values: strings, boxes, classes and arrays of those.

    None of them leads to an object of the program, and they are most of all values.
    """
    element = type_.lstrip("[")
    return element.startswith("L") and element not in _PLAIN_TYPES


class Filters:
    def __init__(self, program: Program, solver: Solver) -> None:
        self._program = program
        self._solver = solver
        self._numbers = {OBJECT_CLASS: UNFILTERED}
        self._of_class: dict[str, list[int]] = {}
        # Objects whose supertypes are not all known, and the filters that let them through.
        self._plain = 0
        self._plain_supertypes = {
            supertype for name in _PLAIN_CLASSES for supertype in program.hierarchy.supertypes(name)
        }
        self._from_library = 0
        self._open_to_library: list[int] = []
        self._incomplete = 0
        self._open_to_incomplete: list[int] = []

    def of(self, name: str) -> int:
        """The number of the filter for a class or an array type."""
        number = self._numbers.get(name)
        if number is None:
            number = self._numbers[name] = len(self._solver.filters)
            self._solver.filters.append(self._first_objects(name, number))
        return number

    def _first_objects(self, name: str, number: int) -> int:
        element = class_of_type(name.lstrip("[")) if name.startswith("[") else name
        objects = self._plain if element in self._plain_supertypes else 0
        if self._library_can_make(name):
            self._open_to_library.append(number)
            objects |= self._from_library
        own = self._program.index.find(element)
        if own is None or not own.has(access.FINAL):
            self._open_to_incomplete.append(number)
            objects |= self._incomplete
        return objects

    def _library_can_make(self, name: str) -> bool:
        """One of its own, or a proxy for an interface that the program does not implement."""
        index, hierarchy = self._program.index, self._program.hierarchy
        header = index.header(name)
        if header is None:
            made = None if name.startswith("[") else index.find(name)
            return made is None or made.lambda_host is None
        return header.access & access.INTERFACE != 0 and any(
            each.access & access.INTERFACE and hierarchy.is_instantiable(each.name)
            for each in map(index.header, hierarchy.subtypes(name))
            if each is not None
        )

    def admit_plain(self, bit: int) -> None:
        """Before any filter is made."""
        self._plain = bit

    def admit_from_library(self, bit: int) -> None:
        self._from_library |= bit
        self._admit(bit, self._open_to_library)

    def admit(self, bit: int, name: str) -> None:
        numbers = self._of_class.get(name)
        if numbers is None:
            numbers = self._of_class[name] = [self.of(each) for each in self._supertypes(name)]
        self._admit(bit, numbers)
        element = class_of_type(name.lstrip("[")) if name.startswith("[") else name
        if not self._program.hierarchy.is_complete(element):
            self._incomplete |= bit
            self._admit(bit, self._open_to_incomplete)

    def _admit(self, bit: int, numbers: list[int]) -> None:
        filters = self._solver.filters
        for number in numbers:
            filters[number] |= bit

    def _supertypes(self, name: str) -> list[str]:
        """Arrays are covariant (JLS 4.10.3)."""
        hierarchy = self._program.hierarchy
        found = list(hierarchy.supertypes(name))
        brackets = ""
        while name.startswith("[") and is_reference(name[1:]):
            name, brackets = class_of_type(name[1:]), brackets + "["
            found += [brackets + type_of_class(each) for each in hierarchy.supertypes(name)]
        return found
