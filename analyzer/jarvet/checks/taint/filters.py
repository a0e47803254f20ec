"""Data that is made safe by what is cut out of it, or by what stands before it."""

import re
from typing import Final

from jarvet.checks.taint.allowlists import Allowlists
from jarvet.checks.taint.alphabets import ASCII, literal_text, removed_characters
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.risks import NO_RULES, Risks, RuleIds
from jarvet.checks.taint.surroundings import Surroundings
from jarvet.engine import Engine
from jarvet.values.matching import operand
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.program.library import Move, Path

_GROUP_REFERENCE: Final = re.compile(r"(?<!\\)(?:\\\\)*\$")


class Filters:
    def __init__(self, engine: Engine, catalog: Catalog) -> None:
        self._replacers = catalog.replacers
        self._families = catalog.families
        self._allowlists = Allowlists(engine)
        self._surroundings = Surroundings(engine)

    def in_concatenation(self, concat: ir.Concat, position: int, risks: Risks) -> Risks:
        return self._families.behind([self._surroundings.in_concatenation(concat, position)], risks)

    def in_call(self, call: ir.Call, move: Move, path: Path, risks: Risks) -> Risks:
        """What is left of them after the `move` of data that lies along `path` in its source."""
        if move.target.path:
            return risks
        starts = self._surroundings.in_call(call, move.source.base, path)
        return self._families.behind(starts, risks).sanitized(self._replaced(call, move))

    def _replaced(self, call: ir.Call, move: Move) -> RuleIds:
        for entry in self._replacers.find(call.method):
            searched, given = operand(entry.searched, call), operand(entry.replacement, call)
            replacement = self._allowlists.text(given)
            if searched is None or replacement is None or move.source.base is given:
                continue
            if not entry.regex:
                return self._without(self._allowlists.text(searched), replacement)
            patterns = self._allowlists.patterns(searched) or []
            if len(patterns) != 1 or _GROUP_REFERENCE.search(replacement):
                continue
            if literal := literal_text(patterns[0]):
                return self._without(literal, replacement)
            if removed := removed_characters(patterns[0]):
                return self._families.safe_within(ASCII - removed | frozenset(replacement))
        return NO_RULES

    def _without(self, searched: str | None, replacement: str) -> RuleIds:
        # A quote is escaped by doubling it.
        is_escaped = searched == "'" and replacement == "''"
        if searched and (is_escaped or set(searched).isdisjoint(replacement)):
            return self._families.safe_without(searched)
        return NO_RULES
