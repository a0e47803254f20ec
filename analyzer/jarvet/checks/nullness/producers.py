"""The calls that may return a null, or leave one in a field."""

from typing import Final

from jarvet.checks.nullness.contracts import Contracts, Nullness
from jarvet.checks.nullness.fates import DEPTH, Fates, returned_by, sources_of
from jarvet.checks.nullness.reach import names_of
from jarvet.checks.nullness.sources import ANNOTATED, Sources
from jarvet.checks.nullness.unset import Unset
from jarvet.paths import slots
from jarvet.paths.control import Basis, Control
from jarvet.paths.facts import Label
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import uncast
from jarvet_frontend.callgraph.on_demand import allocated_classes
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var

_CLEARING_DEPTH: Final = 2

# What the branches on the way to one null depend on.
Needs = list[Basis]


class Producers:
    """Without `notes`, those that could only give one are left out."""

    def __init__(
        self,
        around: Surroundings,
        contracts: Contracts,
        fates: Fates,
        control: Control,
        unset: Unset,
        sources: Sources,
        notes: bool,
    ) -> None:
        self._around = around
        self._contracts = contracts
        self._fates = fates
        self._control = control
        self._unset = unset
        self._sources = sources
        self._notes = notes
        self._returning: dict[tuple[Body, int], list[Needs]] = {}
        self._cleared: dict[tuple[Body, int], frozenset[str]] = {}

    def gives_null(self, call: ir.Call) -> bool:
        return bool(self._ways_to_null(call, DEPTH))

    def _ways_to_null(self, call: ir.Call, depth: int) -> list[Needs]:
        bodies = self._around.targets.of(call).bodies
        if len(bodies) > 1 and not self._notes and allocated_classes(call.operands[0]) is None:
            return []
        ways = []
        # For notes an annotation counts too, which summaries do not know.
        spared = None if self._notes else self._around.spared
        for body in bodies:
            if spared is not None and spared.never_gives_null(body.method):
                continue
            for needs in self._null_returns(body, depth):
                outer = [self._control.outside(each, call) for each in needs]
                is_bound = any(each.is_bound for each in outer)
                if not is_bound or self._notes:
                    ways.append(outer)
                elif self._knows_state(call, body):
                    ways.append([each for each in outer if not each.is_bound])
        return ways[:1] if self._notes else sorted(ways, key=len)[:3]

    def _knows_state(self, call: ir.Call, callee: Body) -> bool:
        """Whether the caller has itself made or set what the callee looks at."""
        if not self._around.footprints.is_small(callee):
            return False
        made = [uncast(each).definition for each in call.operands]
        if any(type(each) is ir.New and each.lambda_class is None for each in made):
            return True
        reads = self._around.footprints.of(callee).reads
        return any(
            self._around.fields[each.field] in reads
            for each in call.body.statements[: call.index]
            if isinstance(each, (ir.PutField, ir.PutStatic))
        )

    def _null_returns(self, body: Body, depth: int) -> list[Needs]:
        if not depth:
            return [[]]
        found = self._returning.get((body, depth))
        if found is None:
            found = self._returning[body, depth] = []
            is_promised = self._contracts.of_result(body.method) is Nullness.NOT_NULL
            for value, made in () if is_promised else returned_by(body):
                inner = self._ways_from(made, depth)
                if inner and self._fates.of(value, 1).is_returned:
                    needs = self._needs(value, made)
                    found += [needs + each for each in inner]
        return found

    def _ways_from(self, made: Stmt, depth: int) -> list[Needs]:
        fact = None if type(made) is ir.Parameter else self._sources.made_by(made)
        label = None if fact is None else fact.label
        if isinstance(label, Label) and (
            self._notes or not (label.doubt or label.kind == ANNOTATED)
        ):
            return [[]]
        if not isinstance(made, ir.Invoke):
            return []
        if any(self._fates.of(each, 1).is_returned for each in made.operands if each.type == NULL):
            return [[self._control.basis(made)]]
        return self._ways_to_null(made, depth - 1)

    def _needs(self, value: Var, made: Stmt) -> Needs:
        edges = [
            (source, use.block)
            for name in names_of(value)
            for use in name.uses
            if type(use) is ir.Phi
            for source, given in zip(use.block.predecessors, use.operands, strict=True)
            if given is name
        ]
        branches = self._control.deciding(made.body, edges or [(made.block, made.block)])
        return [self._control.basis(each) for each in branches if each.may_throw is False] + [
            self._control.basis(each) for each in branches if isinstance(each, ir.Call)
        ][:1]

    def cleared_by(self, call: ir.Call, depth: int = _CLEARING_DEPTH) -> frozenset[str]:
        """The slots in which it may leave a null, those of an object that it makes among them."""
        bodies = self._around.targets.of(call).bodies
        if len(bodies) != 1:
            return frozenset()
        found = self._cleared.get((bodies[0], depth))
        if found is None:
            found = self._cleared[bodies[0], depth] = self._find_cleared(bodies[0], depth)
        return found

    def _find_cleared(self, body: Body, depth: int) -> frozenset[str]:
        cleared: set[str] = set()
        is_whole = self._around.footprints.is_small(body)
        for statement in body.statements:
            if isinstance(statement, ir.Call) and depth:
                slots_ = self.cleared_by(statement, depth - 1) | self._nulled(statement)
            else:
                slots_ = self._nulled(statement)
            if slots_ and (is_whole or self._notes or self._always_runs(statement)):
                cleared |= slots_
        for _, made in returned_by(body) if is_whole else ():
            cleared.update(self._unset.left_by(made.method) if type(made) is ir.New else ())
        return frozenset(cleared)

    def _nulled(self, statement: Stmt) -> frozenset[str]:
        operands = statement.operands
        if isinstance(statement, (ir.PutField, ir.PutStatic)):
            is_null = operands[-1].kind == "A" and any(
                value.type == NULL for value, _ in sources_of(operands[-1:])
            )
            return frozenset([self._around.fields[statement.field]] if is_null else [])
        for value in operands if isinstance(statement, (ir.Call, ir.ArrayStore)) else ():
            if value.type == NULL:
                stored = self._fates.of(value, 1).stored
                return (
                    stored
                    if self._around.footprints.is_small(statement.body)
                    else stored - {slots.CONTENTS}
                )
        return frozenset()

    def _always_runs(self, statement: Stmt) -> bool:
        block = statement.body.blocks[0]
        while block.number < statement.block.number:
            join = self._control.join(block)
            if join is None or join.number <= block.number:
                return False
            block = join
        return block is statement.block

    def meets_null(self, call: ir.Call) -> bool:
        """Whether it is given a function, and hands that a null or uses its null result."""
        bodies = self._around.targets.of(call).bodies
        return len(bodies) == 1 and any(
            self._function_meets_null(made, parameter)
            for actual, parameter in zip(call.actuals, bodies[0].parameters, strict=True)
            if type(made := actual.definition) is ir.New and made.lambda_class is not None
        )

    def _function_meets_null(self, function: ir.New, parameter: Var) -> bool:
        assert function.lambda_class is not None
        methods = [each for each in function.lambda_class.methods.values() if each.name != "<init>"]
        calls = [
            use
            for use in parameter.uses
            if isinstance(use, ir.Invoke) and use.receiver is parameter
            if use.method.name == methods[0].name
        ]
        body = self._around.program.body(methods[0]) if calls else None
        if body is None:
            return False
        is_handed_null = any(
            self._ways_from(made, 2)
            for call in calls
            for _, made in sources_of([each for each in call.arguments if each.kind == "A"])
        )
        if is_handed_null and any(self._fates.of(each).harms for each in body.parameters[1:]):
            return True
        fates = [self._fates.of(call.result) for call in calls if call.result is not None]
        is_used = any(fate.harms or fate.is_returned for fate in fates)
        return is_used and any(not needs for needs in self._null_returns(body, DEPTH))
