"""Fields, and the places in arrays and maps, which constant indices and keys tell apart."""

from jarvet.aliases.positions import Positions
from jarvet.aliases.scope import Scopes
from jarvet.values.facts import Values
from jarvet.values.lattice import Boxed
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import EnumConstant, FieldRef
from jarvet_frontend.classfile.descriptors import NULL, OBJECT_CLASS, STRING, class_of_type
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Call, FieldAccess
from jarvet_frontend.program.library import ELEMENT, VALUE, Access
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names, listed, value_pattern
from jarvet_rules.schema import Keyed, RuleFile


def may_be_same(first: FieldRef, second: FieldRef) -> bool:
    """`value` may be `value["id"]`, which is not `value["name"]`."""
    if first == second:
        return True
    if first.owner or second.owner:
        return False
    return first.name == unkeyed(second).name or second.name == unkeyed(first).name


def unkeyed(slot: FieldRef) -> FieldRef:
    if slot.owner or "[" not in slot.name:
        return slot
    return FieldRef("", slot.name.partition("[")[0], slot.descriptor)


class Slots:
    def __init__(
        self, graph: OnDemandGraph, rules: RuleFile, scopes: Scopes, values: Values
    ) -> None:
        self._members = graph.program.members
        self.keyed_calls = MethodTable(rules.keyed, graph.program.hierarchy)
        positional = MethodTable(rules.positional, graph.program.hierarchy)
        self._positions = Positions(positional, scopes, values)
        self._values = values
        self._program = graph.program
        self._containers = _container_classes(rules)
        self._can_have: dict[tuple[str, FieldRef], bool] = {}

    def can_have(self, type_: str, slot: FieldRef) -> bool:
        """Whether an object of the type can have the slot."""
        known = self._can_have.get((type_, slot))
        if known is None:
            known = self._can_have[type_, slot] = self._decide(type_, slot)
        return known

    def _decide(self, type_: str, slot: FieldRef) -> bool:
        hierarchy, name = self._program.hierarchy, class_of_type(type_)
        if slot.owner:
            return hierarchy.may_overlap(type_, slot.owner)
        if type_.startswith("["):
            return unkeyed(slot) == ELEMENT
        if self._program.index.header(name) is None or not hierarchy.is_complete(name):
            return type_ not in (NULL, STRING)
        return not self._containers.isdisjoint(hierarchy.supertypes(name))

    def accessed(self, statement: Stmt) -> FieldRef:
        """The slot that a field or array statement reads or writes."""
        if isinstance(statement, FieldAccess):
            return self._members.field_identity(statement.field)
        return self._at(ELEMENT, statement.operands[1])

    def narrowed(self, call: Call, value: Access) -> Access:
        """A value of a model, with the key or position that the call gives."""
        if value.base is not call.receiver or not value.path:
            return value
        slot = value.path[0]
        if slot == VALUE:
            slot = next((each for _, each in self.keyed(call)), VALUE)
        elif slot == ELEMENT and (element := self._positions.element(call)) is not None:
            slot = FieldRef("", f"{slot.name}[#{element}]", slot.descriptor)
        return Access(value.base, (slot, *value.path[1:]))

    def keyed(self, call: Call) -> list[tuple[Keyed, FieldRef]]:
        """The call's entries with a constant key, each with the slot of that key."""
        slots = [
            (entry, self._at(VALUE, key.base))
            for entry in self.keyed_calls.find(call.method)
            for key in value_pattern(entry.key).at(call)
        ]
        return [(entry, slot) for entry, slot in slots if slot != VALUE]

    def _at(self, slot: FieldRef, key: Var) -> FieldRef:
        constant = self._values.constant(key)
        if isinstance(constant, str):
            # Some maps ignore case, and nothing at the call says which.
            return FieldRef("", f'{slot.name}["{constant.casefold()}"]', slot.descriptor)
        constant = constant.value if isinstance(constant, Boxed) else constant
        if isinstance(constant, EnumConstant):
            return FieldRef("", f"{slot.name}[{constant.name}]", slot.descriptor)
        if isinstance(constant, int):
            return FieldRef("", f"{slot.name}[{constant}]", slot.descriptor)
        return slot


def _container_classes(rules: RuleFile) -> set[str]:
    """The classes of which some model says that they have elements, keys or values."""
    return {
        name
        for step in rules.step
        if any(value.startswith("this.") for value in listed(step.from_) + listed(step.to))
        for name in class_names(step.type)
    } - {OBJECT_CLASS}
