"""A protocol that forbids nothing: each call on an object of one type is its only event."""

from typing import Final

from jarvet.checks.typestate.vocabulary import Meaning, Vocabulary
from jarvet.paths.surroundings import Surroundings
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call
from jarvet_rules.protocols import Event, Protocol, Start
from jarvet_rules.schema import RuleFile

# The states only steer the engine. It enters the callees in which an event changes the state, and
# it goes on to the exits, and into the callers of a factory, where an object can leak.
_PROTOCOL: Final = Protocol(
    id="usage", states=["made", "used"], on={"use": {"made": "used"}}, ends=["made"], leak="usage"
)
_USE: Final = Event(type="java.lang.Object", methods=["*"], protocol="usage", name="use")
START: Final = Start(type="java.lang.Object", methods=["*"], protocol="usage", state="made")


class Uses(Vocabulary):
    """A rule file's patterns would miss the calls through a supertype, as List for ArrayList."""

    def __init__(self, around: Surroundings, rules: RuleFile, type_: str) -> None:
        super().__init__(around, rules, _PROTOCOL)
        self.type = type_
        self._uses: dict[Call, Meaning] = {}

    def at(self, call: Call) -> Meaning:
        meaning = self._uses.get(call)
        if meaning is None:
            meaning = super().at(call)
            if call.receiver is not None and self._is_use(call.method, call.receiver):
                meaning = meaning._replace(events={call.receiver: [_USE]})
            self._uses[call] = meaning
        return meaning

    def library_keeps(self, call: Call, argument: Var) -> bool:
        """Whatever a library is given, it may call."""
        return True

    def includes(self, name: str) -> bool:
        return self.around.program.hierarchy.is_subtype(name, self.type)

    def _can_name(self, name: str) -> bool:
        """Whether it is a subtype or a supertype."""
        return self.includes(name) or self.around.program.hierarchy.is_subtype(self.type, name)

    def _is_use(self, method: MethodRef, receiver: Var) -> bool:
        if method.name == "<init>" or not self._can_name(method.owner):
            return False
        return self.includes(method.owner) or self._can_name(class_of_type(receiver.type))
