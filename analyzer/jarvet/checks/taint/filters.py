"""Data that is made safe by what is cut out of it, or by what stands before it."""

import re
from typing import Final

from jarvet.checks.taint.alphabets import ASCII, removed_characters
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.risks import NO_RULES, RuleIds
from jarvet.engine import Engine
from jarvet.values.lattice import UNKNOWN
from jarvet.values.matching import operand
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var

# Stands in a prefix for a part that is not constant.
_UNKNOWN_TEXT: Final = "x"
_MAX_STEPS: Final = 8
_PLACEHOLDER: Final = re.compile(r"%[^%]|\{")


class Filters:
    def __init__(self, engine: Engine, catalog: Catalog) -> None:
        self._engine = engine
        self._catalog = catalog
        self._prefixes = [
            (re.compile(entry.pattern), catalog.families.with_variants(entry.rules))
            for entry in engine.rules.prefix
        ]

    def replaced(self, call: ir.Call) -> RuleIds:
        """The rules for which the receiver is safe, once the call has replaced parts of it."""
        families = self._catalog.families
        for entry in self._catalog.replacers.find(call.method):
            searched = self._text(operand(entry.searched, call))
            replacement = self._text(operand(entry.replacement, call))
            if searched is None or replacement is None:
                continue
            if entry.regex:
                removed = removed_characters(searched)
                if len(removed) > 1:
                    return families.safe_within(ASCII - removed | frozenset(replacement))
                searched = "".join(removed)
            # A quote is escaped by doubling it.
            is_escaped = searched in "'\"" and replacement == searched * 2
            if is_escaped or searched not in replacement:
                return families.safe_without(searched)
        return NO_RULES

    def _text(self, value: Var | None) -> str | None:
        constant = UNKNOWN if value is None else self._engine.values.constant(value)
        if isinstance(constant, int) and 0 <= constant < len(ASCII):
            return chr(constant)
        return constant if isinstance(constant, str) else None

    def in_concatenation(self, concat: ir.Concat, position: int) -> RuleIds:
        return self._behind(self._start_of(concat, position, _MAX_STEPS))

    def in_call(self, call: ir.Call, source: Var) -> RuleIds:
        """Appended to a builder that has a start, or put into a constant pattern."""
        if not self._prefixes or source is call.operands[0]:
            return NO_RULES
        start = self._known_start(call.operands[0], _MAX_STEPS)
        is_pattern = source.type.startswith("[")
        if is_pattern and (placeholder := _PLACEHOLDER.search(start)):
            return self._behind(start[: placeholder.start()])
        is_appended = call.method.name in ("append", "concat")
        return self._behind(start) if is_appended else NO_RULES

    def _behind(self, start: str) -> RuleIds:
        return NO_RULES.union(*[rules for pattern, rules in self._prefixes if pattern.match(start)])

    def _start_of(self, concat: ir.Concat, end: int, steps: int) -> str:
        parts = [self._known_start(each, steps - 1) for each in concat.operands[:end]]
        pairs = zip(concat.texts, parts, strict=False)
        return "".join(text + part for text, part in pairs) + concat.texts[end]

    def _known_start(self, value: Var, steps: int) -> str:
        """Its text if that is constant, or else as much as is known, with something after it."""
        constant = self._engine.values.constant(value)
        if isinstance(constant, str):
            return constant
        assert value.definition is not None
        scope = self._engine.scopes[value.definition.body]
        root = scope.root(value)
        made = root.definition
        if steps > 0 and isinstance(made, ir.Concat):
            return self._start_of(made, len(made.operands), steps)
        if steps > 0 and isinstance(made, ir.New):
            appends = [use for use in scope.uses(root)[:1] if isinstance(use, ir.Call)]
            for call in [made, *appends]:
                if call.arguments and call.arguments[0].kind == "A":
                    return self._known_start(call.arguments[0], steps - 1)
        return _UNKNOWN_TEXT
