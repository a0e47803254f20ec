"""What may become of a null in a variable or a field, going by def-use edges alone.

This is the cheap filter. It may say that a harmless null harms, and then the paths decide.
"""

from collections.abc import Iterable
from functools import partial
from typing import Final, NamedTuple

from jarvet.checks.nullness.reach import Edge, Reach, Use, names_of, tested_for_null, unguarded_uses
from jarvet.checks.nullness.uses import Uses
from jarvet.paths import slots
from jarvet.paths.control import Control
from jarvet.paths.surroundings import Surroundings
from jarvet.solvers.reaching import Goals, Joins
from jarvet.values.shape import returns_of, uncast
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var

DEPTH: Final = 5
_FIELD_DEPTH: Final = 3
# The uses of an array that do not look at its elements.
_BLIND: Final = (ir.ArrayStore, ir.ArrayLength, ir.Copy, ir.Cast, ir.If)


class Fate(NamedTuple):
    """`stored` has the slots that it may be put in. If it `is_tested`, a branch depends on it."""

    harms: bool = False
    is_returned: bool = False
    is_tested: bool = False
    stored: frozenset[str] = frozenset()


# A variable, how many more calls to enter, and whether the null came in by a parameter.
_Node = tuple[Var, int, bool]

_NONE: Final = Fate()
HARMS: Final = Fate(harms=True)


def _joined(first: Fate, second: Fate) -> Fate:
    return Fate(
        first.harms or second.harms,
        first.is_returned or second.is_returned,
        first.is_tested or second.is_tested,
        first.stored | second.stored,
    )


def has_null_return(body: Body) -> bool:
    return any(value.type == NULL for value, _ in returned_by(body))


def returned_by(body: Body) -> list[tuple[Var, Stmt]]:
    ends = [end.operands[0] for end in returns_of(body) if end.operands]
    return sources_of([each for each in ends if each.kind == "A"])


def sources_of(values: list[Var]) -> list[tuple[Var, Stmt]]:
    """The variables from which those are copied or merged, with their definitions."""
    found = []
    seen = set(values)
    for value in values:
        made = value.definition
        if isinstance(made, (ir.Phi, ir.Copy, ir.Cast)):
            values += [each for each in made.operands if each not in seen]
            seen.update(made.operands)
        elif made is not None:
            found.append((value, made))
    return found


