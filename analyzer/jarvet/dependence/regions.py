"""Regions: groups of references that may share state, by unification (Steensgaard, 1996).

Points-to sets tell the program's objects apart, but not arrays of plain values, nor which of a
library's objects are views or wrappers of each other. So arrays and the hidden state of library
objects go by region. Regions also show which objects a library can call back, and which escape.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Final

from jarvet.dependence.effects import Effects
from jarvet.dependence.fields import Fields
from jarvet.dependence.procedures import How, Procedure, Procedures, Site, heirs_of
from jarvet.values.shape import returns_of
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_rules.schema import Effect

# What never changes lies in no region.
NONE: Final = -1


class Regions:
    def __init__(self, procedures: Procedures, fields: Fields, effects: Effects) -> None:
        self._procedures = procedures
        self._fields = fields
        self._effects = effects
        self._parents = list(range(procedures.variables + len(fields.fields)))
        # Files, the network and the libraries' own statics; and what entry points are given.
        self.world, self._given, self._thrown = self._new(), self._new(), self._new()
        self._elements: dict[int, int] = {}
        self._results: dict[Procedure, int] = {}
        self._holds: list[tuple[int, int]] = []
        # The methods that a library can call on a region's objects, and the tasks of its threads.
        self._callable: list[tuple[int, Procedure]] = []
        self._tasks: list[tuple[int, Procedure]] = []
        self._offered: list[tuple[int, list[Procedure]]] = []
        # The regions of each call that keeps no argument.
        self._lent: list[list[int]] = []
        self._overrides: dict[str, list[Procedure]] = {}
        self._made = 0
        for procedure in procedures.all:
            for statement in procedure.statements:
                self._visit(procedure, statement)
        self._visit_outside()
        self._take_offers()
        while self._join_lent():
            self._take_offers()
        self._add_callbacks()
        self._inner: dict[int, set[int]] = {}
        for outer, inner in [*self._holds, *self._elements.items()]:
            self._inner.setdefault(self.find(outer), set()).add(self.find(inner))

    def find(self, region: int) -> int:
        parents = self._parents
        while region != NONE and parents[region] != region:
            parents[region] = parents[parents[region]]
            region = parents[region]
        return region

    def of(self, procedure: Procedure, variable: Var | None) -> int:
        if variable is None or not self._effects.is_mutable(variable.type):
            return NONE
        return self.find(procedure.first + variable.number)

    def touched(self, procedure: Procedure, call: ir.Call) -> list[int]:
        """Those of a library call's operands, and the world if it uses that."""
        found = [self.of(procedure, each) for each in call.actuals]
        if procedure.library[call].changes in ("world", "anything"):
            found.append(self.find(self.world))
        return [each for each in dict.fromkeys(found) if each != NONE]

    def of_library_field(self, procedure: Procedure, access_: ir.FieldAccess) -> int:
        """The region whose state it is. A constant is part of none."""
        if isinstance(access_, (ir.GetField, ir.PutField)):
            return self.of(procedure, access_.operands[0])
        field = self._procedures.program.members.field(access_.field)
        return NONE if field and field.has(access.FINAL) else self.find(self.world)

    def beneath(self, regions: Iterable[int]) -> set[int]:
        """They, and all that their fields and elements lead to."""
        found = {self.find(each) for each in regions if each != NONE}
        waiting = list(found)
        for region in waiting:
            new = self._inner.get(region, set()) - found
            found |= new
            waiting += new
        return found

    def lasting(self) -> set[int]:
        """Those that outlive a call of an entry point."""
        statics = [
            self._of_location(location)
            for location, field in enumerate(self._fields.fields)
            if field.has(access.STATIC)
        ]
        return self.beneath([self.world, self._given, *statics])

    def _new(self) -> int:
        self._parents.append(len(self._parents))
        return self._parents[-1]

    def _of_location(self, location: int) -> int:
        return self._procedures.variables + location

    def _join(self, one: int, other: int) -> int:
        if NONE in (one, other):
            return max(one, other)
        waiting = [(one, other)]
        while waiting:
            kept, gone = sorted(map(self.find, waiting.pop()))
            if kept != gone:
                self._parents[gone] = kept
                if gone in self._elements:
                    element = self._elements.pop(gone)
                    waiting.append((self._elements.setdefault(kept, element), element))
        return self.find(one)

    def _element(self, array: int) -> int:
        array = self.find(array)
        if array != NONE and array not in self._elements:
            self._elements[array] = self._new()
        return self._elements.get(array, NONE)

    def _result(self, procedure: Procedure) -> int:
        if procedure not in self._results:
            self._results[procedure] = NONE
            for end in returns_of(procedure.body) if procedure.body else ():
                for value in end.operands:
                    joined = self._join(self._results[procedure], self.of(procedure, value))
                    self._results[procedure] = joined
        return self._results[procedure]

    def _visit(self, procedure: Procedure, statement: Stmt) -> None:
        result, operands = self.of(procedure, statement.result), statement.operands
        if isinstance(statement, ir.Call):
            self._visit_call(procedure, statement, result)
        elif isinstance(statement, ir.FieldAccess):
            is_read = statement.result is not None
            value = result if is_read else self.of(procedure, operands[-1])
            self._visit_field(procedure, statement, value)
        elif isinstance(statement, (ir.Copy, ir.Cast, ir.Phi)) and result != NONE:
            for operand in operands:
                self._join(result, self.of(procedure, operand))
        elif isinstance(statement, ir.ArrayLoad) and result != NONE:
            self._join(result, self._element(self.of(procedure, operands[0])))
        elif isinstance(statement, ir.ArrayStore):
            array = self.of(procedure, operands[0])
            self._join(self._element(array), self.of(procedure, operands[2]))
        elif isinstance(statement, (ir.Throw, ir.Catch, ir.InvokeDynamic)):
            shared = self.world if isinstance(statement, ir.InvokeDynamic) else self._thrown
            for each in [result, *[self.of(procedure, operand) for operand in operands]]:
                self._join(shared, each)

    def _visit_field(self, procedure: Procedure, statement: ir.FieldAccess, value: int) -> None:
        locations = self._fields.at.get((procedure, statement))
        has_base = isinstance(statement, (ir.GetField, ir.PutField))
        base = self.of(procedure, statement.operands[0]) if has_base else NONE
        if value == NONE:
            return
        for location in locations or ():
            self._join(value, self._of_location(location))
        if locations is None:
            self._join(value, base if has_base else self.world)
        elif base != NONE:
            self._holds.append((base, value))

    def _visit_call(self, procedure: Procedure, call: ir.Call, result: int) -> None:
        actuals = [self.of(procedure, each) for each in call.actuals]
        for callee in procedure.direct[call].callees if call in procedure.direct else ():
            parameters = callee.body.parameters if callee.body else []
            for actual, parameter in zip(actuals, parameters, strict=False):
                if actual != NONE:
                    self._join(actual, self.of(callee, parameter))
            if result != NONE and not isinstance(call, ir.New):
                self._join(result, self._result(callee))
        if isinstance(call, ir.New):
            assert call.result is not None
            self._made |= self._procedures.objects(procedure, call.result)
            self._offer(result, self._overrides_of(call.method.owner))
        if call in procedure.library:
            self._visit_library(procedure, call, result)

    def _visit_library(self, procedure: Procedure, call: ir.Call, result: int) -> None:
        effect, touched = procedure.library[call], self.touched(procedure, call)
        site, held = procedure.indirect.get(call), self._procedures.held.get((procedure, call))
        for region in touched:
            self._join(region, self._element(region))
        if not effect.keeps and result == NONE and site is None:
            self._lent.append(touched)
            return
        if effect.changes == "receiver" and site is None:
            receiver = self.world if call.receiver is None else self.of(procedure, call.receiver)
            self._join(result, receiver)
            return
        if effect.changes == "nothing" and result == NONE and site is None:
            return
        whole = self._new()
        for region in [result, *touched]:
            whole = self._join(whole, region)
        for callee in held or (site.callees if site else ()):
            self._bind(whole, callee)
        self._tasks += [(whole, callee) for callee in held or ()]
        # A function may be kept to be run later, unless there is nothing new to keep it in.
        is_kept = result != NONE or effect.changes == "world" or call.method.name == "<init>"
        if is_kept:
            self._callable += [(whole, callee) for callee in held or (site.callees if site else ())]

    def _bind(self, region: int, callee: Procedure) -> None:
        for parameter in callee.body.parameters if callee.body else ():
            self._join(region, self.of(callee, parameter))
        self._join(region, self._result(callee))

    def _overrides_of(self, name: str) -> list[Procedure]:
        if name not in self._overrides:
            procedures = self._procedures
            found = procedures.program.index.find(name)
            methods = [] if found is None else procedures.builder.library_overrides(found)
            entries = procedures.builder.graph.entries
            own = [method for method in dict.fromkeys(methods) if method not in entries]
            self._overrides[name] = procedures.called_from_outside(own)
        return self._overrides[name]

    def _offer(self, region: int, callees: list[Procedure]) -> None:
        if callees and region != NONE:
            self._offered.append((region, callees))

    def _take_offers(self) -> None:
        """Binding a method joins all its receivers, so it waits until a library could call it."""
        used = {
            region
            for procedure in self._procedures.all
            for call, effect in procedure.library.items()
            if isinstance(call, ir.Call) and _calls_back(effect)
            for region in self.touched(procedure, call)
        }
        while True:
            used, waiting, self._offered = set(map(self.find, used)), self._offered, []
            for region, callees in waiting:
                if self.find(region) not in used:
                    self._offered.append((region, callees))
                    continue
                for callee in callees:
                    self._bind(region, callee)
                    self._callable.append((region, callee))
            if len(waiting) == len(self._offered):
                return

    def _join_lent(self) -> bool:
        """A library that can call the program may hand it the arguments, which that may keep."""
        calling = {self.find(region) for region, _ in self._callable}
        waiting, self._lent = self._lent, []
        for regions in waiting:
            if calling.isdisjoint(map(self.find, regions)):
                self._lent.append(regions)
            else:
                reduce(self._join, regions)
        return len(self._lent) < len(waiting)

    def _visit_outside(self) -> None:
        procedures, heap = self._procedures, self._procedures.builder.heap
        self._join(self._given, self._element(self._given))
        for callee in [each for site in procedures.root.sites for each in site.callees]:
            self._bind(self._given, callee)
            for parameter in callee.body.parameters if callee.body else ():
                name = class_of_type(parameter.type)
                for heir in heirs_of(procedures.program, parameter.type):
                    self._offer(self._given, self._overrides_of(heir))
                is_foreign = not heap.has_code(name) and not name.startswith("[")
                if is_foreign and self.of(callee, parameter) != NONE:
                    self._join(self._given, self.world)
        for location, objects in enumerate(self._fields.objects):
            is_static = self._fields.fields[location].has(access.STATIC)
            if objects & ~self._made and not is_static:
                self._join(self._given, self._of_location(location))

    def _add_callbacks(self) -> None:
        """Any library call on a region may call what the region offers."""
        procedures = self._procedures
        tasks: dict[int, list[Procedure]] = {}
        for region, task in self._tasks:
            tasks.setdefault(self.find(region), []).append(task)
        forks = [site for each in procedures.all for site in each.sites if site.how is How.FORK]
        forked = {each for site in forks for each in site.callees} | {t for _, t in self._tasks}
        offers: dict[int, Site] = {}
        for region, callee in self._callable:
            region = self.find(region)
            # Only code that is not modelled would run a thread's task by itself.
            if region != NONE and (callee not in forked or region == self.find(self.world)):
                if region not in offers:
                    procedures.all.append(Procedure())
                    offers[region] = Site(procedures.all[-1], None, How.REPEATED)
                if offers[region] not in callee.callers:
                    offers[region].add([callee])
        for procedure in procedures.all:
            for call, effect in procedure.library.items():
                assert isinstance(call, ir.Call)
                touched = self.touched(procedure, call)
                if _calls_back(effect):
                    callees = [offers[each].caller for each in touched if each in offers]
                else:
                    is_fork = effect.role in ("fork", "repeat")
                    callees = [t for each in touched if is_fork for t in tasks.get(each, ())]
                if callees:
                    procedure.indirect_site(call).add(callees)


def _calls_back(effect: Effect) -> bool:
    """What cannot fail runs no code of the program's."""
    return effect.role in ("none", "wait") and effect.fails
