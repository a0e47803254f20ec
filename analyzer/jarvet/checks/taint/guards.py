"""The rules for which the program's own tests have shown a value to be safe.

A value is safe at a statement if each path there passes a test that says so. It need not be the
same test on all of them. A helper method counts by what holds where it returns.
"""

import operator
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Final

from jarvet.checks.taint.allowlists import Allowlists
from jarvet.checks.taint.alphabets import (
    ASCII,
    found_characters,
    matched_characters,
    removed_characters,
)
from jarvet.checks.taint.assertions import Assertion, assertions_in
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.loops import character_reads, is_length, scans_of
from jarvet.checks.taint.risks import HAS_PREFIX, NO_RULES, RuleIds
from jarvet.checks.taint.subjects import SubjectFinder, Subjects
from jarvet.engine import Engine
from jarvet.values.conditions import Comparison, Condition, IsAmong, IsNull, IsTrue
from jarvet.values.matching import holds, operand
from jarvet.values.shape import original
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_rules.schema import Guard

_MAX_HELPER_DEPTH: Final = 3
_MAX_FLAG_DEPTH: Final = 8
_LARGEST_INT: Final = 2**31 - 1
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
        self._by_subjects: dict[tuple[Subjects, str, int], _Tests] = {}
        self._testing: dict[Var, list[Stmt]] = {}
        self._assertions: dict[Body, dict[Block, list[Assertion]]] = {}
        self._character_reads: dict[Var, list[Stmt]] = {}
        self._overridden: dict[str, RuleIds] = {}

    def safe_at(self, root: Var, use: Stmt) -> RuleIds:
        if root.type not in self._overridden:
            self._overridden[root.type] = self._by_overrides(class_of_type(root.type))
        return self._tested_at(root, use) | self._overridden[root.type]

    def _by_overrides(self, name: str) -> RuleIds:
        """An object guards itself, if its class overrides a hook to let through only some names."""
        program, safe = self.engine.program, NO_RULES
        owners = program.members.superclasses(name) if name in program.index.targets else []
        for method in [each for owner in owners for each in owner.methods.values()]:
            for guard in self.catalog.guards.find(method.ref) if program.is_target(method) else []:
                body = program.body(method) if guard.requires == "override" else None
                if body is not None and self._tests_a_property(body):
                    safe |= self.catalog.families.with_variants(guard.rules)
        return safe

    def _tests_a_property(self, hook: Body) -> bool:
        uses = [use for each in hook.parameters[1:] for use in self.engine.scopes[hook].uses(each)]
        tests = [self.tests(use.result, 1) for use in uses if use.result is not None]
        return any(each.exist and each.on_return(_RETURNS) for each in tests)

    def assertions(self, block: Block) -> list[Assertion]:
        body = block.body
        if body not in self._assertions:
            by_block: dict[Block, list[Assertion]] = {}
            for each in assertions_in(self.engine, self.catalog, body):
                by_block.setdefault(each[0].block, []).append(each)
            self._assertions[body] = by_block
        return self._assertions[body].get(block, [])

    def testing(self, value: Var) -> list[Stmt]:
        """Its uses that may be part of a test."""
        if value not in self._testing:
            self._testing[value] = [use for use in value.uses if self._may_test(use)]
        return self._testing[value]

    def _may_test(self, use: Stmt) -> bool:
        if not isinstance(use, ir.Invoke):
            # A test for null is of use only beside another one.
            return isinstance(use, ir.Switch) or (
                isinstance(use, ir.If) and use.operands[0].kind == "I"
            )
        is_helper = use.result is None or use.result.type == "Z"
        return bool(self.catalog.guards.find(use.method)) or (
            is_helper and not self.engine.graph.library.effects(use).known
        )

    def character_reads(self, value: Var) -> list[Stmt]:
        if value not in self._character_reads:
            self._character_reads[value] = character_reads(value)
        return self._character_reads[value]

    def _tested_at(self, root: Var, use: Stmt) -> RuleIds:
        tests = self.tests(root, 0)
        if not tests.exist:
            return NO_RULES
        if not isinstance(use, ir.Phi):
            return tests.in_place(tests.before(use))
        incoming = self.engine.scopes[use.body].incoming(use, root)
        ways = [tests.along(source, use.block) for _, source in incoming]
        return tests.in_place(tests.everything.intersection(*ways))

    def tests(self, root: Var, depth: int) -> "_Tests":
        if (root, depth) not in self._tests:
            subjects = self.subjects.find(root)
            key = (subjects, root.kind, depth)
            if key not in self._by_subjects:
                self._by_subjects[key] = _Tests(self, root, subjects, depth)
            self._tests[root, depth] = self._by_subjects[key]
        return self._tests[root, depth]