class Fates:
    """Given `control`, a callee's uses that could only give a note do no harm."""

    def __init__(self, around: Surroundings, uses: Uses, control: Control | None) -> None:
        self._control = control
        self._around = around
        self._uses = uses
        self._of_variables = Joins(self._expand, _joined)
        self._harming = Goals(self._expand_for_harm)
        self._after_tests: dict[Var, Goals[Block | Edge]] = {}
        self._of_slots: dict[tuple[Body, str, int], Fate] = {}

    def of(self, variable: Var, depth: int = DEPTH) -> Fate:
        is_handed = depth < DEPTH and type(variable.definition) is ir.Parameter
        return self._of_variables.of((variable, depth, is_handed))

    def harms_after(self, test: Stmt) -> bool:
        """Whether the variable may do harm on the null side of its test for null."""
        found = tested_for_null(test)
        assert found is not None
        variable, if_null, _ = found
        if variable not in self._after_tests:
            self._after_tests[variable] = Goals(partial(self._harms_at, variable, Reach(variable)))
        return self._after_tests[variable].reaches([(test.block, if_null)])

    def _harms_at(
        self, variable: Var, reach: Reach, place: Block | Edge
    ) -> tuple[bool, list[Block | Edge]]:
        uses, following = reach.step(place)
        fate, results = self._by_uses(uses, DEPTH, False)
        # A null that comes round a loop into the same variable meets the test again.
        others = [each for each in results if each is not variable]
        return fate.harms or (bool(others) and self._harming.reaches(others, variable)), following

    def _expand(self, node: _Node) -> tuple[Fate, list[_Node]]:
        variable, depth, is_handed = node
        fate, results = self._by_uses(unguarded_uses(variable), depth, is_handed)
        return fate, [(each, depth, is_handed) for each in results]

    def _expand_for_harm(self, variable: Var) -> tuple[bool, list[Var]]:
        fate, results = self._by_uses(unguarded_uses(variable), DEPTH, False)
        return fate.harms, results

    def _by_uses(self, uses: Iterable[Use], depth: int, is_handed: bool) -> tuple[Fate, list[Var]]:
        """What they do themselves, and the variables that they pass the null on to."""
        harms = is_returned = is_tested = False
        stored: set[str] = set()
        results: list[Var] = []
        for use, name in uses:
            if type(use) in (ir.Copy, ir.Cast):
                continue
            if any(each.value is name for each in self._uses.at(use)):
                harms = harms or not (is_handed and self._is_shaded(use, False))
                if type(use) is not ir.Return:
                    continue
            fate = self._at(use, name, depth)
            is_tested |= fate.is_tested
            stored |= fate.stored
            harms = harms or (fate.harms and not (is_handed and self._is_shaded(use, False)))
            for slot in () if harms else fate.stored:
                later = self._once_stored(use, slot, depth)
                harms, is_returned = harms or later.harms, is_returned or later.is_returned
            is_returned |= type(use) is ir.Return
            if fate.is_returned and use.result and use.result.kind == "A":
                results.append(use.result)
        return Fate(harms, is_returned, is_tested, frozenset(stored)), results

    def _is_shaded(self, use: Stmt, by_flags: bool) -> bool:
        mask = 0 if self._control is None else self._control.shaded(use.body, by_flags)
        return mask >> use.block.number & 1 != 0

    def _at(self, use: Stmt, name: Var, depth: int) -> Fate:
        """Here `is_returned` says that the statement's result may be the null."""
        if type(use) is ir.Phi:
            return Fate(is_returned=True)
        if isinstance(use, (ir.If, ir.InstanceOf)):
            return Fate(is_tested=True)
        if isinstance(use, (ir.PutField, ir.PutStatic)):
            return Fate(stored=frozenset((self._around.fields[use.field],)))
        if type(use) is ir.ArrayStore:
            return _NONE if self._is_spent(use.operands[0]) else _IN_CONTENTS
        return self._at_call(use, name, depth) if isinstance(use, ir.Call) else _NONE

    def _is_spent(self, array: Var) -> bool:
        """Whether it only carries the arguments of a library's method."""
        return type(array.definition) is ir.NewArray and all(
            type(use) is ir.ArrayStore
            or (
                isinstance(use, ir.Call)
                and not self._around.targets.of(use).bodies
                and not any(move.same for move in self._around.graph.library.effects(use).moves)
            )
            for use in array.uses
        )

    def _at_call(self, call: ir.Call, name: Var, depth: int) -> Fate:
        model = self._around.models[call.method]
        if isinstance(call, ir.New) and call.lambda_class is not None:
            return self._in_function(call, depth)
        if model.container or model.position:
            does = model.container.does if model.container else model.position
            keeps = does in ("add", "put", "append", "prepend", "insert", "set")
            return _IN_CONTENTS if keeps and name is call.operands[-1] else _NONE
        if model.tests or model.assertions:
            passes = any(test.returns == "null" for test in model.tests)
            return Fate(is_returned=passes, is_tested=True)
        callees = self._around.targets.of(call)
        if not callees.bodies:
            # The path may know which function it is.
            is_function = call.dispatches and _is_handed(call.operands[0]) and callees.is_open
            return Fate(harms=is_function and depth < DEPTH)
        if not depth:
            return Fate(True, True)
        fates = [
            self.of(parameter, depth - 1)
            for body in callees.bodies
            for parameter, actual in zip(body.parameters, call.actuals, strict=True)
            if actual is name
        ]
        answers_null = any(map(has_null_return, callees.bodies))
        return Fate(
            any(fate.harms for fate in fates),
            any(fate.is_returned or (fate.is_tested and answers_null) for fate in fates),
            any(fate.is_tested for fate in fates),
            frozenset().union(*[fate.stored for fate in fates]),
        )

    def _in_function(self, made: ir.New, depth: int) -> Fate:
        assert made.lambda_class is not None
        program = self._around.program
        bodies = [program.body(each) for each in made.lambda_class.methods.values()]
        fates = [
            self.of(read.result, depth - 1) if depth else HARMS
            for body in bodies
            for read in (body.statements if body else ())
            if type(read) is ir.GetField and read.result is not None and read.result.kind == "A"
        ]
        return Fate(harms=any(fate.harms or fate.is_returned for fate in fates))

    def _once_stored(self, store: Stmt, slot: str, depth: int) -> Fate:
        array = store.operands[0]
        if type(store) is not ir.ArrayStore or type(array.definition) is not ir.NewArray:
            return self.of_slot_after(store, slot, depth)
        return self._of_elements(array, min(depth, _FIELD_DEPTH))

    def _of_elements(self, array: Var, depth: int) -> Fate:
        """Most new arrays only carry arguments, so it pays to look at just this one."""
        names = names_of(array)
        for use in [use for name in names for use in name.uses]:
            if type(use) is ir.ArrayLoad and use.result is not None:
                if (self.of(use.result, depth - 1) if depth else _shallow(use.result)).harms:
                    return HARMS
            elif isinstance(use, ir.Call) and (bodies := self._around.targets.of(use).bodies):
                position = next(at for at, each in enumerate(use.actuals) if each in names)
                if depth and self._of_elements(bodies[0].parameters[position], depth - 1).harms:
                    return HARMS
            elif type(use) not in _BLIND and self.of_slot_after(use, slots.CONTENTS, depth).harms:
                return HARMS
        return _NONE

    def of_slot_after(self, after: Stmt, slot: str, depth: int = DEPTH) -> Fate:
        """Of a null that is in some field or container once the statement has run."""
        body = after.body
        if slot not in self._around.footprints.of(body).reads:
            return _NONE
        # What stands earlier can run later only in a loop.
        start = after.index + 1
        for block in body.blocks[: after.block.number + 1]:
            if any(source.number >= after.block.number for source in block.predecessors):
                start = min(start, block.statements[0].index)
        return self._read_from(body.statements[start:], slot, min(depth, _FIELD_DEPTH))

    def of_slot_in(self, body: Body, slot: str, depth: int = _FIELD_DEPTH) -> Fate:
        if slot not in self._around.footprints.of(body).reads:
            return _NONE
        fate = self._of_slots.get((body, slot, depth))
        if fate is None:
            # A method that tests the field knows that it may be null.
            is_guarded = slot != slots.CONTENTS and any(
                self._reads(each, slot) and each.result and self.of(each.result, 0).is_tested
                for each in body.statements
                if each.result is not None and any(map(tested_for_null, each.result.uses))
            )
            fate = Fate(is_tested=True) if is_guarded else self._read_in(body, slot, depth)
            self._of_slots[body, slot, depth] = fate
        return fate

    def _read_in(self, body: Body, slot: str, depth: int) -> Fate:
        if len(body.blocks) == 1:
            return self._read_from(body.statements, slot, depth)
        plain = [each for each in body.statements if not self._is_shaded(each, True)]
        return self._read_from(plain, slot, depth)

    def _reads(self, statement: Stmt, slot: str) -> bool:
        if isinstance(statement, ir.FieldAccess):
            return statement.result is not None and self._around.fields[statement.field] == slot
        if slot != slots.CONTENTS:
            return False
        if isinstance(statement, ir.Call):
            model = self._around.models[statement.method]
            return bool(model.container or model.position)
        return type(statement) is ir.ArrayLoad

    def _read_from(self, statements: list[Stmt], slot: str, depth: int) -> Fate:
        is_returned, copied = False, set[str]()
        for statement in statements:
            gives = self._reads(statement, slot)
            if not gives and depth and isinstance(statement, ir.Call):
                if slot == slots.CONTENTS and self._around.graph.callbacks.at(statement):
                    return HARMS
                for callee in self._around.targets.of(statement).bodies:
                    inside = self.of_slot_in(callee, slot, depth - 1)
                    if inside.harms:
                        return HARMS
                    gives |= inside.is_returned
                    copied |= inside.stored
                    if any(
                        self.of_slot_after(statement, s, depth - 1).harms for s in inside.stored
                    ):
                        return HARMS
            if gives and statement.result is not None and statement.result.kind == "A":
                fate = self.of(statement.result, depth - 1) if depth else _shallow(statement.result)
                if fate.harms:
                    return HARMS
                is_returned |= fate.is_returned
                copied |= fate.stored - {slot, slots.CONTENTS}
        return Fate(is_returned=is_returned, stored=frozenset(copied))


_IN_CONTENTS: Final = Fate(stored=frozenset((slots.CONTENTS,)))


def _shallow(variable: Var) -> Fate:
    uses = [use for use, _ in unguarded_uses(variable) if not isinstance(use, (ir.Copy, ir.Cast))]
    return Fate(
        any(not isinstance(use, (ir.Return, ir.If, ir.InstanceOf)) for use in uses),
        any(type(use) is ir.Return for use in uses),
    )


def _is_handed(function: Var) -> bool:
    return type(uncast(function).definition) is ir.Parameter
