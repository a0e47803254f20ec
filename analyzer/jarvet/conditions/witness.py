"""Inputs that meet a condition, and whether a replay shows that they make the flow happen."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Final, NamedTuple

from jarvet.conditions import throws
from jarvet.conditions.frames import Frame
from jarvet.conditions.java import Java
from jarvet.conditions.question import Question
from jarvet.conditions.replay import Replay
from jarvet.conditions.routes import Aim
from jarvet.conditions.smt import solve
from jarvet.conditions.terms import TRUE, TRUTH, Term, parts_of
from jarvet.conditions.things import Thing, Things, Unknowable, Value
from jarvet.conditions.walk import Visit
from jarvet.values.arithmetic import stored
from jarvet.values.lattice import STRING_CLASS, UNKNOWN
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.classfile.descriptors import class_of_type, java_class
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var

_RECORD: Final = "java/lang/Record"
_SMALL: Final = 128
_MAX_REPLAYS: Final = 8
_MAX_APART: Final = 60
_UNREPLAYED: Final = (
    "what the condition leaves free, such as the rounds of a loop or an earlier crash"
)


class Witness(NamedTuple):
    """Values by name, for a call of the `method`. It is exact unless it `rests_on` something."""

    method: str
    values: dict[str, object]
    rests_on: str


def find_witness(question: Question, java: Java, aim: Aim | None) -> Witness | None:
    """Small numbers are tried first, and runs that do not crash on the way."""
    terms, (_, steps) = question.terms, question.solution()
    first = steps[1].to if steps else None
    if not isinstance(first, Visit) or first.frame is None or question.formula is None:
        return None
    root, last = first.frame, first.cursor
    while root.caller is not None:
        root, last = root.caller, root.call
    chosen = question.formula.condition_of(steps[1])
    before = root.body.statements[: last.index if last else 0]
    survives = terms.not_(terms.any([each.happens for each in throws.uncaught(root, before)]))
    base, found, replays = terms.all([question.condition, chosen]), None, 0
    for wish in _wishes(root, base, survives):
        while replays < _MAX_REPLAYS:
            watched = _watched(root, wish)
            answer = solve(terms, wish, watched)
            if answer.verdict != "feasible":
                break
            model, replays = _Model(root, answer.values, java), replays + 1
            witness = Witness(root.body.method.full_name, model.named(base), "")
            rests_on = model.replay(aim)
            if not rests_on:
                return witness
            found = found or witness._replace(rests_on=rests_on)
            same = [_has(root, e, answer.values[e]) for e in watched if _is_number_input(root, e)]
            wish = terms.all([wish, terms.not_(terms.all(same))])
            if rests_on != _UNREPLAYED or not replays % 4:
                break
    return found


def _wishes(root: Frame, base: Term, survives: Term) -> Iterator[Term]:
    terms = root.terms
    for wish in dict.fromkeys([terms.all([base, survives]), base]):
        numbers = [e for e in _watched(root, wish) if e.symbol and e.sort in ("I", "J")]
        bounds = [
            terms.compare(operator, each, terms.number(bound, each.sort))
            for each in numbers
            for operator, bound in (("gt", -_SMALL), ("lt", _SMALL))
        ]
        typed = terms.all([wish, *_apart(root, wish)])
        yield from dict.fromkeys([terms.all([typed, *bounds]), typed, wish])


def _apart(root: Frame, wish: Term) -> Iterator[Term]:
    """The condition ignores declared types, so z3 would give one object for unrelated ones."""
    terms, is_subtype, classes = root.terms, root.world.program.hierarchy.is_subtype, {}
    for term in [each for each in _watched(root, wish) if each.sort == "A"][:_MAX_APART]:
        origin = term.made.origin if term.made else None
        if term.symbol is not None:
            classes[term] = class_of_type(term.symbol.type)
        elif isinstance(origin, (str, EnumConstant)):
            classes[term] = STRING_CLASS if isinstance(origin, str) else origin.owner
    for (one, first), (other, second) in combinations(classes.items(), 2):
        if not is_subtype(first, second) and not is_subtype(second, first):
            yield terms.any([terms.not_(terms.compare("eq", one, other)), _has(root, one, 0)])


def _has(root: Frame, term: Term, value: int) -> Term:
    if term.sort == TRUTH:
        return term if value else root.terms.not_(term)
    return root.terms.compare("eq", term, root.terms.number(value, term.sort))


def _is_number_input(root: Frame, term: Term) -> bool:
    return term.symbol is not None and term.symbol.age == root.tree and term.sort != "A"


def _watched(root: Frame, condition: Term) -> list[Term]:
    parts = parts_of([*map(root.value, root.body.parameters), condition])
    parts = parts_of([*parts, *[root.terms.facts.get(each, TRUE) for each in parts]])
    unknowns = [e for e in parts if e.symbol or e.made or e.operator == "equals"]
    return list(dict.fromkeys([part for each in unknowns for part in (*each.operands, each)]))


class _Model:
    def __init__(self, root: Frame, values: Mapping[Term, int], java: Java) -> None:
        self._root, self._values, self._java = root, values, java
        self._program = root.world.program
        self._things = Things(root.world.around)
        self._doubt = ""
        self._objects: dict[int, Thing] = {}
        for term, number in values.items():
            origin = term.made.origin if term.made else None
            if isinstance(origin, (str, EnumConstant)):
                is_text = isinstance(origin, str)
                made = self._things.literal(str(origin)) if is_text else Thing("", origin)
                self._objects[number] = made
        for term, number in values.items():
            if term.symbol is not None and term.sort == "A" and number:
                thing = self._objects.setdefault(number, Thing(""))
                self._narrow(thing, class_of_type(term.symbol.type))
        for term in sorted(values, key=lambda each: each.number):
            self._apply(term)
        for number, thing in self._objects.items():
            self._complete(thing, number)

    def _narrow(self, thing: Thing, name: str) -> None:
        if not thing.name or self._program.hierarchy.is_subtype(name, thing.name):
            thing.name = name

    def _apply(self, term: Term) -> None:
        symbol, number = term.symbol, self._values[term]
        if symbol is None and term.operator != "equals":
            return
        things = [self._objects.get(self._values[e]) for e in term.operands if e.sort == "A"]
        holder = things[0] if things else None
        if term.operator == "equals" and number and things[0] and things[1]:
            text = things[0].content or things[1].content or ""
            things[0].content = things[1].content = text
            things[0].name = things[1].name = STRING_CLASS
        elif symbol is None:
            return
        elif symbol.kind == "isa" and number and holder:
            self._narrow(holder, str(symbol.origin))
        elif symbol.kind == "length" and holder:
            holder.content = number
        elif symbol.age == self._root.tree and isinstance(symbol.origin, ir.FieldAccess):
            field = self._program.members.field_identity(symbol.origin.field)
            if holder is not None:
                holder.cells[field] = self._value(term)
                declared = self._program.members.field(field)
                if declared and declared.has(access.FINAL) and declared.owner.superclass != _RECORD:
                    self._doubt = (
                        f"a constructor that gives the final field {field.name} that value"
                    )
            elif not term.operands and self._is_input(term):
                self._things.given[field] = self._value(term)
        elif symbol.age == self._root.tree and symbol.kind == "element" and holder:
            holder.cells[self._values[term.operands[1]]] = self._value(term)

    def _is_input(self, term: Term) -> bool:
        """A final static field has what its class gives it."""
        symbol = term.symbol
        if symbol is None or symbol.age != self._root.tree:
            return False
        read = symbol.origin
        field = self._program.members.field(read.field) if isinstance(read, ir.GetStatic) else None
        return field is None or not field.has(access.FINAL)

    def _complete(self, thing: Thing, number: int) -> None:
        if thing.name.startswith("["):
            thing.content = thing.content or 0
        elif thing.name == STRING_CLASS and thing.content is None:
            thing.content = f"text {list(self._objects).index(number)}"
        elif thing.content is None:
            found = self._program.index.find(thing.name)
            if found is None or found.has(access.ABSTRACT | access.INTERFACE | access.ENUM):
                thing.content, thing.name = java_class(thing.name), ""

    def _value(self, term: Term) -> Value:
        assert term.symbol is not None
        number = self._values[term]
        if term.sort == "A":
            return self._objects.get(number)
        small = stored(number, term.symbol.type)
        return small if term.sort not in "FD" and isinstance(small, int) else UNKNOWN

    def _parameter(self, parameter: Var) -> Term:
        return next(each for each in parts_of([self._root.value(parameter)]) if each.symbol)

    def named(self, condition: Term) -> dict[str, object]:
        """The inputs, and whatever else the condition names."""
        found: dict[str, object] = {}
        firsts: dict[Thing, str] = {}
        mentioned = set(parts_of([condition]))
        parameters = map(self._parameter, self._root.body.parameters)
        for term in dict.fromkeys([*parameters, *self._values]):
            symbol = term.symbol
            if symbol is None or symbol.kind == "isa" or term.sort in "FD":
                continue
            is_length = symbol.kind == "length" and self._is_input(term.operands[0])
            is_wanted = self._is_input(term) or is_length or term in mentioned
            if is_wanted and (name := self._java.text(term)) and "/*" not in name:
                found[name] = self._plain(term, name, firsts)
        found.pop("this", None)
        return found

    def _plain(self, term: Term, name: str, firsts: dict[Thing, str]) -> object:
        value = self._value(term)
        if not isinstance(value, Thing):
            return bool(value) if term.sort == TRUTH else value
        if value.name == STRING_CLASS:
            return value.content
        if isinstance(value.content, EnumConstant):
            return {"class": java_class(value.content.owner), "constant": value.content.name}
        if firsts.setdefault(value, name) != name:
            return {"same_as": firsts[value]}
        return {"class": java_class(value.name) if value.name else value.content}

    def replay(self, aim: Aim | None) -> str:
        """What it rests on, or "" if the flow happens."""
        if aim is None:
            return "an order of events that is not replayed"
        root = self._root
        arguments = [self._value(self._parameter(each)) for each in root.body.parameters]
        try:
            hits = Replay(root.world.around, self._things, aim).hits(root.body, arguments)
        except Unknowable as reason:
            return str(reason)
        return self._doubt if hits else _UNREPLAYED
