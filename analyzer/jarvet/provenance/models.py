"""What the rule files say of the calls that compute values or write them."""

from jarvet.values.matching import operand
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call, New
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_frontend.program.library import Library
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import values_at
from jarvet_rules.schema import MethodEntry, RuleFile


class ValueModels:
    def __init__(self, rules: RuleFile, hierarchy: Hierarchy, library: Library) -> None:
        self._library = library
        self._hierarchy = hierarchy
        self.pure = MethodTable(rules.pure, hierarchy)
        self.settings = MethodTable(rules.setting, hierarchy)
        self.generators = MethodTable(rules.predictable, hierarchy)
        self._fills = MethodTable(rules.fills, hierarchy)
        readers: list[MethodEntry] = [*rules.pure, *rules.secret, *rules.weak]
        self._readers = MethodTable(readers, hierarchy)

    def fills(self, call: Call, value: Var) -> list[list[Var] | None]:
        """For each write to the value, what is copied into it, or None for something new."""
        return [
            None
            if each.copied is None
            else [given.base for given in values_at(each.copied, call, "AIJFD")]
            for each in self._fills.find(call.method)
            if operand(each.value, call) is value
        ]

    def only_reads(self, call: Call) -> bool:
        return bool(self._readers.find(call.method))

    def gives_back(self, call: Call) -> Var | None:
        """The operand that is also the result, as in a chain of `append` or `put`."""
        receiver, result = call.receiver, call.result
        if result is None or result.kind != "A" or isinstance(call, New):
            return None
        is_own_type = self._hierarchy.is_subtype(call.method.owner, class_of_type(result.type))
        if receiver is not None and is_own_type and self.fills(call, receiver):
            return receiver
        return self._library.effects(call).returns
