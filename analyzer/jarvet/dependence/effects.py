"""What a call changes where library code runs for it."""

from typing import Final

from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import NULL, OBJECT_CLASS, is_reference, type_of_class
from jarvet_frontend.program.program import Program
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names
from jarvet_rules.schema import Effect, RuleFile

UNKNOWN: Final = Effect(type="java.lang.Object", methods=["*"], changes="world")
# The roles of calls that may wait for another thread.
BLOCKING: Final = ("join", "thread", "wait")


class Effects:
    def __init__(self, rules: RuleFile, program: Program) -> None:
        self._table = MethodTable(rules.effect, program.hierarchy)
        self._program = program
        names = [name for each in rules.immutable for name in class_names(each.type)]
        self._immutable = {NULL, *map(type_of_class, names)}

    def of(self, method: MethodRef) -> Effect:
        owners = [method.owner]
        if method.name == "<init>" and self._program.index.is_jdk(method.owner):
            # So one entry serves for all the JDK's exceptions, or all its collections.
            above = self._program.hierarchy.supertypes(method.owner)
            owners += [each for each in above if each != OBJECT_CLASS]
        for owner in owners:
            if found := self._table.find(method._replace(owner=owner)):
                return found[0]
        return UNKNOWN

    def is_mutable(self, type_: str) -> bool:
        return is_reference(type_) and type_ not in self._immutable
