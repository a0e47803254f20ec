"""The variables whose tests say something about a value."""

from typing import Final, NamedTuple

from jarvet.checks.taint.catalog import Catalog
from jarvet.engine import Engine
from jarvet.values.lattice import UNKNOWN
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_SAME_TEXT: Final = "same-text"
_NORMALISED: Final = "normalised-path"
_MAX_STEPS: Final = 4


class Subjects(NamedTuple):
    """`texts` have the value's text, or are what it was made from. `paths` are it, normalised."""

    texts: frozenset[Var]
    paths: frozenset[Var]


class SubjectFinder:
    def __init__(self, engine: Engine, catalog: Catalog) -> None:
        self._engine = engine
        self._catalog = catalog

    def find(self, root: Var) -> Subjects:
        assert root.definition is not None
        scope = self._engine.scopes[root.definition.body]
        roots = [root]
        while len(roots) < _MAX_STEPS and (made_from := self._only_input(roots[-1])):
            roots.append(scope.root(made_from))
        texts = [name for each in roots for twin in self._twins(each) for name in scope.names(twin)]
        for text in texts:
            for use in text.uses:
                if use.result is not None and use.result not in texts and self._respells(use):
                    texts += scope.names(scope.root(use.result))
        return Subjects(frozenset(texts), frozenset(self._normalised_forms(root)))

    def _respells(self, use: Stmt) -> bool:
        is_widened = isinstance(use, ir.Convert) and use.operands[0].kind == "I"
        return is_widened or self._is_marked(use, _SAME_TEXT)

    def _is_marked(self, statement: Stmt | None, mark: str) -> bool:
        marks = self._catalog.marks.find(statement.method) if isinstance(statement, ir.Call) else []
        return any(each.name == mark for each in marks)

    def _only_input(self, value: Var) -> Var | None:
        """The one variable text that a library call or a concatenation made it from."""
        made = value.definition
        if isinstance(made, ir.Convert):
            return made.operands[0]
        if isinstance(made, ir.Call):
            moves = self._engine.graph.library.effects(made).moves
            if self._catalog.decoders.find(made.method):
                return None
            inputs = [move.source.base for move in moves if move.target.base is value]
        else:
            inputs = made.operands if isinstance(made, ir.Concat) else []
        varying = [each for each in inputs if self._engine.values.constant(each) is UNKNOWN]
        texts = [each for each in varying if each.type == STRING]
        return texts[0] if len(texts) == 1 else None

    def _twins(self, root: Var) -> list[Var]:
        """It, and the results of the same read elsewhere: `form.getName()`, or `chars[i]`."""
        made = root.definition
        if made is None or not made.operands or not self._is_plain_read(made):
            return [root]
        scope = self._engine.scopes[made.body]
        return [
            use.result
            for use in scope.uses(scope.root(made.operands[0]))
            if use.result is not None and self._reading(use) == self._reading(made)
        ] or [root]

    def _is_plain_read(self, made: Stmt) -> bool:
        if isinstance(made, ir.Invoke) and made.dispatches:
            name = made.method.name
            owner = self._engine.program.index.find(made.method.owner)
            is_accessor = owner is not None and name + made.method.descriptor[2:] in owner.fields
            return name.startswith("get") or name.endswith("At") or is_accessor
        return isinstance(made, (ir.GetField, ir.ArrayLoad))

    def _reading(self, read: Stmt) -> tuple[object, ...]:
        root, constant = self._engine.scopes[read.body].root, self._engine.values.constant
        member = read.method if isinstance(read, ir.Call) else getattr(read, "field", None)
        operands = [
            root(each) if constant(each) is UNKNOWN else constant(each) for each in read.operands
        ]
        return type(read), member, *operands

    def _normalised_forms(self, root: Var) -> list[Var]:
        assert root.definition is not None
        scope = self._engine.scopes[root.definition.body]
        earlier, is_normal = root, False
        for _ in range(_MAX_STEPS):
            is_normal = is_normal or self._is_marked(earlier.definition, _NORMALISED)
            if earlier.definition is not None and self._converts(earlier.definition):
                earlier = scope.root(earlier.definition.operands[0])
        # Each form with whether it is normalised.
        forms = {root: is_normal, earlier: self._is_marked(earlier.definition, _NORMALISED)}
        waiting = list(forms)
        for form in waiting:
            for use in scope.uses(form):
                if use.result is not None and use.result not in forms and self._converts(use):
                    forms[use.result] = forms[form] or self._is_marked(use, _NORMALISED)
                    waiting.append(use.result)
        return [name for form in forms if forms[form] for name in scope.names(form)]

    def _converts(self, statement: Stmt) -> bool:
        """Whether it makes another form of its receiver, from nothing else, as `toPath` does."""
        if not isinstance(statement, ir.Invoke) or statement.result is None:
            return False
        moves = self._engine.graph.library.effects(statement).moves
        takes_text = any(not each.type.startswith("[") for each in statement.arguments)
        return not takes_text and any(move.source.base is statement.receiver for move in moves)
