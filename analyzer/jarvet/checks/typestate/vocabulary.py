"""What a call means in one protocol, by the rule files and by the defaults for libraries."""

from typing import Final, NamedTuple, TypeVar

from jarvet.checks.typestate.automaton import Automaton
from jarvet.paths.surroundings import Surroundings
from jarvet.values.matching import holds
from jarvet_frontend.callgraph.on_demand import allocated_classes
from jarvet_frontend.classfile.descriptors import OBJECT, class_of_type, signature
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call
from jarvet_rules import protocols
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names, values_at
from jarvet_rules.schema import MethodEntry, RuleFile

_Entry = TypeVar("_Entry")


class Link(NamedTuple):
    """`outer` wraps `inner` or, with `owns`, is a part of it."""

    outer: Var
    inner: Var
    owns: protocols.Owns | None = None


class Meaning(NamedTuple):
    """`events` has those of each operand, in the order in which they are tried."""

    starts: list[protocols.Start]
    events: dict[Var, list[protocols.Event]]
    links: list[Link]
    borrows: bool
    keeps: list[Var]


_NONE: Final = Meaning([], {}, [], False, [])


def subjects(text: str, call: Call) -> list[Var]:
    """A constructor returns its receiver, also where a subclass calls it."""
    text = "this" if text == "return" and call.method.name == "<init>" else text
    return [each.base for each in values_at(text, call)]


def _is_another(starts: list[protocols.Start], call: Call) -> bool:
    """A new object from a method of its own type is no fluent call's result."""
    return bool(starts) and call.method.name != "<init>" and call.receiver is not None


class Vocabulary:
    # Whether an exception that skips the end of a protocol makes a leak.
    counts_failures = True
    # Whether the name of a state says what is still to be done, which any loop may be meant to do.
    tells_state = False

    def __init__(self, around: Surroundings, rules: RuleFile, protocol: protocols.Protocol) -> None:
        self.around = around
        self.protocol = protocol
        self.automaton = Automaton(protocol)
        self._hierarchy = around.program.hierarchy
        starts = [each for each in rules.start if each.protocol == protocol.id]
        self.starts = MethodTable(starts, self._hierarchy)
        named: list[protocols.Event | protocols.Wraps | protocols.Owns]
        named = [*rules.event, *rules.wraps, *rules.owns]
        entries: list[MethodEntry] = [each for each in named if each.protocol == protocol.id]
        entries += [*starts, *rules.borrows, *rules.keeps]
        self._positions = {id(each): at for at, each in enumerate(entries)}
        self._table = MethodTable(entries, self._hierarchy)
        self._wrappers = class_names(protocol.wrappers)
        self._exempt = class_names(protocol.exempt)
        self._meanings: dict[Call, Meaning] = {}
        # The answers of `names.is_at_hand`, as one connection may have thousands of statements.
        self.at_hand: dict[Var, bool] = {}

    def at(self, call: Call) -> Meaning:
        meaning = self._meanings.get(call)
        if meaning is None:
            meaning = self._meanings[call] = self._meaning(call)
        return meaning

    def _meaning(self, call: Call) -> Meaning:
        entries = self._table.find(call.method)
        if not entries:
            assumed = self._assumed_links(call)
            return _NONE._replace(links=assumed) if assumed else _NONE
        values = self.around.values
        entries = sorted(entries, key=lambda each: self._positions[id(each)])

        def those(kind: type[_Entry]) -> list[_Entry]:
            return [each for each in entries if isinstance(each, kind)]

        events: dict[Var, list[protocols.Event]] = {}
        for event in those(protocols.Event):
            for value in subjects(event.value, call) if holds(event.when, call, values) else ():
                events.setdefault(value, []).append(event)
        links = [
            Link(outer, inner)
            for entry in those(protocols.Wraps)
            for outer in subjects(entry.outer, call)
            for inner in subjects(entry.inner, call)
        ]
        if call.result is not None and call.receiver is not None:
            links += [Link(call.result, call.receiver, each) for each in those(protocols.Owns)[:1]]
        starts = [each for each in those(protocols.Start) if holds(each.when, call, values)]
        borrows = bool(those(protocols.Borrows))
        keeps = [value for each in those(protocols.Keeps) for value in subjects(each.value, call)]
        if not (links or borrows or keeps or _is_another(starts, call)):
            links = self._assumed_links(call)
        return Meaning(starts, events, links, borrows, keeps)

    def _assumed_links(self, call: Call) -> list[Link]:
        method = call.method
        if not self._wrappers or not self.around.program.index.is_jdk(method.owner):
            return []
        types = signature(method.descriptor)
        is_constructor = method.name == "<init>"
        outer = call.receiver if is_constructor else call.result
        made = method.owner if is_constructor else class_of_type(types.returns)
        if outer is None or outer.kind != "A" or not self.can_wrap(made):
            return []
        if not is_constructor and call.receiver is not None:
            # A fluent method, such as Scanner.useDelimiter.
            return [Link(outer, call.receiver)] if made == method.owner else []
        return [
            Link(outer, inner)
            for inner, type_ in zip(call.arguments, types.parameters, strict=True)
            if inner.kind == "A" and self.can_wrap(class_of_type(type_))
        ]

    def can_wrap(self, name: str) -> bool:
        return any(self._hierarchy.is_subtype(name, each) for each in self._wrappers)

    def is_exempt(self, value: Var) -> bool:
        names = allocated_classes(value) or [class_of_type(value.type)]
        return any(self._hierarchy.is_subtype(a, b) for a in names for b in self._exempt)

    def library_keeps(self, call: Call, argument: Var) -> bool:
        """Whether code that we lack may finish, change or keep an argument, if no model says."""
        method = call.method
        if self.protocol.leak is None or not self.around.program.index.is_jdk(method.owner):
            return True
        types = signature(method.descriptor).parameters
        return method.name == "<init>" or types[call.arguments.index(argument)] == OBJECT