class _Tests:
    """Those of one value. `depth` counts the helper methods that lead to its method."""

    def __init__(self, guards: Guards, root: Var, subjects: Subjects, depth: int) -> None:
        assert root.definition is not None
        self._guards = guards
        self._values = guards.engine.values
        self._families = guards.catalog.families
        self._depth = depth
        self._body = root.definition.body
        self.everything = self._families.everything
        self._subjects = subjects
        uses = {use for each in subjects.texts | subjects.paths for use in guards.testing(each)}
        self._calls = {use for use in uses if isinstance(use, ir.Invoke)}
        self._validators: dict[Block, list[tuple[int, RuleIds]]] = {}
        for call in self._calls:
            if safe := self._after(call, _RETURNS):
                self._validators.setdefault(call.block, []).append((call.index, safe))
        is_tested = len(uses) > len(self._calls)
        texts = subjects.texts if root.kind == "A" else ()
        scans = scans_of([read for each in texts for read in guards.character_reads(each)])
        self._scans = [each for each in scans if guards.tests(each.character, depth).exist]
        self.exist: bool = (
            is_tested
            or bool(self._scans)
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

    @cached_property
    def _first_block(self) -> int:
        """No test of a subject comes before the first of them is made."""
        made = [each.definition for each in self._subjects.texts | self._subjects.paths]
        return min([each.block.number for each in made if each is not None], default=0)

    def in_place(self, safe: RuleIds) -> RuleIds:
        """A part with no quote does not make the whole safe, if it stands outside the quotes."""
        starts = self._subjects.starts
        if not safe or not starts:
            return safe
        return safe - self._families.opened(starts, self.everything - safe)

    def before(self, statement: Stmt) -> RuleIds:
        return self._within(statement.block, statement.index)

    def _within(self, block: Block, end: int) -> RuleIds:
        if block not in self._on_entry:
            self._solve(block)
        passed = [safe for index, safe in self._validators.get(block, ()) if index < end]
        passed += [
            self.if_flag(flag, truth, _MAX_FLAG_DEPTH)
            for call, flag, truth in self._guards.assertions(block)
            if call.index < end
        ]
        return self._on_entry[block].union(*passed)

    def along(self, source: Block, target: Block) -> RuleIds:
        if not self._values.can_take(source, target):
            return self.everything
        safe = self._within(source, source.statements[-1].index + (target in source.successors))
        if len(source.successors) < 2:
            return safe
        if (source, target) not in self._on_edges:
            conditions = self._values.conditions_on(source, target)
            self._on_edges[source, target] = NO_RULES
            self._on_edges[source, target] = self._by_characters(conditions, source).union(
                *map(self._given, conditions)
            )
        return safe | self._on_edges[source, target]

    def _solve(self, last: Block) -> None:
        """The greatest fixed point. The first round of a loop keeps later rounds from cheating.

        It takes only the blocks that lead to `last`, as a method may test thousands of values.
        """
        blocks: list[Block] = []
        waiting = [last]
        for block in waiting:
            if block in self._on_entry:
                continue
            is_early = block.number <= self._first_block
            self._on_entry[block] = NO_RULES if is_early else self.everything
            if not is_early:
                blocks.append(block)
                waiting += block.predecessors
        blocks.sort(key=operator.attrgetter("number"))
        changed = True
        while changed:
            changed = False
            for block in blocks:
                ways = [self.along(source, block) for source in block.predecessors]
                safe = ways[0].intersection(*ways[1:]) if len(ways) > 1 else ways[0]
                if safe != self._on_entry[block]:
                    self._on_entry[block], changed = safe, True

    def _given(self, condition: Condition) -> RuleIds:
        texts = self._subjects.texts
        match condition:
            case IsTrue(value, truth):
                return self.if_flag(value, truth, _MAX_FLAG_DEPTH)
            case IsNull(value, True) if value in texts:
                return self.everything
            case IsAmong(value, _, True) if value in texts and value.kind == "A":
                return self.everything
            case Comparison(left, name, right, False):
                if name == "ge" and self._scans and is_length(right, texts):
                    return self._after_scans(left)
                for value, is_possible in self._bounds(condition):
                    made = value.definition
                    if isinstance(made, ir.Invoke) and made in self._calls and value not in texts:
                        is_negative = not any(map(is_possible, (0, 1, _LARGEST_INT)))
                        is_negative = is_negative and is_possible(-1)
                        return self._after(made, False) if is_negative else NO_RULES
        return NO_RULES

    def _after_scans(self, counter: Var) -> RuleIds:
        safe = NO_RULES
        for scan in [each for each in self._scans if each.counter is counter]:
            tests = self._guards.tests(scan.character, self._depth)
            safe |= self.everything.intersection(
                *[tests.along(end, scan.head) for end in scan.ends]
            )
        return safe

    def _bounds(self, condition: Condition) -> list[tuple[Var, Callable[[int], bool]]]:
        """The integers that it limits, each with the values that it leaves possible."""
        match condition:
            case IsAmong(value, keys, is_among) if value.kind == "I":
                return [(value, lambda code: (code in keys) == is_among)]
            case Comparison(left, name, right, False) if left.kind == "I":
                first, second = self._values.constant(left), self._values.constant(right)
                if isinstance(second, int):
                    return [(left, lambda code: _COMPARE[name](code, second))]
                if isinstance(first, int):
                    return [(right, lambda code: _COMPARE[name](first, code))]
        return []

    def _by_characters(self, conditions: Iterable[Condition], source: Block) -> RuleIds:
        """A range takes two comparisons, so those that lead to the branch count too."""
        limits = self._limits(conditions)
        if not limits:
            return NO_RULES
        limits += self._limits(self._values.conditions_at(source.statements[-1]))
        possible = [each for each in ASCII if all(limit(ord(each)) for limit in limits)]
        return self._families.safe_within(frozenset(possible))

    def _limits(self, conditions: Iterable[Condition]) -> list[Callable[[int], bool]]:
        texts = self._subjects.texts
        return [
            limit for each in conditions for value, limit in self._bounds(each) if value in texts
        ]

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
        is_by_prefix = safe >= HAS_PREFIX and safe != self.everything
        return NO_RULES if is_by_prefix and self._guards.subjects.is_cut(self._subjects) else safe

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
        if other is None or guard.requires == "override":
            return NO_RULES
        if guard.requires in ("constant", "constants"):
            removed = (
                allowlists.removed_from(other, subjects) if guard.requires == "constant" else []
            )
            unchanged = NO_RULES.union(*map(self._families.safe_without, removed))
            return rules if allowlists.is_fixed(other) else rules & unchanged
        if guard.requires == "folder":
            if allowlists.is_root_folder(other):
                return NO_RULES
            return rules - {guard.leaves} if allowlists.lacks_separator(other) else rules
        return rules & self._by_text(guard, other)

    def _by_text(self, guard: Guard, other: Var) -> RuleIds:
        allowlists, families = self._guards.allowlists, self._families
        if guard.requires in ("pattern", "search"):
            alphabets = [_alphabet(guard, each) for each in allowlists.patterns(other) or []]
            alphabet = frozenset[str]().union(*alphabets) if alphabets else ASCII
            return families.safe_within(alphabet)
        text = allowlists.text(other)
        if not text:
            return NO_RULES
        if guard.requires == "absent":
            return families.safe_without(text)
        if self._guards.subjects.is_cut(self._subjects):
            return NO_RULES
        return families.safe_behind(text) | (HAS_PREFIX if self._depth else NO_RULES)


def _alphabet(guard: Guard, pattern: str) -> frozenset[str]:
    if guard.requires == "pattern":
        return matched_characters(pattern)
    return found_characters(pattern) if guard.outcome else ASCII - removed_characters(pattern)
