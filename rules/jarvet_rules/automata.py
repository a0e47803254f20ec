"""A protocol joined with its starts and events, and what can be wrong with the whole.

Any file may add starts and events, so nothing here can be checked before the files are merged.
Each check raises PatternError.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jarvet_rules.patterns import PatternError
from jarvet_rules.protocols import ANY, IMPOSSIBLE, Event, Owns, Protocol, Start, Wraps
from jarvet_rules.schema import Entry, Rule, RuleFile
from jarvet_rules.spelling import hint


class Transition(NamedTuple):
    source: str
    event: str
    target: str


class Automaton(NamedTuple):
    protocol: Protocol
    starts: list[Start]
    events: list[Event]

    def first_states(self) -> list[str]:
        named = {state for start in self.starts for _, state in _states_of(start)}
        return [state for state in self.protocol.states if state in named]

    def transitions(self) -> Iterator[Transition]:
        """Those that change the state, with `*` spelt out."""
        for source in self.protocol.states:
            for event, targets in self.protocol.on.items():
                target = targets.get(source, targets.get(ANY, source))
                if target != source:
                    yield Transition(source, event, target)

    def reachable(self) -> set[str]:
        reached, transitions = set(self.first_states()), list(self.transitions())
        while more := {each.target for each in transitions if each.source in reached} - reached:
            reached |= more
        return reached


def automata_of(rules: RuleFile, rule_ids: Sequence[str]) -> list[Automaton]:
    """Those that can break one of these rules."""
    return [
        _joined(protocol, rules)
        for protocol in rules.protocol
        if any(name in rule_ids for _, name in _rules_of(protocol))
    ]


def _joined(protocol: Protocol, rules: RuleFile) -> Automaton:
    return Automaton(
        protocol,
        [each for each in rules.start if each.protocol == protocol.id],
        [each for each in rules.event if each.protocol == protocol.id],
    )


def _states_of(start: Start) -> list[tuple[str, str]]:
    given = {"state": start.state, "if_filled": start.if_filled, "if_empty": start.if_empty}
    return [(key, state) for key, state in given.items() if state is not None]


def _rules_of(protocol: Protocol) -> list[tuple[str, str]]:
    named = [(f"errors.{state}", misuse.rule) for state, misuse in protocol.errors.items()]
    return named if protocol.leak is None else [*named, ("leak", protocol.leak)]


def check_protocol(protocol: Protocol) -> None:
    """The names that it declares and uses itself."""
    declared = [*protocol.states, *protocol.errors]
    for position, state in enumerate(declared):
        if state in (ANY, IMPOSSIBLE):
            raise PatternError(f"{state!r} is reserved, and cannot name a state")
        if state in declared[:position]:
            place = " (an error state is not listed in states)" if state in protocol.errors else ""
            raise PatternError(f"the state {state} is defined twice{place}")
    for event, targets in protocol.on.items():
        for source, target in targets.items():
            if source in protocol.errors:
                raise PatternError(f"on.{event}: no transition can leave the error state {source}")
            _check_state(f"on.{event}", source, protocol, ANY)
            _check_state(f"on.{event}", target, protocol, *protocol.errors, IMPOSSIBLE)
    for state in protocol.ends or ():
        _check_state("ends", state, protocol)
    if protocol.returning is not None and protocol.returning not in protocol.on:
        name = protocol.returning
        raise PatternError(f"returning: there is no event {name}{hint(name, list(protocol.on))}")
    if protocol.ends is not None and protocol.leak is None:
        raise PatternError("ends needs leak, the rule that an object breaks by ending elsewhere")
    if protocol.leak is not None and protocol.ends is None:
        raise PatternError("leak needs ends, the states in which an object may end")


def _check_state(key: str, state: str, protocol: Protocol, *others: str) -> None:
    known = [*protocol.states, *others]
    if state in known:
        return
    if state in protocol.errors:
        raise PatternError(f"{key}: {state} is an error state, which only an event can lead to")
    raise PatternError(f"{key}: {protocol.id} has no state {state}{hint(state, known)}")


def check_references(entry: Entry, rules: RuleFile) -> None:
    """The names by which it refers to entries of any file."""
    if isinstance(entry, Protocol):
        if sum(each.id == entry.id for each in rules.protocol) > 1:
            raise PatternError(f"the protocol {entry.id} is defined twice")
        for key, name in _rules_of(entry):
            _check_rule(key, name, rules.rule)
    elif isinstance(entry, Start | Event | Wraps | Owns):
        protocol = _find_protocol(entry.protocol, rules.protocol)
        if isinstance(entry, Start):
            for key, state in _states_of(entry):
                _check_state(key, state, protocol)
        elif isinstance(entry, Event) and entry.name not in protocol.on:
            advice = hint(entry.name, protocol.on)
            raise PatternError(f"name: {protocol.id} has no event {entry.name}{advice}")


def _find_protocol(name: str, protocols: Sequence[Protocol]) -> Protocol:
    for protocol in protocols:
        if protocol.id == name:
            return protocol
    advice = hint(name, sorted(each.id for each in protocols))
    raise PatternError(f"there is no protocol {name}{advice}")


def _check_rule(key: str, name: str, rules: Sequence[Rule]) -> None:
    families = {rule.id: rule.family for rule in rules}
    if name not in families:
        fitting = sorted(each for each, family in families.items() if family == "typestate")
        raise PatternError(f"{key}: there is no rule {name}{hint(name, fitting)}")
    if families[name] not in ("typestate", "crypto"):
        raise PatternError(f"{key}: {name} is a rule of the family {families[name]}, not typestate")


def check_alive(entry: Entry, rules: RuleFile) -> None:
    """A part that can never come into play, and so would hide findings without a word."""
    if isinstance(entry, Rule):
        if entry.family == "typestate" and not automata_of(rules, [entry.id]):
            raise PatternError(f"no protocol names the rule {entry.id} in its errors or its leak")
    elif isinstance(entry, Protocol):
        automaton = _joined(entry, rules)
        if not automaton.starts:
            raise PatternError(f"the protocol {entry.id} has no [[start]]")
        given = {event.name for event in automaton.events}
        for event in entry.on:
            if event not in given:
                raise PatternError(f"on.{event}: no [[event]] of {entry.id} has the name {event}")
        reached = automaton.reachable()
        for state in [*entry.states, *entry.errors]:
            if state not in reached:
                raise PatternError(f"no start of {entry.id} can reach the state {state}")
