"""Where a method comes by a null that is worth following."""

from collections.abc import Iterator
from typing import Final, NamedTuple

from jarvet.checks.nullness.contracts import Contracts, Nullness
from jarvet.checks.nullness.fates import (
    DEPTH,
    Fate,
    Fates,
    names_of,
    returned_by,
    sources_of,
    tested_for_null,
)
from jarvet.checks.nullness.unset import Unset
from jarvet.checks.nullness.uses import is_java
from jarvet.paths import slots
from jarvet.paths.facts import NOTHING, Fact, Label
from jarvet.paths.store import Cell
from jarvet.paths.surroundings import Surroundings
from jarvet.values.matching import holds
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Origin, Stmt, Var

# The kinds of label.
LITERAL: Final = "literal"
TEST: Final = "test"
LIBRARY: Final = "library"
ANNOTATED: Final = "annotated"
NEVER_SET: Final = "never-set"
UNSET: Final = "unset"

HARMS: Final = Fate(harms=True)
USUALLY_THERE: Final = "usually there"
_CLEARING_DEPTH: Final = 2


class Origins(NamedTuple):
    """The calls `giving` or `storing` a null, and the `blanks`: the empty cells of new objects.

    `facts` has all of these statements too, and `holders` the objects concerned.
    """

    facts: dict[Stmt, Fact]
    giving: set[Stmt]
    storing: set[Stmt]
    blanks: dict[Stmt, list[Cell]]
    holders: list[Var]


