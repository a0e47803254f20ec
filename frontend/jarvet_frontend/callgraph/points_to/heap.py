"""Abstract objects and their fields, and the outside: the code that is not there.

What is handed to the outside may come back from any part of it, wherever its type fits. The
outside may also read and write the contents of a container that it was handed.
"""

from typing import Final

from jarvet_frontend.callgraph.points_to.contexts import EMPTY, Context
from jarvet_frontend.callgraph.points_to.filters import Filters, is_tracked
from jarvet_frontend.callgraph.points_to.solver import NOWHERE, Solver, members
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import OBJECT, class_of_type
from jarvet_frontend.program.library import ELEMENT, KEY, VALUE
from jarvet_frontend.program.program import Program

CONTENTS: Final = (ELEMENT, KEY, VALUE)
# From a view, such as an iterator, to the containers that a change of it would change.
BACKING: Final = FieldRef("", "backing", OBJECT)

# All plain values are one object, and so are all that the outside has made or been handed and
# that are not of the program's classes.
_PLAIN: Final = 0
_FOREIGN: Final = 1


class Heap:
    """An object's class is "" if a library made it, and it may be any of that library's."""

    def __init__(self, program: Program, budget: int) -> None:
        self.solver = solver = Solver(self._make_slot, budget)
        self.filters = Filters(program, solver)
        self.classes = ["", ""]
        # The context of a method that is called on the object: its site, then its own context.
        self.identities: list[Context] = [EMPTY, EMPTY]
        self._program = program
        self._numbers: dict[tuple[str, Context], int] = {}
        self._fields: list[FieldRef] = []
        self._field_numbers: dict[FieldRef, int] = {}
        self._instances: dict[str, int] = {}
        self._made_by_code: dict[str, int] = {}
        self._of_program = 0
        # The objects that stand for those made outside, and whether a constructor is run for each.
        self._stand_ins: dict[int, bool] = {}
        self.filters.admit_plain(1 << _PLAIN)
        self.filters.admit_from_library(1 << _FOREIGN)
        self.plain = solver.node()
        solver.add(self.plain, 1 << _PLAIN)
        # Objects go out through `handed_over`, and come in from `outside`.
        self.handed_over = solver.node()
        self.outside = solver.node()
        solver.add(self.outside, 1 << _PLAIN | 1 << _FOREIGN)
        solver.watch(self.handed_over, self._hand_over)
        # All that a library can pass to a function: also what its modelled containers hold.
        self.seen = solver.node()
        solver.edge(self.outside, self.seen)
        self._shared_contents = solver.node()
        self._share(self._shared_contents)

    def node(self, type_: str) -> int:
        if not is_tracked(type_):
            return NOWHERE
        return self.solver.node(self.filters.of(class_of_type(type_)))

    def field(self, identity: FieldRef) -> int:
        number = self._field_numbers.get(identity)
        if number is None:
            number = self._field_numbers[identity] = len(self._fields)
            self._fields.append(identity)
        return number

    def allocate(self, name: str, site: object, context: Context) -> int:
        """The set that holds just the object of that class, site and context."""
        identity = (site, *context)
        number = self._numbers.get((name, identity))
        if number is not None:
            return 1 << number
        number = self._numbers[name, identity] = len(self.classes)
        bit = 1 << number
        self.classes.append(name)
        self.identities.append(identity)
        self.solver.node_cost = 1 + number // 512
        if not name:
            self.filters.admit_from_library(bit)
            return bit
        self.filters.admit(bit, name)
        if self.has_code(name):
            self._of_program |= bit
            self.solver.add(self.instances(name), bit)
            if site != name:
                self.solver.add(self._node_in(self._made_by_code, name), bit)
        return bit

    def stand_in(self, name: str, constructed: bool) -> int:
        """The object for all of that class that the outside makes."""
        bit = self.allocate(name, name, EMPTY)
        self._stand_ins.setdefault(bit.bit_length() - 1, constructed)
        self.solver.add(self.outside, bit)
        return bit

    def instances(self, name: str) -> int:
        """The node with all objects of exactly that class."""
        return self._node_in(self._instances, name)

    def _node_in(self, nodes: dict[str, int], name: str) -> int:
        if name not in nodes:
            nodes[name] = self.solver.node()
        return nodes[name]

    def has_code(self, name: str) -> bool:
        index = self._program.index
        return not name.startswith("[") and not index.is_jdk(name) and bool(index.find(name))

    def _hand_over(self, objects: int) -> None:
        own = objects & self._of_program
        self.solver.add(self.outside, own)
        for number in members(objects ^ own):
            if number != _PLAIN:
                is_array = self.classes[number].startswith("[")
                for field in [ELEMENT] if is_array else CONTENTS:
                    self._share(self.solver.slot(number, self.field(field)))
                if not self.classes[number]:
                    backing = self.solver.slot(number, self.field(BACKING))
                    self.solver.edge(backing, self.handed_over)

    def _share(self, slot: int) -> None:
        self.solver.edge(slot, self.handed_over)
        self.solver.edge(self.outside, slot)

    def _make_slot(self, number: int, field_number: int) -> int:
        field, name = self._fields[field_number], self.classes[number]
        if field.owner:
            return self._make_field(number, field_number)
        if field is BACKING:
            return NOWHERE if name or number <= _FOREIGN else self.solver.node()
        if number == _PLAIN:
            return self._plain_contents() if field is ELEMENT else NOWHERE
        if name.startswith("["):
            return self.node(name[1:]) if field is ELEMENT else NOWHERE
        # A container that the program wrote gives and takes through the methods it overrides.
        if number == _FOREIGN or self._of_program >> number & 1:
            return self._shared_contents
        slot = self.solver.node()
        self.solver.edge(slot, self.seen)
        return slot

    def _plain_contents(self) -> int:
        self.solver.filters.append(1 << _PLAIN)
        slot = self.solver.node(len(self.solver.filters) - 1)
        self.solver.edge(self.plain, slot)
        return slot

    def _make_field(self, number: int, field_number: int) -> int:
        ref, name = self._fields[field_number], self.classes[number]
        if not name or not self._program.hierarchy.may_be_subtype(name, ref.owner):
            return NOWHERE
        slot = self.node(ref.descriptor)
        field = self._program.members.field(ref)
        assert field is not None
        constructed = self._stand_ins.get(number)
        if constructed is not None:
            # Its constructor may be one that no code calls: the other instances show what it does.
            self.solver.load(self._node_in(self._made_by_code, name), field_number, slot)
        if field.has(access.VOLATILE):
            # Field updaters and variable handles work on these.
            self._share(slot)
        elif any(each.at_runtime for each in field.annotations) or (
            constructed is not None and not (constructed and field.has(access.FINAL))
        ):
            self.solver.edge(self.outside, slot)
        return slot
