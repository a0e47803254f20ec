"""What a guard compares with: a constant collection, a regular expression, or a folder."""

from typing import Final

from jarvet.engine import Engine
from jarvet.values.lattice import UNKNOWN
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_MAX_STEPS: Final = 4
_SEPARATORS: Final = ("/", "\\")


class Allowlists:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def _root(self, value: Var) -> Var:
        assert value.definition is not None
        return self._engine.scopes[value.definition.body].root(value)

    def is_fixed(self, value: Var, steps: int = _MAX_STEPS) -> bool:
        """A constant, a collection of such, or a final field that only initialisers fill."""
        root = self._root(value)
        made = root.definition
        if self._engine.values.constant(value) is not UNKNOWN:
            return True
        if isinstance(made, (ir.GetField, ir.GetStatic)):
            return self._is_fixed_field(made)
        if not steps or not isinstance(made, (ir.Call, ir.NewArray)):
            return False
        if (
            isinstance(made, ir.Call)
            and not isinstance(made, ir.New)
            and not self._inputs(made, root)
        ):
            return False
        uses = [made, *self._engine.scopes[made.body].uses(root)]
        return all(
            self.is_fixed(each, steps - 1) for use in uses for each in self._inputs(use, root)
        )

    def _is_fixed_field(self, read: ir.FieldAccess) -> bool:
        field = self._engine.program.members.field(read.field)
        if field is None or not field.has(access.FINAL | access.STATIC):
            return False
        for each in self._engine.graph.mentions.accesses(field.ref):
            if each.body.method.name.startswith("<"):
                continue
            uses = [] if each.result is None else self._engine.scopes[each.body].uses(each.result)
            if each.result is None or any(self._inputs(use, each.result) for use in uses):
                return False
        return True

    def _inputs(self, statement: Stmt, root: Var) -> list[Var]:
        """What the statement puts into the object."""
        if isinstance(statement, ir.ArrayStore) and self._root(statement.operands[0]) is root:
            return statement.operands[2:]
        if not isinstance(statement, ir.Call):
            return []
        moves = self._engine.graph.library.effects(statement).moves
        return [move.source.base for move in moves if self._root(move.target.base) is root]

    def patterns(self, value: Var, steps: int = _MAX_STEPS) -> list[str] | None:
        """Its texts: it is a constant, or was compiled from one, or is a matcher of that."""
        constant = self._engine.values.constant(value)
        if isinstance(constant, str):
            return [constant]
        made = self._root(value).definition
        earlier: list[Var] = []
        if isinstance(made, (ir.GetField, ir.GetStatic)):
            field = self._engine.program.members.field_identity(made.field)
            accesses = self._engine.graph.mentions.accesses(field)
            earlier = [each.operands[-1] for each in accesses if each.result is None]
        elif isinstance(made, ir.Call) and value.type != STRING:
            earlier = (
                made.operands[:1] if self._engine.program.index.is_jdk(made.method.owner) else []
            )
        found = [self.patterns(each, steps - 1) for each in earlier if steps]
        return [text for each in found for text in each or ()] if found and all(found) else None

    def lacks_separator(self, folder: Var, steps: int = _MAX_STEPS) -> bool:
        """Whether it is text that surely does not end in one, so that /data admits /data-old."""
        constant = self._engine.values.constant(folder)
        if isinstance(constant, str):
            return not constant.endswith(_SEPARATORS)
        made = self._root(folder).definition
        if isinstance(made, ir.Phi):
            return steps > 0 and all(
                self.lacks_separator(each, steps - 1) for each in made.operands
            )
        is_spelt_out = isinstance(made, ir.Invoke) and made.dispatches and not made.arguments
        if folder.type != STRING or not is_spelt_out:
            return False
        assert isinstance(made, ir.Invoke)
        is_builder = self._engine.program.hierarchy.is_subtype(made.method.owner, _TEXT)
        return not is_builder and self._engine.graph.library.effects(made).known


_TEXT: Final = "java/lang/CharSequence"