class OriginFinder:
    """Without `notes`, the origins that could only give one are left out."""

    def __init__(
        self, around: Surroundings, contracts: Contracts, fates: Fates, notes: bool
    ) -> None:
        self._around = around
        self._contracts = contracts
        self._fates = fates
        self._notes = notes
        self._unset = Unset(around, fates)
        self._returning: dict[tuple[Body, int], bool] = {}
        self._cleared: dict[tuple[Body, int], frozenset[str]] = {}

    def find(self, body: Body, wanted: Fate) -> Origins:
        """The nulls that may harm the method, or be returned or stored by it, as is `wanted`."""

        def counts(fate: Fate) -> bool:
            if wanted.harms and fate.harms:
                return True
            return (wanted.is_returned and fate.is_returned) or bool(wanted.stored and fate.stored)

        found = Origins({}, set(), set(), {}, [])
        is_own = wanted == HARMS
        for statement in (
            body.statements if wanted.harms or wanted.is_returned or wanted.stored else ()
        ):
            result = statement.result
            if result is not None and result.kind == "A" and result.uses:
                fact = self._made_by(statement, not is_own)
                gives = isinstance(statement, ir.Invoke) and self._gives_null(statement, DEPTH)
                if (fact is not None or gives) and counts(self._fates.of(result)):
                    found.facts[statement] = fact or NOTHING
                    found.giving.update([statement] if gives else [])
            if isinstance(statement, ir.Call) and self._has_null_effect(statement, wanted):
                found.facts.setdefault(statement, NOTHING)
                found.storing.add(statement)
                found.holders.extend([each for each in statement.actuals if each.kind == "A"])
            if is_own and self._is_contradicted(statement):
                found.facts[statement] = Fact(True, Label(statement, TEST))
            blanks = self._unset.at(statement) if result is not None and wanted.harms else None
            if blanks and result is not None:
                found.facts.setdefault(statement, NOTHING)
                found.blanks[statement] = blanks
                found.holders.append(result)
        return found

    def _made_by(self, statement: Stmt, for_caller: bool) -> Fact | None:
        if type(statement) is ir.Const:
            assert statement.result is not None
            is_null = statement.result.type == NULL and statement.origin is not Origin.RESOURCE
            return Fact(True, Label(statement, LITERAL)) if is_null else None
        if type(statement) is ir.Invoke:
            return self._result_of(statement)
        if isinstance(statement, ir.FieldAccess):
            return self._content_of(statement)
        if type(statement) is ir.Parameter and not for_caller:
            method = statement.body.method
            position = statement.position - (not method.is_static)
            stated = self._contracts.of_parameter(method, position) if position >= 0 else None
            if stated is Nullness.NULLABLE and is_java(method):
                return Fact(label=Label(statement, ANNOTATED))
        return None

    def _content_of(self, read: ir.FieldAccess) -> Fact | None:
        field = self._around.program.members.field(read.field)
        if field is None or not is_java(read.body.method):
            return None
        if self._unset.is_never_set(field, read):
            return Fact(True, Label(read, NEVER_SET))
        if self._contracts.of_field(field) is Nullness.NULLABLE:
            return Fact(label=Label(read, ANNOTATED))
        return None

    def _result_of(self, call: ir.Invoke) -> Fact | None:
        around = self._around
        model = around.models[call.method]
        for entry in () if model.is_not_null else model.nullable:
            if not entry.when or holds(entry.when, call, around.values):
                doubt = USUALLY_THERE if entry.level == "note" else ""
                if doubt and not self._notes and not (model.container and self._may_be_sure(call)):
                    return None
                return Fact(label=Label(call, LIBRARY, doubt, entry.case))
        method = around.program.members.resolve(call.method)
        if method is None or model.replaces_code or not is_java(call.body.method):
            return None
        is_nullable = self._contracts.of_result(method) is Nullness.NULLABLE
        return Fact(label=Label(call, ANNOTATED)) if is_nullable else None

    def _may_be_sure(self, call: ir.Call) -> bool:
        """Whether the method can know that the container has nothing to give."""
        models = self._around.models
        return any(
            isinstance(each, ir.Call)
            and (entry := models[each.method].container) is not None
            and entry.does in ("make", "contains", "is-empty", "remove")
            for each in call.body.statements
            if each is not call
        )

    def _gives_null(self, call: ir.Call, depth: int) -> bool:
        bodies = self._around.targets.of(call).bodies
        return any(self.returns_null(body, depth) for body in bodies)

    def returns_null(self, body: Body, depth: int = DEPTH) -> bool:
        if not depth:
            return True
        found = self._returning.get((body, depth))
        if found is None:
            is_promised = self._contracts.of_result(body.method) is Nullness.NOT_NULL
            found = self._returning[body, depth] = not is_promised and any(
                self._fates.of(value, 1).is_returned
                for value, made in returned_by(body)
                if self._is_null_source(made, depth)
            )
        return found

    def _is_null_source(self, made: Stmt, depth: int) -> bool:
        fact = self._made_by(made, True)
        if fact is not None:
            return True
        if not isinstance(made, ir.Invoke):
            return False
        is_passed = any(each.type == NULL for each in made.operands) and any(
            self._fates.of(each, 1).is_returned for each in made.operands if each.type == NULL
        )
        return is_passed or self._gives_null(made, depth - 1)

    def _has_null_effect(self, call: ir.Call, wanted: Fate) -> bool:
        """Whether it clears a field that is then used, or is given a function that meets null."""
        bodies = self._around.targets.of(call).bodies
        if len(bodies) != 1:
            return False
        for slot in self._cleared_by(bodies[0], _CLEARING_DEPTH):
            if wanted.stored or (wanted.harms and self._fates.of_slot_after(call, slot).harms):
                return True
        return wanted.harms and any(
            self._meets_null(made, parameter)
            for actual, parameter in zip(call.actuals, bodies[0].parameters, strict=True)
            if isinstance(made := actual.definition, ir.New) and made.lambda_class is not None
        )

    def _meets_null(self, function: ir.New, parameter: Var) -> bool:
        assert function.lambda_class is not None
        methods = [each for each in function.lambda_class.methods.values() if each.name != "<init>"]
        body = self._around.program.body(methods[0])
        calls = [
            use
            for use in parameter.uses
            if isinstance(use, ir.Invoke) and use.receiver is parameter
            if use.method.name == methods[0].name
        ]
        if body is None or not calls:
            return False
        is_handed_null = any(
            self._is_null_source(made, 2)
            for call in calls
            for argument in call.arguments
            if argument.kind == "A"
            for _, made in sources_of([argument])
        )
        if is_handed_null and any(self._fates.of(each).harms for each in body.parameters[1:]):
            return True
        return self.returns_null(body) and any(call.result for call in calls)

    def _cleared_by(self, body: Body, depth: int) -> frozenset[str]:
        found = self._cleared.get((body, depth))
        if found is None:
            cleared: set[str] = set()
            for statement in body.statements:
                if isinstance(statement, (ir.PutField, ir.PutStatic)):
                    value = statement.operands[-1]
                    if value.kind == "A" and any(v.type == NULL for v, _ in sources_of([value])):
                        cleared.add(self._around.fields[statement.field])
                elif depth and isinstance(statement, ir.Call):
                    bodies = self._around.targets.of(statement).bodies
                    cleared.update(
                        self._cleared_by(bodies[0], depth - 1) if len(bodies) == 1 else ()
                    )
            found = self._cleared[body, depth] = frozenset(cleared)
        return found

    def _is_contradicted(self, test: Stmt) -> bool:
        found = tested_for_null(test)
        if found is None or test.origin is not Origin.SOURCE or not is_java(test.body.method):
            return False
        if self._fates.after(test, found[0]).harms:
            return True
        made = names_of(found[0])[0].definition
        return made is not None and any(
            self._fates.of(again).harms for again in self._read_again(made, found[1])
        )

    def _read_again(self, first: Stmt, start: Block) -> Iterator[Var]:
        """The same field or answer, read where a null may still be in it."""
        slot = self._slot(first)
        if not slot:
            return
        waiting = [start]
        seen = {start, first.block}
        for block in waiting:
            exits = block.exits()
            for statement in block.statements:
                if self._slot(statement) == slot:
                    if statement.result is None:
                        exits = []
                        break
                    yield statement.result
                elif (test := tested_for_null(statement)) is not None:
                    made = names_of(test[0])[0].definition
                    exits = [test[1]] if made is not None and self._slot(made) == slot else exits
            waiting += [each for each in exits if each not in seen]
            seen.update(exits)

    def _slot(self, statement: Stmt) -> str:
        if isinstance(statement, ir.FieldAccess):
            return self._around.fields[statement.field]
        if type(statement) is ir.Invoke and self._around.models[statement.method].is_query:
            return slots.answer(statement.method)
        return ""
