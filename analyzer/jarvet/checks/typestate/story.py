"""Tell an object's life: where it starts, each event, and how it ends."""

from typing import Final, NamedTuple

from jarvet.checks.places import place_of, short_name
from jarvet.checks.typestate.automaton import BURIED, EVENT, START, THROW, Automaton, members
from jarvet.checks.typestate.states import Seed, State
from jarvet.checks.typestate.vocabulary import subjects
from jarvet.checks.typestate.witness import Stretch
from jarvet.findings import Step
from jarvet.paths import slots
from jarvet.paths.store import Mark
from jarvet_frontend.classfile.descriptors import class_of_type, simple_name
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Stmt
from jarvet_frontend.program.program import Program

_MAX_QUIET_EVENTS: Final = 4


class Moment(NamedTuple):
    """A mark with the states around it. `outer` is the statement of the first method."""

    mark: Mark
    before: str
    after: str
    outer: Stmt


class Story:
    def __init__(self, automaton: Automaton, seed: Seed, way: list[Stretch | State]) -> None:
        self._seed = seed
        self.moments: list[Moment] = []
        self._told: list[tuple[Stmt, str]] = []
        self._quiet = 0
        call: Stmt = seed.call
        for part in way:
            if isinstance(part, State):
                assert isinstance(part.at, ir.Call)
                call = call if part.frame.plan.is_callee else part.at
                if self.moments:
                    self._told.append((part.at, f"it is handed to {short_name(part.at.method)}"))
                continue
            member = part.before
            for mark in part.marks:
                after = next(members(automaton.apply(automaton.weigh((mark,)), member)), member)
                outer = call if part.frame.plan.is_callee else mark.at
                if self.moments or mark.kind == START:
                    self._add(Moment(mark, automaton.name(member), automaton.name(after), outer))
                member = after

    @property
    def noun(self) -> str:
        """The class by which the method that is blamed knows the object."""
        seed = self._seed
        values = subjects(seed.start.value, seed.calls[-1])
        return simple_name(class_of_type(values[0].type)).replace("$", ".") if values else "object"

    def last(self, kind: str) -> Mark | None:
        return next((each.mark for each in self.moments[::-1] if each.mark.kind == kind), None)

    def _add(self, moment: Moment) -> None:
        (kind, name, at), before, after, _ = moment
        self.moments.append(moment)
        called = short_name(at.method) if isinstance(at, ir.Call) else ""
        if kind == START:
            verb = "leaves it" if self._seed.is_adopted else f"gives a new {self.noun}, which is"
            verb = verb if self._seed.start.returns is None else "finds it"
            self._told.append((at, f"{called} {verb} {_words(after)}"))
            factories = self._seed.calls[-2::-1]
            words = "that happens in the call of" if self._seed.is_adopted else "it comes from"
            self._told += [(each, f"{words} {short_name(each.method)}") for each in factories]
        elif kind == EVENT and before != after:
            called = "the end of the try" if at.origin is Origin.RESOURCE else called
            self._told.append((at, f"after {called} it is {_words(after)}"))
        elif kind == EVENT and self._quiet < _MAX_QUIET_EVENTS:
            self._quiet += 1
            self._told.append((at, f"{called} is called"))
        elif kind == THROW:
            self._told.append((at, failure(moment.mark)))
        elif kind == BURIED:
            self._told.append((at, f"it is left in the field {slots.field_name(name)}"))

    def steps(self, program: Program, end: Stmt, text: str) -> tuple[Step, ...]:
        steps = [
            Step(place_of(program, at), each)
            for at, each in self._told
            if program.is_target(at.body.method)
        ]
        return (*dict.fromkeys(steps), Step(place_of(program, end), text))


def failure(thrown: Mark) -> str:
    if isinstance(thrown.at, ir.Call):
        return f"{short_name(thrown.at.method)} throws {simple_name(thrown.name)}"
    return f"{simple_name(thrown.name)} is thrown"


def _words(state: str) -> str:
    text = state.strip()
    return text if text.replace(" ", "").replace(",", "").isalpha() else f'"{text}"'
