"""One query's way back from a use: its budget, its cycles and what it has found so far."""

from typing import Final, NamedTuple

from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.aliases.queries import Aliases
from jarvet.paths.surroundings import Surroundings
from jarvet.provenance.models import ValueModels
from jarvet.provenance.properties import PropertyFiles
from jarvet.provenance.traces import Trace
from jarvet.provenance.writes import Calls, Writes
from jarvet.values.shape import uncast
from jarvet_frontend.ir.body import Body, Stmt, Var

_MAX_DEPTH: Final = 80
# How many times a value may pass from one method to another.
_MAX_HOPS: Final = 7
MAX_TRACES: Final = 64
_ALIAS_BUDGET: Final = 300
_ALIAS_CHARGE: Final = 30


class Tools(NamedTuple):
    around: Surroundings
    aliases: Aliases
    models: ValueModels
    writes: Writes
    properties: PropertyFiles


class Walk:
    """For a value that is used `at` a statement. If it `is_deep`, it passes unknown calls too."""

    def __init__(self, tools: Tools, at: Stmt, is_deep: bool, budget: int) -> None:
        self.tools = tools
        self._graph = tools.around.graph
        self._program = tools.around.program
        self._values = tools.around.values
        self.use = at
        self.is_deep = is_deep
        self._steps = budget
        self._open: set[tuple[Stmt, Calls]] = set()
        self._known: dict[tuple[Stmt, Calls], list[Trace]] = {}
        self._cycles = 0
        self._bodies: list[Body] = [at.body]
        self.is_exhausted = False

    def of(self, value: Var, calls: Calls = ()) -> list[Trace]:
        made = uncast(value).definition
        assert made is not None
        return self.made_at(made, calls)

    def made_at(self, made: Stmt, calls: Calls) -> list[Trace]:
        key = (made, calls)
        if key in self._known:
            return self._known[key]
        if key in self._open:
            self._cycles += 1
            return []
        self._steps -= 1
        if self._steps < 0 or len(self._open) > _MAX_DEPTH:
            self.is_exhausted = True
            return [Trace(made)]
        is_hop = made.body is not self._bodies[-1]
        if is_hop and len(self._bodies) > _MAX_HOPS:
            self.is_exhausted = True
            self._cycles += 1
            return [Trace(made)]
        self._open.add(key)
        self._bodies += [made.body] if is_hop else []
        cycles = self._cycles
        found = self._made_by(made, calls)
        del self._bodies[len(self._bodies) - is_hop :]
        self._open.remove(key)
        if len(found) > MAX_TRACES:
            found = self._fewer(found, made)
        if cycles == self._cycles:
            found = self._known[key] = found or [Trace(made)]
        return found

    def _fewer(self, traces: list[Trace], at: Stmt) -> list[Trace]:
        """One for each start, if that is few enough."""
        firsts = {(each.start, each.constant): each for each in traces[::-1]}
        found = [each._replace(choices=frozenset()) for each in firsts.values()][::-1]
        if len(found) <= MAX_TRACES:
            return found
        self.is_exhausted = True
        # One value from many places must not crowd out the others.
        values = {id(each) for each in {e.constant: e for e in found[::-1]}.values()}
        found.sort(key=lambda each: id(each) not in values)
        return [*found[: MAX_TRACES - 1], Trace(at)]

    def each(self, values: list[Var], calls: Calls) -> list[list[Trace]]:
        """It stops at one that is never fixed, unless the others are wanted as ingredients."""
        found = []
        for value in values:
            found.append(self.of(value, calls))
            if found[-1] and not self.is_deep and not any(each.is_fixed for each in found[-1]):
                break
        return found

    def past(self, at: Stmt, traces: list[Trace]) -> list[Trace]:
        is_dead = may_accuse(traces) and not self._values.can_run(at)
        return [] if is_dead else [each.through(at) for each in traces]

    def origins(self, read: Stmt) -> list[Stmt] | None:
        value = read.result
        if value is None or value.kind != "A":
            return None
        moment = Moment(read, after=True)
        self._steps -= _ALIAS_CHARGE
        return self.tools.aliases.quick_origins(Name(value, ()), moment, _ALIAS_BUDGET)

    def _made_by(self, made: Stmt, calls: Calls) -> list[Trace]:
        raise NotImplementedError


def may_accuse(traces: list[Trace]) -> bool:
    """Only then is it worth asking whether their way can be taken."""
    return any(each.is_fixed and each.constant is not None for each in traces)
