"""What `jarvet aliases` says of a source variable: where its object is made, and its names."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.aliases.queries import ORIGINS_BUDGET, Origins
from jarvet.engine import Engine
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import class_of_type, java_type, simple_name
from jarvet_frontend.classfile.model import Field
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.program.names import UnknownNameError, written_in
from jarvet_frontend.program.places import find_place, variables_at


class Allocation(NamedTuple):
    """`kind` is "new", "constant", or "outside" for an object from code that is not there."""

    file: str
    line: int
    type: str
    kind: str


@dataclass
class Answer:
    """`finished` and `merged` are as in `Origins`."""

    allocations: set[Allocation] = field(default_factory=set)
    aliases: set[str] = field(default_factory=set)
    finished: bool = True
    merged: bool = False


def answer_at(engine: Engine, place: str, variable: str, budget: int = ORIGINS_BUDGET) -> Answer:
    """`variable` may go on with fields, as `cart.owner` does."""
    points = [_Point(engine, each, budget) for each in find_place(engine.program, place)]
    base, *fields = variable.split(".")
    answer = Answer()
    if not any(base in point.bases for point in points):
        known = ", ".join(sorted({name for point in points for name in point.bases})) or "none"
        raise UnknownNameError(
            f"there is no variable {base} at {place}. The variables are: {known}"
        )
    for point in points:
        for name in point.bases.get(base, []):
            point.add(point.extended(name, fields, variable), answer)
    return answer


class _Point:
    def __init__(self, engine: Engine, statement: Stmt, budget: int) -> None:
        self._engine = engine
        self._moment = Moment(statement)
        self._budget = budget
        self._root = engine.scopes[statement.body].root
        own = statement.body.method.owner
        self.bases: dict[str, list[Name]] = {
            each.name: [Name(each.ref, ())]
            for each in own.fields.values()
            if each.has(access.STATIC) and not each.has(access.SYNTHETIC)
        }
        self._texts: dict[Var, list[str]] = {}
        for text, values in variables_at(engine.program, statement).items():
            live = [
                each
                for each in values
                if each.definition and engine.values.can_run(each.definition)
            ]
            self.bases[text] = [Name(value, ()) for value in live]
            for value in live:
                self._texts.setdefault(self._root(value), []).append(text)

    def extended(self, name: Name, fields: list[str], text: str) -> Name:
        for wanted in fields:
            known = {each.name: each.ref for each in self._fields_of(name)}
            if wanted not in known:
                listed = ", ".join(sorted(known)) or "none"
                raise UnknownNameError(
                    f"{text}: there is no field {wanted}. The fields are: {listed}"
                )
            name = Name(name.base, (*name.path, known[wanted]))
        if len(name.type) == 1:
            raise UnknownNameError(f"{text} is a primitive value, not an object")
        return name

    def _fields_of(self, name: Name) -> list[Field]:
        chain = self._engine.program.members.superclasses(class_of_type(name.type))
        fields = [each for owner in reversed(chain) for each in owner.fields.values()]
        return [each for each in fields if not each.has(access.STATIC)]

    def add(self, name: Name, answer: Answer) -> None:
        aliases = self._engine.aliases
        origins = aliases.origins(name, self._moment, self._budget)
        answer.allocations.update(map(self._allocation, origins.statements))
        answer.merged |= origins.merged
        answer.finished &= origins.finished
        # Null is no object, and so has no names.
        if origins.finished and not origins.statements:
            return
        local = aliases.names(name, self._moment, self._budget)
        answer.finished &= local.finished
        for other in local.names:
            # In a loop, the search for names cannot tell the rounds apart.
            if self._spelt(other) and (origins.merged or self._may_meet(origins, other, answer)):
                answer.aliases.update(self._spelt(other))
        for other in self._candidates(name) if local.is_partial else []:
            texts = set(self._spelt(other))
            if texts <= answer.aliases:
                continue
            # What their method does not connect, its callers or large callees still may.
            is_partial = aliases.names(other, self._moment, self._budget).is_partial
            if is_partial and self._may_meet(origins, other, answer):
                answer.aliases |= texts

    def _candidates(self, name: Name) -> Iterator[Name]:
        """The variables, and their fields, whose types allow them to be the same object."""
        hierarchy = self._engine.program.hierarchy
        for base in [each for names in self.bases.values() for each in names]:
            for path in [(), *[(each.ref,) for each in self._fields_of(base)]]:
                other = Name(base.base, path)
                if hierarchy.may_overlap(other.type, class_of_type(name.type)):
                    yield other

    def _may_meet(self, origins: Origins, other: Name, answer: Answer) -> bool:
        if origins.finished:
            theirs = self._engine.aliases.origins(other, self._moment, self._budget)
            answer.finished &= theirs.finished
            return not theirs.finished or not set(origins.statements).isdisjoint(theirs.statements)
        return True

    def _spelt(self, name: Name) -> list[str]:
        path = "".join(map(_step, name.path))
        if isinstance(name.base, FieldRef):
            return [f"{simple_name(name.base.owner)}.{name.base.name}{path}"]
        return [text + path for text in self._texts.get(self._root(name.base), [])]

    def _allocation(self, origin: Stmt) -> Allocation:
        assert origin.result is not None
        file = written_in(self._engine.program, origin.body.method).owner.source_path
        type_ = origin.result.type
        if isinstance(origin, ir.New) and origin.lambda_class is not None:
            type_ = f"L{origin.lambda_class.interfaces[0]};"
        is_new = isinstance(origin, (ir.New, ir.NewArray, ir.Concat))
        kind = "new" if is_new else "constant" if isinstance(origin, ir.Const) else "outside"
        return Allocation(file, origin.line, java_type(type_), kind)


def _step(slot: FieldRef) -> str:
    """`.f`, `[2]` or `["id"]`; `[]` is any element or value, and `{}` any key."""
    if slot.owner:
        return f".{slot.name}"
    _, bracket, key = slot.name.partition("[")
    return bracket + key or ("{}" if slot.name == "key" else "[]")
