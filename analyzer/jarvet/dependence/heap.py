"""The locations that each statement and each procedure reads and writes.

A location is a field of some objects, an index of a region's arrays, the rest of a region's state,
or whether a class is initialised. Most are passed through calls as extra parameters. Where that
would make the graph too large, the most widely used are *merged*: any write reaches any read.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Final

from jarvet.dependence.effects import BLOCKING
from jarvet.dependence.fields import Fields
from jarvet.dependence.procedures import How, Procedure, Procedures, Site, callees_first
from jarvet.dependence.regions import NONE, Regions
from jarvet.values.shape import Shape, written_int
from jarvet_frontend.callgraph.points_to.solver import members
from jarvet_frontend.classfile import access
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

# Pairs of a location and a call edge that passes it.
BUDGET: Final = 150_000
_MAX_INDEXES: Final = 16

Locations = Sequence[int]


class Heap:
    """`observed` gives the operands of a statement that a sink looks into.

    Sets of locations are lists for a statement, and bits for a procedure.
    """

    def __init__(
        self,
        procedures: Procedures,
        fields: Fields,
        regions: Regions,
        observed: Callable[[Procedure, Stmt], list[Var]],
    ) -> None:
        self.reads: dict[tuple[Procedure, Stmt], Locations] = {}
        self.writes: dict[tuple[Procedure, Stmt], Locations] = {}
        self.beneath: dict[tuple[Procedure, Stmt, Var], Locations] = {}
        self.flags: dict[Site, Locations] = {}
        # By procedure: all that it or its callees touch, and all that they write.
        self.used = dict.fromkeys(procedures.all, 0)
        self.written = dict.fromkeys(procedures.all, 0)
        self._procedures, self._fields, self._regions = procedures, fields, regions
        # By location, the region of its objects.
        self._homes = [NONE] * len(fields.fields)
        self._slots: dict[int, dict[int | None, int]] = {}
        self._initialised: dict[Procedure, int] = {}
        self._number_slots()
        for procedure in procedures.all:
            for statement in procedure.statements:
                self._visit(procedure, statement)
        self._observe(observed)
        self.lasting = self._within(regions.lasting())
        self.shared = self._find_shared()
        self._close()
        changing = bits_of([each for writes in self.writes.values() for each in writes])
        changing |= bits_of(self._initialised.values())
        self.passed = self._affordable(changing)
        self.merged = changing & ~self.passed
        # Those whose writes reach reads by other ways than calls.
        self.loose = self.merged | changing & self.shared
        self.single = self._find_single()

    def is_cell(self, locations: Locations) -> bool:
        """Whether the first is one field or one index of each of its objects."""
        if not locations:
            return False
        return self._slots.get(self._homes[locations[0]], {}).get(None) != locations[0]

    def holds_state(self, procedure: Procedure, new: ir.New) -> bool:
        """Whether all that a library's constructor learns goes into the world."""
        is_mutable = self._regions.of(procedure, new.result) != NONE
        return is_mutable and procedure.library[new].changes == "world"

    def through(self, site: Site) -> tuple[int, int]:
        """The locations that are passed to its callees, and those that come back."""
        used = written = 0
        for callee in site.callees:
            used, written = used | self.used[callee], written | self.written[callee]
        kept = self.passed & (self.lasting if site.caller is self._procedures.root else -1)
        return used & kept, 0 if site.how is How.FORK else written & kept

    def _new(self, home: int) -> int:
        self._homes.append(home)
        return len(self._homes) - 1

    def _number_slots(self) -> None:
        indexes: dict[int, set[int]] = {}
        for procedure in self._procedures.all:
            for each in procedure.statements:
                if isinstance(each, (ir.ArrayLoad, ir.ArrayStore)):
                    region = self._regions.of(procedure, each.operands[0])
                    if (index := written_int(each.operands[1])) is not None:
                        indexes.setdefault(region, set()).add(index)
        for region, found in indexes.items():
            if len(found) <= _MAX_INDEXES:
                self._slots[region] = {index: self._new(region) for index in sorted(found)}

    def _slot(self, region: int, index: int | None = None) -> int:
        """Without an index, that for unknown ones and for a library's state."""
        slots = self._slots.setdefault(region, {})
        if None not in slots:
            slots[None] = self._new(region)
        return slots.get(index, slots[None])

    def _whole(self, regions: Iterable[int]) -> list[int]:
        found: list[int] = []
        for region in regions:
            self._slot(region)
            found += self._slots[region].values()
        return found

    def _visit(self, procedure: Procedure, statement: Stmt) -> None:
        reads: Locations = ()
        writes: Locations = ()
        regions, operands = self._regions, statement.operands
        if isinstance(statement, ir.FieldAccess):
            own = self._of_field(procedure, statement)
            reads, writes = ((), own) if statement.result is None else (own, ())
        elif isinstance(statement, (ir.ArrayLoad, ir.ArrayStore)):
            region, index = regions.of(procedure, operands[0]), written_int(operands[1])
            if isinstance(statement, ir.ArrayStore):
                writes = [self._slot(region, index)]
            elif index is None:
                reads = self._whole([region])
            else:
                reads = list({self._slot(region, index): None, self._slot(region): None})
        elif isinstance(statement, ir.InvokeDynamic):
            reads = writes = self._whole([regions.find(regions.world)])
        elif isinstance(statement, ir.Call) and statement in procedure.library:
            reads, writes = self._of_library(procedure, statement)
        if reads:
            self.reads[procedure, statement] = reads
        if writes:
            self.writes[procedure, statement] = writes
        self._note(procedure, reads, writes)
        if site := procedure.initialisers.get(statement):
            for callee in site.callees:
                if callee not in self._initialised:
                    self._initialised[callee] = self._new(NONE)
            self.flags[site] = [self._initialised[callee] for callee in site.callees]
            self._note(procedure, (), self.flags[site])

    def _note(self, procedure: Procedure, reads: Locations, writes: Locations) -> None:
        if reads or writes:
            self.used[procedure] |= bits_of([*reads, *writes])
            self.written[procedure] |= bits_of(writes)

    def _of_field(self, procedure: Procedure, statement: ir.FieldAccess) -> Locations:
        locations = self._fields.at.get((procedure, statement))
        if locations is None:
            region = self._regions.of_library_field(procedure, statement)
            return () if region == NONE else [self._slot(region)]
        if isinstance(statement, (ir.GetField, ir.PutField)):
            home = self._regions.of(procedure, statement.operands[0])
            for location in locations:
                # Objects of two regions can share a location, which then belongs to anyone.
                is_clear = self._homes[location] in (NONE, home) and home != NONE
                world = self._regions.find(self._regions.world)
                self._homes[location] = home if is_clear else world
        return locations

    def _of_library(self, procedure: Procedure, call: ir.Call) -> tuple[Locations, Locations]:
        regions, changes = self._regions, procedure.library[call].changes
        read = changed = regions.touched(procedure, call)
        if changes == "receiver":
            given = [regions.of(procedure, each) for each in call.arguments]
            if procedure.library[call].keeps:
                read = [each for each in read if each in given]
            receiver = regions.of(procedure, call.receiver)
            changed = [regions.find(regions.world) if receiver == NONE else receiver]
        if self._procedures.interrupts and procedure.library[call].role in BLOCKING:
            read = list({*read, regions.find(regions.world)})
        return self._whole(read), [self._slot(each) for each in changed if changes != "nothing"]

    def _observe(self, observed: Callable[[Procedure, Stmt], list[Var]]) -> None:
        known: dict[int, Locations] = {NONE: ()}
        for procedure in self._procedures.all:
            for statement in procedure.statements:
                for value in observed(procedure, statement):
                    region = self._regions.of(procedure, value)
                    if region not in known:
                        inside = self._regions.beneath([region])
                        known[region] = [n for n, home in enumerate(self._homes) if home in inside]
                    self.beneath[procedure, statement, value] = known[region]
                    self._note(procedure, known[region], ())

    def _within(self, regions: set[int]) -> int:
        """With the static ones."""
        return bits_of([n for n, home in enumerate(self._homes) if home == NONE or home in regions])

    def _find_shared(self) -> int:
        """Those that two threads can reach."""
        forks = [s for each in self._procedures.all for s in each.sites if s.how is How.FORK]
        handed = [
            region
            for site in forks
            if isinstance(site.statement, ir.Call)
            for region in self._regions.touched(site.caller, site.statement)
        ]
        return self.lasting | self._within(self._regions.beneath(handed)) if forks else 0

    def _close(self) -> None:
        used, written = self.used, self.written
        waiting = dict.fromkeys(callees_first(self._procedures.all))
        order = list(waiting)
        while waiting:
            for procedure in order:
                if waiting.pop(procedure, True):
                    continue
                uses, writes = used[procedure], written[procedure]
                for site in procedure.sites:
                    for callee in site.callees:
                        uses |= used[callee]
                        writes |= 0 if site.how is How.FORK else written[callee]
                if (uses, writes) != (used[procedure], written[procedure]):
                    used[procedure], written[procedure] = uses, writes
                    waiting.update({site.caller: None for site in procedure.callers})

    def _affordable(self, kept: int) -> int:
        """Those that the fewest calls would pass."""
        weights = Counter[int]()
        for procedure, used in self.used.items():
            weights[used] += 1 + len(procedure.callers)
        # All locations are counted at once: each int holds one binary digit of every count.
        digits = [0] * 48
        for used, weight in weights.items():
            for position in members(weight):
                carry = used
                while carry:
                    digits[position], carry = digits[position] ^ carry, digits[position] & carry
                    position += 1
        for digit in digits[::-1]:
            if sum([(d & kept).bit_count() << at for at, d in enumerate(digits)]) <= BUDGET:
                break
            kept &= ~digit
        return kept

    def _find_single(self) -> int:
        """Those that stand for one cell, so that a store certainly overwrites it."""
        procedures, root = self._procedures, self._procedures.root
        once, made = [root], 0
        for procedure in once:
            loops = Shape(procedure.body).loops if procedure.body else []
            for site in procedure.sites:
                if procedure is root or not (site.repeats or _is_in(loops, site.statement)):
                    once += [each for each in site.callees if len(each.callers) == 1]
            for each in procedure.statements:
                if isinstance(each, ir.New) and each.result and not _is_in(loops, each):
                    made |= procedures.objects(procedure, each.result)
        # Contexts may give the objects of several procedures one name.
        for procedure in set(procedures.all).difference(once):
            for each in procedure.statements if made else ():
                if isinstance(each, ir.New) and each.result:
                    made &= ~procedures.objects(procedure, each.result)
        counts = Counter(
            procedures.objects(procedure, each.result)
            for procedure in once
            for each in procedure.statements
            if isinstance(each, ir.New) and each.result
        )
        repeats = any(site.repeats for site in root.sites)
        found = []
        for location, field in enumerate(self._fields.fields):
            objects = self._fields.objects[location]
            is_one = objects.bit_count() == 1 and objects & made and counts[objects] == 1
            if field.has(access.STATIC) or (is_one and not repeats & self.lasting >> location & 1):
                found.append(location)
        return bits_of(found)


def _is_in(loops: list[tuple[int, int]], statement: Stmt | None) -> bool:
    number = -1 if statement is None else statement.block.number
    return any(first <= number <= last for first, last in loops)


def bits_of(locations: Iterable[int]) -> int:
    bits = 0
    for location in locations:
        bits |= 1 << location
    return bits
