"""The rules for which the program's own tests have shown a value to be safe.

A value is safe at a statement if each path there passes a test that says so. It need not be the
same test on all of them. A helper method counts by what holds where it returns.
"""

import operator
from collections.abc import Callable
from typing import Final

from jarvet.checks.taint.allowlists import Allowlists
from jarvet.checks.taint.alphabets import ASCII, matched_characters
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.risks import NO_RULES, RuleIds
from jarvet.checks.taint.subjects import SubjectFinder
from jarvet.engine import Engine
from jarvet.values.conditions import Comparison, Condition, IsAmong, IsNull, IsTrue
from jarvet.values.matching import holds, operand
from jarvet.values.shape import original
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt, Var
from jarvet_rules.schema import Guard

_MAX_HELPER_DEPTH: Final = 3
_MAX_FLAG_DEPTH: Final = 8
_MAX_TARGETS: Final = 3
_COMPARE: Final[dict[str, Callable[[int, int], bool]]] = {
    name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")
}

# What a call is known to have done: returned true, returned false, or just returned.
Outcome = bool | str
_RETURNS: Final = "returns"


class Guards:
    def __init__(self, engine: Engine, catalog: Catalog) -> None:
        self.engine = engine
        self.catalog = catalog
        self.allowlists = Allowlists(engine)
        self.subjects = SubjectFinder(engine, catalog)
        self._tests: dict[tuple[Var, int], _Tests] = {}

    def safe_at(self, root: Var, use: Stmt) -> RuleIds:
        tests = self.tests(root, 0)
        if not tests.exist:
            return NO_RULES
        if not isinstance(use, ir.Phi):
            return tests.before(use)
        scope = self.engine.scopes[use.body]
        incoming = zip(use.operands, use.block.predecessors, strict=True)
        sources = [source for value, source in incoming if scope.root(value) is root]
        return tests.everything.intersection(*[tests.along(each, use.block) for each in sources])

    def tests(self, root: Var, depth: int) -> "_Tests":
        if (root, depth) not in self._tests:
            self._tests[root, depth] = _Tests(self, root, depth)
        return self._tests[root, depth]


