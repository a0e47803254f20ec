"""What a call does with the tracked object: whether the path must go in, or else what it misses."""

from typing import Final, NamedTuple

from jarvet.checks.typestate.custody import Custody, Fate
from jarvet.checks.typestate.kin import Kin, innermost
from jarvet.checks.typestate.states import Frame
from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.paths.store import STATICS, Store
from jarvet.paths.targets import Callees
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var
from jarvet_rules.protocols import Event

_MAX_STATEMENTS: Final = 400


class Handing:
    """`events` has the choices for each event that happens. The result is `same` as an operand."""

    def __init__(self) -> None:
        self.events: list[tuple[Var, list[Event]]] = []
        self.is_entered = False
        self.escapes = False
        self.is_blurred = False
        self.same: Var | None = None


class _Given(NamedTuple):
    call: ir.Call
    callees: Callees
    value: Var
    kin: Kin
    is_wrapper: bool


class Handings:
    def __init__(self, vocabulary: Vocabulary, custody: Custody) -> None:
        self._vocabulary = vocabulary
        self._automaton = vocabulary.automaton
        self._custody = custody
        self._footprints = vocabulary.around.footprints

    def at(
        self, frame: Frame, call: ir.Call, callees: Callees, store: Store, kin: dict[int, Kin]
    ) -> Handing:
        handing = Handing()
        for value in dict.fromkeys(call.operands):
            symbol = store.variables.get(value)
            if symbol is not None and symbol in kin:
                is_wrapper = innermost(store, symbol) != symbol
                self._give(frame, _Given(call, callees, value, kin[symbol], is_wrapper), handing)
        if STATICS in kin and not handing.events:
            footprint = self._footprints.of_call(callees)
            is_touched = kin[STATICS].route[0] in footprint.reads | footprint.writes
            handing.is_entered |= is_touched and self._can_enter(frame, callees)
            handing.is_blurred |= is_touched or footprint.is_open
        if self._asserts(call, callees, store):
            handing.is_entered = True
        # An event says all that its method does.
        handing.is_entered &= not handing.events
        return handing

    def _asserts(self, call: ir.Call, callees: Callees, store: Store) -> bool:
        """Whether a small method may throw on a test's outcome, as in `check(o.isPresent())`."""
        flags = [each for each in call.arguments if each.kind == "I" and each in store.variables]
        if not flags or len(callees.bodies) != 1 or "Z" not in call.method.descriptor:
            return False
        tests = [each for each in flags if isinstance(each.definition, (ir.Call, ir.Phi))]
        known = [store.facts[store.variables[each]] for each in tests]
        body = callees.bodies[0]
        is_check = self._footprints.is_small(body) and self._footprints.of(body).throws
        return is_check and any(each.low == each.high for each in known)

    def _give(self, frame: Frame, given: _Given, handing: Handing) -> None:
        call, callees, value, kin, _ = given
        meaning = self._vocabulary.at(call)
        events = [each for each in meaning.events.get(value, []) if self._reaches(each, kin)]
        handing.escapes |= value in meaning.keeps
        is_linked = any(link.inner is value for link in meaning.links)
        if not kin.route and (value in meaning.events or is_linked):
            if events and not (given.is_wrapper and self._shields(callees, events[0])):
                handing.events.append((value, events))
            handing.same = value if self._custody.gives_back(call) is value else handing.same
            return
        if value in meaning.keeps:
            return
        if kin.route and frame.mode.is_adopted and not self._may_read(given):
            handing.is_blurred |= self._footprints.of_call(callees).is_open
            return
        fate = self._custody.at(call, value, kin.route)
        # An owner stands for a resource, but one that holds an iterator is another iterator.
        events = events if self._vocabulary.protocol.leak else []
        finishing = [each for each in events if each.name in self._automaton.finishing]
        if finishing and (fate.escapes or finishing[0].name in fate.events):
            # Whatever flags an owner's `close` tests, its contract is to close.
            handing.events.append((value, finishing))
        elif not callees.bodies and events:
            handing.events.append((value, events))
        elif self._is_needed(frame, given, fate) and self._can_enter(frame, callees):
            handing.is_entered = True
        elif not callees.bodies and fate.is_returned and not self._custody.lets_go(fate):
            handing.same = value
        elif fate.stored or fate.is_returned:
            handing.escapes = True
        elif kin.relation != "part" and self._custody.lets_go(fate):
            is_far = frame.mode.is_adopted and bool(kin.route)
            is_changed = not fate.events.isdisjoint(self._automaton.changing)
            handing.escapes |= is_changed or not is_far
            handing.is_blurred = True
        # The program's own class may have a way to begin again.
        handing.is_blurred |= (
            frame.mode.is_adopted
            and not kin.route
            and value is call.receiver
            and bool(callees.bodies)
        )

    def _shields(self, callees: Callees, event: Event) -> bool:
        """Whether a wrapper overrides the event's method so as not to pass it on."""
        if event.name not in self._automaton.changing or len(callees.bodies) != 1:
            return False
        is_jdk = self._vocabulary.around.program.index.is_jdk
        for call in callees.bodies[0].statements:
            if isinstance(call, ir.Call):
                events = [
                    e.name for each in self._vocabulary.at(call).events.values() for e in each
                ]
                if event.name in events or (not events and not is_jdk(call.method.owner)):
                    return False
        return True

    def _reaches(self, event: Event, kin: Kin) -> bool:
        """A parent ends its parts, and a part uses its parent."""
        if kin.relation == "itself":
            return True
        if event.name in self._automaton.changing:
            return kin.relation == "parent"
        return kin.relation == "part" and event.name in self._automaton.erring

    def _may_read(self, given: _Given) -> bool:
        footprint = self._footprints.of_call(given.callees)
        return given.kin.route[0] in footprint.reads or given.kin.route[0] in footprint.writes

    def _is_needed(self, frame: Frame, given: _Given, fate: Fate) -> bool:
        call, callees = given.call, given.callees
        if isinstance(call, ir.New) and call.lambda_class is not None:
            return False
        if all(map(self._footprints.is_small, callees.bodies)):
            is_test = call.result is not None and call.result.kind == "I" and bool(call.result.uses)
            is_written = bool(given.kin.route) and self._may_read(given)
            is_check = given.value in call.arguments and self._footprints.of_call(callees).throws
            return bool(
                is_test
                or is_check
                or is_written
                or fate.events
                or fate.escapes
                or fate.is_returned
                or fate.stored
            )
        if fate.stored and call.method.name == "<init>":
            return True
        if fate.escapes and not (frame.mode.is_adopted and fate.events):
            return False
        if fate.stored or fate.is_returned or self._custody.lets_go(fate):
            return True
        # A use can be a misuse only once it is finished, and that is another seed's start.
        return bool(fate.events) and (frame.mode.is_adopted or not frame.mode.has_duty)

    def _can_enter(self, frame: Frame, callees: Callees) -> bool:
        if frame.mode.is_shallow:
            fits = all(map(self._footprints.is_small, callees.bodies))
        else:
            fits = all(len(each.statements) <= _MAX_STATEMENTS for each in callees.bodies)
        return fits and bool(callees.bodies)
