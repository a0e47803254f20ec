"""A rule's ORDER as a protocol for the typestate engine."""

from collections.abc import Callable
from typing import Final

from jarvet.checks.crypto.crysl.events import Events
from jarvet.checks.typestate.vocabulary import Meaning, Vocabulary
from jarvet.paths.surroundings import Surroundings
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir.statements import Call, CallKind, New
from jarvet_rules import protocols
from jarvet_rules.schema import RuleFile

ORDER: Final = "crysl-order"
INCOMPLETE: Final = "crysl-incomplete"
# The event of a call that only gets the object, where a predicate may need its state.
LOOK: Final = "(look)"
# An object that was not made as its rule says. Nothing is known of its order.
_FOREIGN: Final = "of unknown history"


class Order(Vocabulary):
    """`names` are those of the automaton's states. A call that `watches` looks at its arguments."""

    # After a failure, nobody is expected to finish an encryption.
    counts_failures = False
    tells_state = True

    def __init__(
        self, around: Surroundings, rules: RuleFile, events: Events, watches: Callable[[Call], bool]
    ) -> None:
        self.events = events
        self.names = _names(events)
        super().__init__(around, rules, _protocol(events, self.names))
        self.automaton.asking = set(self.protocol.on)
        self._watches = watches
        self._own: dict[Call, Meaning] = {}
        self._starts: dict[str, protocols.Start] = {}

    def at(self, call: Call) -> Meaning:
        if call not in self._own:
            events = {}
            for value in call.arguments if self._watches(call) else ():
                if value.kind == "A" and self.events.can_name(class_of_type(value.type)):
                    events[value] = [_event(LOOK)]
            label = self.events.label(call.method)
            if label in self.protocol.on and call.receiver and not makes(call):
                events[call.receiver] = [_event(label)]
            self._own[call] = super().at(call)._replace(events=events)
        return self._own[call]

    def start(self, origin: Call) -> protocols.Start:
        spec, label = self.events.spec, self.events.label(origin.method)
        first = spec.order.moves[0]
        if makes(origin) and label in first:
            state = self.names[first[label]]
        elif not self._is_made_by_event():
            state = self.names[0]
        else:
            later = {each for moves in spec.order.moves for each in moves.values()}
            state = self.names[later.pop()] if len(later) == 1 else _FOREIGN
        if state not in self._starts:
            start = protocols.Start(type="", methods=[], protocol=self.protocol.id, state=state)
            self._starts[state] = start
        return self._starts[state]

    def _is_made_by_event(self) -> bool:
        spec = self.events.spec
        owner = self.around.program.index.find(spec.type)
        statics = {each.name for each in owner.methods.values() if each.is_static} if owner else ()
        firsts = [each.name for each in spec.events if each.label in spec.order.moves[0]]
        return owner is None or any(each == "<init>" or each in statics for each in firsts)

    def number(self, name: str) -> int | None:
        """-1 for an error, and None if nothing is known."""
        return None if name == _FOREIGN else self.names.index(name) if name in self.names else -1


def makes(call: Call) -> bool:
    return isinstance(call, New) or call.kind is CallKind.STATIC


def _event(name: str) -> protocols.Event:
    return protocols.Event(type="", methods=[], protocol="crysl", name=name)


def _names(events: Events) -> list[str]:
    order, names = events.spec.order, list[str]()
    for state, moves in enumerate(order.moves):
        is_done = state in order.accepting
        name = "complete" if is_done else f"waiting for {events.methods(list(moves))}"
        while name in names:
            # States need names of their own, and a report leaves these blanks off.
            name += " "
        names.append(name)
    return names


def _protocol(events: Events, names: list[str]) -> protocols.Protocol:
    order = events.spec.order
    errors = {}
    for state, moves in enumerate(order.moves):
        case = f"its rule expects {events.methods(list(moves)) or 'no further call'}"
        errors[f"broken {state}"] = protocols.Misuse(rule=ORDER, case=case)
    # An event that ORDER does not mention may come at any time.
    labels = dict.fromkeys([label for moves in order.moves for label in moves])
    on = {
        label: {
            names[state]: names[moves[label]] if label in moves else f"broken {state}"
            for state, moves in enumerate(order.moves)
        }
        for label in labels
    }
    return protocols.Protocol(
        id="crysl",
        states=[*names, _FOREIGN],
        on={**on, LOOK: {}},
        errors=errors,
        ends=[*[names[each] for each in sorted(order.accepting)], _FOREIGN],
        leak=INCOMPLETE,
    )