class _Tests:
    """Those of one value. `depth` counts the helper methods that lead to its method."""

    def __init__(self, guards: Guards, root: Var, depth: int) -> None:
        assert root.definition is not None
        self._guards = guards
        self._values = guards.engine.values
        self._families = guards.catalog.families
        self._depth = depth
        self._body = root.definition.body
        self.everything = self._families.followed
        self._subjects = guards.subjects.find(root)
        uses = {use for each in self._subjects.texts | self._subjects.paths for use in each.uses}
        self._calls = {use for use in uses if isinstance(use, ir.Invoke) and self._may_test(use)}
        self._validators: dict[Block, list[tuple[int, RuleIds]]] = {}
        for call in self._calls:
            if safe := self._after(call, _RETURNS):
                self._validators.setdefault(call.block, []).append((call.index, safe))
        # A test for null is of use only beside another one.
        is_tested = any(
            isinstance(use, ir.Switch) or (isinstance(use, ir.If) and use.operands[0].kind == "I")
            for use in uses
        )
        self.exist = (
            is_tested
            or bool(self._validators)
            or any(
                self._after(call, outcome)
                for call in self._calls
                if call.result
                for outcome in (True, False)
            )
        )
        self._on_edges: dict[tuple[Block, Block], RuleIds] = {}
        self._on_entry: dict[Block, RuleIds] = {}

    def _may_test(self, call: ir.Invoke) -> bool:
        is_helper = call.result is None or call.result.type == "Z"
        return bool(self._guards.catalog.guards.find(call.method)) or (
            is_helper and not self._guards.engine.graph.library.effects(call).known
        )

    def before(self, statement: Stmt) -> RuleIds:
        return self._within(statement.block, statement.index)

    def _within(self, block: Block, end: int) -> RuleIds:
        if not self._on_entry:
            self._solve()
        passed = [safe for index, safe in self._validators.get(block, ()) if index < end]
        return self._on_entry.get(block, self.everything).union(*passed)

    def along(self, source: Block, target: Block) -> RuleIds:
        if not self._values.can_take(source, target):
            return self.everything
        safe = self._within(source, source.statements[-1].index + (target in source.successors))
        if len(source.successors) < 2:
            return safe
        if (source, target) not in self._on_edges:
            conditions = self._values.conditions_on(source, target)
            self._on_edges[source, target] = NO_RULES
            self._on_edges[source, target] = NO_RULES.union(*map(self._given, conditions))
        return safe | self._on_edges[source, target]

    def _solve(self) -> None:
        """The greatest fixed point. The first round of a loop keeps later rounds from cheating."""
        self._on_entry[self._body.blocks[0]] = NO_RULES
        changed = True
        while changed:
            changed = False
            for block in self._body.blocks[1:]:
                ways = [self.along(source, block) for source in block.predecessors]
                safe = ways[0].intersection(*ways[1:]) if len(ways) > 1 else ways[0]
                if safe != self._on_entry.get(block):
                    self._on_entry[block], changed = safe, True

    def _given(self, condition: Condition) -> RuleIds:
        texts = self._subjects.texts
        match condition:
            case IsTrue(value, truth):
                return self.if_flag(value, truth, _MAX_FLAG_DEPTH)
            case IsNull(value, True) if value in texts:
                return self.everything
            case IsAmong(value, keys, is_among) if value in texts:
                if value.kind == "A":
                    return self.everything if is_among else NO_RULES
                return self._for_characters(lambda code: (code in keys) == is_among)
            case Comparison(left, name, right, False):
                return self._compared(left, _COMPARE[name], right) | self._compared(
                    right, lambda first, second: _COMPARE[name](second, first), left
                )
        return NO_RULES

    def _compared(self, value: Var, compare: Callable[[int, int], bool], other: Var) -> RuleIds:
        made = value.definition
        if value.kind != "I" or not (value in self._subjects.texts or made in self._calls):
            return NO_RULES
        bound = self._values.constant(other)
        if not isinstance(bound, int):
            return NO_RULES
        if not isinstance(made, ir.Invoke) or value in self._subjects.texts:
            return self._for_characters(lambda code: compare(code, bound))
        is_negative = not any(compare(index, bound) for index in (0, 1, bound + 1) if index >= 0)
        return self._after(made, False) if is_negative else NO_RULES

    def _for_characters(self, is_possible: Callable[[int], bool]) -> RuleIds:
        return self._families.safe_within(
            frozenset(each for each in ASCII if is_possible(ord(each)))
        )

    def if_flag(self, flag: Var, truth: bool, steps: int) -> RuleIds:
        made = original(flag).definition
        if isinstance(made, ir.Const):
            return NO_RULES if bool(made.value) == truth else self.everything
        if isinstance(made, ir.Invoke) and made in self._calls:
            return self._after(made, truth)
        if isinstance(made, ir.Phi) and steps:
            incoming = zip(made.operands, made.block.predecessors, strict=True)
            if all(source.number < made.block.number for source in made.block.predecessors):
                return self.everything.intersection(
                    *[
                        self.if_flag(value, truth, steps - 1) | self.along(source, made.block)
                        for value, source in incoming
                    ]
                )
        return NO_RULES

    def _after(self, call: ir.Invoke, outcome: Outcome) -> RuleIds:
        entries = self._guards.catalog.guards.find(call.method)
        if entries:
            return NO_RULES.union(
                *[self._by_model(call, each) for each in entries if each.outcome == outcome]
            )
        bindings = self._guards.engine.graph.direct_bindings(call)
        if self._depth >= _MAX_HELPER_DEPTH or not 0 < len(bindings) <= _MAX_TARGETS:
            return NO_RULES
        safe = self.everything
        for binding in bindings:
            pairs = zip(binding.inputs, binding.callee.parameters, strict=True)
            given = [
                formal for value, formal in pairs if value and value.base in self._subjects.texts
            ]
            tests = [self._guards.tests(formal, self._depth + 1) for formal in given]
            safe &= NO_RULES.union(*[each.on_return(outcome) for each in tests if each.exist])
        return safe

    def on_return(self, outcome: Outcome) -> RuleIds:
        safe = self.everything
        for end in [block.statements[-1] for block in self._body.blocks]:
            if isinstance(end, ir.Return) and safe:
                is_flag = isinstance(outcome, bool) and end.operands
                told = (
                    self.if_flag(end.operands[0], bool(outcome), _MAX_FLAG_DEPTH)
                    if is_flag
                    else NO_RULES
                )
                safe &= self.before(end) | told
        return safe

    def _by_model(self, call: ir.Invoke, guard: Guard) -> RuleIds:
        subjects = self._subjects.paths if guard.requires == "folder" else self._subjects.texts
        other, allowlists = operand(guard.other, call), self._guards.allowlists
        if operand(guard.value, call) not in subjects or not holds(guard.when, call, self._values):
            return NO_RULES
        rules = self._families.with_variants(guard.rules) if guard.rules else self.everything
        if guard.requires == "nothing":
            return rules
        if other is None:
            return NO_RULES
        if guard.requires == "folder":
            return rules - {guard.leaves} if allowlists.lacks_separator(other) else rules
        if guard.requires == "pattern":
            patterns = allowlists.patterns(other) or ["."]
            alphabet = frozenset[str]().union(*map(matched_characters, patterns))
            return rules & self._families.safe_within(alphabet)
        if guard.requires == "absent":
            text = self._values.constant(other)
            text = chr(text) if isinstance(text, int) and 0 <= text < len(ASCII) else text
            return rules & self._families.safe_without(text) if isinstance(text, str) else NO_RULES
        return rules if allowlists.is_fixed(other) else NO_RULES
