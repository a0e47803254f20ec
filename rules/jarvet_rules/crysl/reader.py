"""Read one CrySL file. What the model cannot hold is an error, and is never skipped.

The file is cut into its sections first. They are then read in the order in which they depend on
each other, so every name is resolved where it stands.
"""

from graphlib import CycleError, TopologicalSorter
from typing import Final

from jarvet_rules.crysl.expressions import Expressions
from jarvet_rules.crysl.model import Event, Forbidden, Spec
from jarvet_rules.crysl.names import Scope, read_new_name, simple_name, unknown
from jarvet_rules.crysl.order import any_order, read_order
from jarvet_rules.crysl.tokens import CryslError, Cursor, Kind, Token, tokenize
from jarvet_rules.loader import RuleError
from jarvet_rules.spelling import nearest

_SECTIONS: Final = (
    *("SPEC", "OBJECTS", "FORBIDDEN", "EVENTS", "ORDER"),
    *("CONSTRAINTS", "REQUIRES", "ENSURES", "NEGATES"),
)
_UNSUPPORTED: Final = ("EXCEPTIONS", "WEAKNESSES", "VULNERABILITIES", "REFERENCES")


def read_spec(file_name: str, text: str) -> Spec:
    try:
        return _Reader(tokenize(text)).read(file_name)
    except CryslError as error:
        raise RuleError(f"{file_name}:{error}") from None


def _sections(tokens: list[Token]) -> dict[str, Cursor]:
    """What stands before the first heading has an empty name."""
    sections = {}
    heading, start = "", 0
    for position, token in enumerate(tokens):
        if token.text in _UNSUPPORTED:
            raise CryslError(token, f"the section {token.text} is not supported")
        if token.text in _SECTIONS or token.kind is Kind.END:
            sections[heading] = Cursor([*tokens[start:position], token._replace(kind=Kind.END)])
            if token.text and token.text in sections:
                raise CryslError(token, f"there is a second {token.text}; a file has one of each")
            heading, start = token.text, position + 1
        elif meant := _misspelt_heading(tokens, position):
            raise CryslError(token, f"there is no section {token.text}; did you mean {meant}?")
    return sections


def _misspelt_heading(tokens: list[Token], position: int) -> str:
    """The heading that was meant by a word alone on its line, if the next word is a name too."""
    token, following = tokens[position], tokens[position + 1]
    if token.kind is not Kind.NAME or following.kind is not Kind.NAME or token.column > 1:
        return ""
    before = tokens[position - 1]
    is_alone = before.line < token.line < following.line and following.text not in _SECTIONS
    if not is_alone or before.text in (",", "|", "."):
        return ""
    return nearest(token.text, _SECTIONS, 0.8)


class _Reader:
    def __init__(self, tokens: list[Token]) -> None:
        self._sections = _sections(tokens)
        self._nothing = Cursor(tokens[-1:])
        self._scope = Scope()
        self._type = ""

    def read(self, file_name: str) -> Spec:
        scope = self._scope
        name = self._section("SPEC").peek()
        self._read_head()
        objects = self._section("OBJECTS")
        objects.statements(lambda: self._read_object(objects))
        events = self._read_events(self._section("EVENTS"))
        forbidden = self._section("FORBIDDEN")
        if "ORDER" in self._sections:
            order = read_order(self._sections["ORDER"], scope)
        else:
            order = any_order([event.label for event in events])
        constraints, requires, ensures, negates = map(self._section, _SECTIONS[-4:])
        return Spec(
            file=file_name,
            type=self._type,
            objects=scope.objects,
            forbidden=forbidden.statements(lambda: self._read_forbidden(forbidden)),
            events=events,
            order=order,
            constraints=constraints.statements(Expressions(constraints, scope).constraint),
            requires=requires.statements(Expressions(requires, scope).requirement),
            ensures=ensures.statements(Expressions(ensures, scope).promise),
            negates=negates.statements(Expressions(negates, scope).promise),
            place=(name.line, name.column),
        )

    def _section(self, heading: str) -> Cursor:
        return self._sections.get(heading, self._nothing)

    def _read_head(self) -> None:
        scope, cursor = self._scope, self._sections[""]
        while cursor.accept("import"):
            scope.read_import(cursor)
            cursor.accept(";")
        if cursor.peek().text != "SPEC":
            raise cursor.unexpected("SPEC")
        cursor = self._sections["SPEC"]
        self._type = scope.read_class(cursor)
        if not cursor.at_end():
            raise cursor.unexpected("a section, such as OBJECTS")
        scope.classes.setdefault(simple_name(self._type), self._type)
        scope.has_package = "/" in self._type

    def _read_object(self, cursor: Cursor) -> None:
        objects, descriptor = self._scope.objects, self._scope.read_type(cursor)
        objects[read_new_name(cursor, "object", objects).text] = descriptor

    def _read_events(self, cursor: Cursor) -> tuple[Event, ...]:
        events = []
        members: dict[str, list[Token]] = {}
        while not cursor.at_end():
            label = read_new_name(cursor, "label", members).text
            if cursor.accept(":="):
                members[label] = cursor.separated(lambda: cursor.name("a label"), "|")
            else:
                cursor.expect(":")
                members[label] = []
                events.append(self._read_event(cursor, label))
            cursor.expect(";")
        self._scope.labels = _spelt_out(members)
        return tuple(events)

    def _read_event(self, cursor: Cursor, label: str) -> Event:
        def read_binding() -> str | None:
            return None if cursor.accept("_") else self._scope.read_object(cursor)

        result = None
        if cursor.peek(1).text == "=":
            result = read_binding()
            cursor.take()
        event = Event(label, self._read_method(cursor), cursor.enclosed("()", read_binding), result)
        if cursor.peek().text == "throws":
            raise CryslError(cursor.peek(), "`throws` is not supported")
        return event

    def _read_forbidden(self, cursor: Cursor) -> Forbidden:
        scope, name = self._scope, self._read_method(cursor)
        types = cursor.enclosed(
            "()", lambda: None if cursor.accept("_") else scope.read_type(cursor)
        )
        instead = scope.read_labels(cursor) if cursor.accept("=>") else frozenset()
        return Forbidden(name, types, instead)

    def _read_method(self, cursor: Cursor) -> str:
        token, constructor = cursor.name("the name of a method"), simple_name(self._type)
        if token.text in (constructor, self._type.rpartition("/")[2]):
            return "<init>"
        # Taken for a method, a misspelt constructor would match nothing, in silence.
        if token.text[0].isupper() and nearest(token.text, [constructor], 0.85):
            raise unknown(token, "constructor", [constructor])
        return token.text


def _spelt_out(members: dict[str, list[Token]]) -> dict[str, frozenset[str]]:
    """The events of each label. An event has no members, and an aggregate may precede its own."""
    for tokens in members.values():
        for token in tokens:
            if token.text not in members:
                raise unknown(token, "label", members)
    graph = {label: [each.text for each in tokens] for label, tokens in members.items()}
    events: dict[str, frozenset[str]] = {}
    try:
        for label in TopologicalSorter(graph).static_order():
            parts = [events[member] for member in set(graph[label])]
            events[label] = frozenset().union(*parts) if parts else frozenset({label})
    except CycleError as error:
        member, owner = error.args[1][:2]
        token = members[owner][graph[owner].index(member)]
        raise CryslError(token, f"the aggregate {owner} contains itself") from None
    return {label: events[label] for label in members}
