"""The calls that an entry is about, and the values that it gets there."""

import re
from collections.abc import Iterator
from typing import Generic, TypeVar

from jarvet.engine import Engine
from jarvet.provenance.traces import Trace, agree
from jarvet.values.matching import holds, operand
from jarvet_frontend.classfile.descriptors import signature
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Call, Cast, Copy
from jarvet_rules.cryptography import Usage
from jarvet_rules.matching import MethodTable
from jarvet_rules.schema import MethodEntry

_Entry = TypeVar("_Entry", bound=MethodEntry)


class Sites(Generic[_Entry]):
    def __init__(self, engine: Engine, entries: list[_Entry]) -> None:
        self._engine = engine
        self._mentions = engine.graph.mentions
        self.table = MethodTable(entries, engine.program.hierarchy)

    def classes(self) -> list[str]:
        mentions = self.table.mentions(self._engine.program.index.pools)
        return self._mentions.classes_calling(mentions, lambda ref: bool(self.table.find(ref)))

    def within(self, target: str) -> Iterator[tuple[Call, list[_Entry]]]:
        for call in self._mentions.calls_in(target, lambda ref: bool(self.table.find(ref))):
            values = self._engine.values
            entries = self.table.find(call.method)
            entries = [e for e in entries if holds(getattr(e, "when", {}), call, values)]
            if entries and values.can_run(call):
                yield call, entries


def traces_at(engine: Engine, entry: Usage, call: Call, is_deep: bool = False) -> list[Trace]:
    """Those of the entry's value that go with its algorithm."""
    name, _, inside = entry.value.partition(".")
    value = operand(name, call)
    traces = [] if value is None else engine.provenance.of(value, call, is_deep)
    if entry.algorithm is not None:
        names = _algorithms(engine, call)
        traces = [each for each in traces if _goes_with(engine, call, each, names, entry.algorithm)]
    return [part for each in traces for part in elements(each)] if inside else traces


def elements(array: Trace) -> list[Trace]:
    """Also through the conversions of a list."""
    found = []
    for chain in array.chains():
        trace, *outer = chain
        if isinstance(trace.constant, str) and not any(isinstance(e.constant, str) for e in outer):
            found.append(trace._replace(way=sum([each.way for each in chain], ())))
    return found


def _algorithms(engine: Engine, call: Call) -> list[Trace]:
    made = [] if call.receiver is None else engine.provenance.of(call.receiver, call)
    return [
        name._replace(choices=name.choices | each.choices)
        for each in made
        if isinstance(each.start, Call) and each.start.arguments
        for name in engine.provenance.of(each.start.arguments[0], each.start)
    ]


def _goes_with(engine: Engine, call: Call, value: Trace, names: list[Trace], pattern: str) -> bool:
    """Where a branch picks the value, it is taken to pick the one that suits the algorithm."""
    fits = [
        re.fullmatch(pattern, str(each.constant), re.IGNORECASE) is not None
        for each in names
        if agree(value, each)
    ]
    is_picked = value.is_branched or bool(engine.values.conditions_at(call))
    return any(fits) and (all(fits) or not is_picked)


def declared_type(name: str, call: Call) -> str:
    position = int(name[3:]) if name[3:].isdecimal() else None
    types = signature(call.method.descriptor).parameters
    return types[position] if position is not None and position < len(types) else ""


def uses_of(value: Var) -> list[tuple[Stmt, Var]]:
    """Each with the name that it knows the value by."""
    names, found = [value], []
    for name in names:
        for use in name.uses:
            if isinstance(use, (Copy, Cast)) and use.result is not None:
                names.append(use.result)
            else:
                found.append((use, name))
    return found
