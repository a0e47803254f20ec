"""The program's own ways of making text safe: escaping it character by character, or cutting it."""

from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.guards import Guards
from jarvet.checks.taint.risks import NO_RULES, RuleIds
from jarvet.engine import Engine
from jarvet.values.shape import original
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var


class Escapers:
    def __init__(self, engine: Engine, catalog: Catalog, guards: Guards) -> None:
        self._engine = engine
        self._catalog = catalog
        self._guards = guards
        self._escaped: dict[Body, RuleIds] = {}

    def safe_after(self, use: Stmt, root: Var) -> RuleIds:
        if isinstance(use, ir.Return) and use.body.method.signature.returns == STRING:
            if use.body not in self._escaped:
                self._escaped[use.body] = self._escaped_by(use.body)
            return self._escaped[use.body]
        return self._cut_off(use, root) if isinstance(use, ir.Invoke) else NO_RULES

    def _escaped_by(self, body: Body) -> RuleIds:
        """The rules for which each character that it copies from its text is safe.

        Such a function often returns the text itself where it found nothing to change.
        """
        scope = self._engine.scopes[body]
        texts = [each for each in body.parameters if each.type == STRING]
        reads = [
            use for text in texts for use in scope.uses(text) if self._moves_from(use, "A", "I")
        ]
        copies = [
            self._guards.safe_at(read.result, use)
            for read in reads
            if read.result is not None
            for use in scope.uses(read.result)
            if self._moves_from(use, "I", "A")
        ]
        return copies[0].intersection(*copies) if copies and len(texts) == 1 else NO_RULES

    def _moves_from(self, statement: Stmt, source_kind: str, target_kind: str) -> bool:
        if not isinstance(statement, ir.Call):
            return False
        moves = self._engine.graph.library.effects(statement).moves
        return any(
            (each.source.base.kind, each.target.base.kind) == (source_kind, target_kind)
            for each in moves
        )

    def _cut_off(self, call: ir.Invoke, root: Var) -> RuleIds:
        """As in `name.substring(name.lastIndexOf('/') + 1)`."""
        if len(call.operands) != 2 or call.operands[1].kind != "I":
            return NO_RULES
        start = original(call.operands[1]).definition
        if not isinstance(start, ir.Binary) or start.operator != "add":
            return NO_RULES
        search, constant = original(start.operands[0]).definition, self._engine.values.constant
        if not isinstance(search, ir.Invoke) or constant(start.operands[1]) != 1:
            return NO_RULES
        is_last = self._catalog.is_marked(search, "last-index")
        if not is_last or self._engine.scopes[call.body].root(search.operands[0]) is not root:
            return NO_RULES
        sought = constant(search.operands[1])
        text = chr(sought) if isinstance(sought, int) and sought >= 0 else sought
        return self._catalog.families.safe_without(text) if isinstance(text, str) else NO_RULES
