"""A protocol as `jarvet rules ID` shows it: as tables, as JSON, and as a graph."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Final

import msgspec
from rich.text import Text

from jarvet.report.graph import Edge, Graph, Words
from jarvet.report.terminal import wrapped
from jarvet.report.wording import paragraph
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_rules.automata import Automaton
from jarvet_rules.patterns import class_names
from jarvet_rules.protocols import IMPOSSIBLE, Event, Start

# The resource protocol names hundreds of calls. JSON has them all.
_MOST_ENTRIES: Final = 6
_MOST_TYPES: Final = 5
_MOST_METHODS: Final = 8
_WORDS: Final = Words("state", "transition", "Starts", "From", "To")
_OUTCOMES: Final = {
    True: "it returns true",
    False: "it returns false",
    "ignored": "its result is ignored",
}


def describe(automaton: Automaton, width: int) -> Iterator[Text]:
    yield Text()
    yield Text(f"Protocol {automaton.protocol.id}", "bold")
    tables = {
        ("STATE", "ROLE"): _state_rows(automaton),
        ("FROM", "ON", "TO"): _transition_rows(automaton),
        ("START", "CALLS"): _start_rows(automaton),
        ("EVENT", "CALLS"): _event_rows(automaton),
    }
    for headings, rows in tables.items():
        yield Text()
        yield from _table(headings, rows, width)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], width: int) -> Iterator[Text]:
    """The last column wraps, and the first does not repeat itself."""
    cells = [[paragraph(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) + 2 for column in zip(*cells, strict=True)]
    above = ""
    for number, (first, *middle, last) in enumerate(cells):
        label = "    " + "".join(map(str.ljust, ["" if first == above else first, *middle], widths))
        above, style = first, "" if number else "dim"
        for line in wrapped(Text(label, style), last, width, style):
            line.rstrip()
            yield line


def _state_rows(automaton: Automaton) -> Iterator[tuple[str, str]]:
    protocol, first = automaton.protocol, automaton.first_states()
    for state in protocol.states:
        roles = ["start"] if state in first else []
        if protocol.ends is not None:
            roles.append("end" if state in protocol.ends else f"to end here is {protocol.leak}")
        yield state, "; ".join(roles)
    for state, misuse in protocol.errors.items():
        level = f", {misuse.level}" if misuse.level else ""
        yield state, f"error ({misuse.rule}{level}): {misuse.case}"


def _transition_rows(automaton: Automaton) -> Iterator[tuple[str, str, str]]:
    for source, event, target in automaton.transitions():
        yield source, event, "(cannot happen)" if target == IMPOSSIBLE else target


def _start_rows(automaton: Automaton) -> Iterator[tuple[str, str]]:
    for state in automaton.protocol.states:
        yield from _abridged(state, [each for each in automaton.starts if each.state == state])


def _event_rows(automaton: Automaton) -> Iterator[tuple[str, str]]:
    for name in automaton.protocol.on:
        yield from _abridged(name, [each for each in automaton.events if each.name == name])


def _abridged(name: str, entries: Sequence[Start | Event]) -> Iterator[tuple[str, str]]:
    for entry in entries[:_MOST_ENTRIES]:
        yield name, _calls(entry)
    if len(entries) > _MOST_ENTRIES:
        yield name, f"and {len(entries) - _MOST_ENTRIES} more: see --format json"


def _calls(entry: Start | Event) -> str:
    types = [java_class(name).rpartition(".")[2] for name in class_names(entry.type)]
    parts = [f"{_some(types, _MOST_TYPES)}: {_some(entry.methods, _MOST_METHODS)}"]
    if entry.value != "this":
        parts.append("for the result" if entry.value == "return" else f"for {entry.value}")
    parts += [f"if {operand} matches {expression}" for operand, expression in entry.when.items()]
    if entry.returns is not None:
        parts.append(f"if {_OUTCOMES[entry.returns]}")
    if isinstance(entry, Start):
        instead = {"filled": entry.if_filled, "empty": entry.if_empty}
        parts += [f"{state} if the receiver is {case}" for case, state in instead.items() if state]
    return "; ".join(parts)


def _some(names: Sequence[str], most: int) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest


def as_data(automaton: Automaton) -> dict[str, object]:
    protocol = msgspec.structs.asdict(automaton.protocol)
    whole = protocol | {"starts": automaton.starts, "events": automaton.events}
    return {key: msgspec.to_builtins(value) for key, value in whole.items()}


def as_graph(title: str, automata: Sequence[Automaton]) -> Graph:
    """The starts are the roots. What cannot happen is not drawn."""
    roots, edges = [], []
    for automaton in automata:
        protocol = automaton.protocol
        prefix = f"{protocol.id}: " if len(automata) > 1 else ""
        names = {state: prefix + state for state in protocol.states}
        names |= {state: f"{prefix}{state} (end)" for state in protocol.ends or ()}
        names |= {state: f"{prefix}{state} (error)" for state in protocol.errors}
        roots += [names[state] for state in automaton.first_states()]
        edges += [
            Edge(names[source], names[target], event)
            for source, event, target in automaton.transitions()
            if target != IMPOSSIBLE
        ]
    return Graph(title, _WORDS, roots, edges)
