"""Duties that a method takes on for another to fulfil, as with `enter` and `leave` on a lock."""

from jarvet.checks.typestate.automaton import EVENT
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.life import Life
from jarvet.checks.typestate.names import Names
from jarvet.checks.typestate.states import State
from jarvet.values.shape import written_int
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Var


class Partners:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._vocabulary = flow.vocabulary
        self._automaton = flow.vocabulary.automaton
        self._around = flow.vocabulary.around
        self._known: dict[FieldRef, bool] = {}

    def excuse(self, life: Life[tuple[int, ...], int], leaking: list[State]) -> str | None:
        """For an adopted object: "" if it has none, a doubt, or None if it is plainly meant so."""
        is_ever_finished = any(
            each.kind == EVENT and each.name in self._automaton.finishing for each in life.marks
        )
        if is_ever_finished and all(state.kind == "throws" for state in leaking):
            return ""
        identities = self._around.fields.identities
        names = self._flow.names(life.seed)
        made = [each.definition for each in names.variables]
        # The object may be what a field answers, as with the halves of a ReadWriteLock.
        asked = [e.receiver.definition for e in made if isinstance(e, ir.Invoke) and e.receiver]
        slots = names.stored | {self._around.slot_of(each) for each in asked if each}
        fields = [identities[slot] for slot in sorted(slots) if slot in identities]
        if any(map(self._has_partner, fields)):
            returning = [state for state in life.ends if state.kind == "returns"]
            ended = self._automaton.mask(set(self._automaton.protocol.ends or ()))
            if not any(life.ends[each] & ended for each in returning):
                return None
            return "another method may finish it" if any(map(_can_tell, leaking)) else ""
        if is_ever_finished or (fields and all(map(self._is_private, fields))):
            return ""
        return None if life.seed.inner else "its caller may finish it"

    def _is_private(self, ref: FieldRef) -> bool:
        field = self._around.program.members.field(ref)
        return field is not None and not field.has(access.PUBLIC | access.PROTECTED)

    def _has_partner(self, field: FieldRef) -> bool:
        """Whether some method finishes it without having started it, or gives it away."""
        if field not in self._known:
            reads: dict[Body, list[Var]] = {}
            for each in self._around.graph.mentions.accesses(field):
                reads.setdefault(each.body, []).extend([each.result] if each.result else [])
            self._known[field] = any(self._finishes_only(*each) for each in reads.items())
        return self._known[field]

    def _finishes_only(self, body: Body, reads: list[Var]) -> bool:
        vocabulary = self._vocabulary
        asked = [use.result for each in reads for use in each.uses if isinstance(use, ir.Invoke)]
        parts = [each for each in asked if each is not None and each.kind == "A"]
        names = Names(vocabulary, self._flow.custody, body, reads + parts).variables
        calls = [(use, each) for each in names for use in each.uses if isinstance(use, ir.Call)]
        started = [call for call, _ in calls if vocabulary.at(call).starts]
        for call, value in calls:
            events = {each.name for each in vocabulary.at(call).events.get(value, [])}
            if events & self._automaton.finishing and not self._follows(call, started):
                return not self._is_helper(body)
        return any(isinstance(use, ir.Return) for each in reads for use in each.uses)

    def _is_helper(self, body: Body) -> bool:
        """Whether it is private, and each caller has started the duty itself."""
        if not body.method.has(access.PRIVATE):
            return False
        for edge in self._around.graph.callers(body.method):
            calls = [each for each in edge.call.body.statements if isinstance(each, ir.Call)]
            if not self._follows(edge.call, [e for e in calls if self._vocabulary.at(e).starts]):
                return False
        return True

    def _follows(self, call: ir.Call, others: list[ir.Call]) -> bool:
        ahead = self._around.forks[call.body].ahead
        return any(
            ahead[each.block.number] >> call.block.number & 1 and each.index < call.index
            for each in others
        )


def _can_tell(end: State) -> bool:
    """Whether the result at that exit may tell the caller that the duty is now its own."""
    at = end.at
    return isinstance(at, ir.Return) and bool(at.operands) and written_int(at.operands[0]) != 0
