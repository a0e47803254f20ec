"""What a guard compares with: a constant collection, a regular expression, or a folder."""

from typing import Final

from jarvet.checks.taint.alphabets import ASCII
from jarvet.engine import Engine
from jarvet.values.lattice import UNKNOWN
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant, FieldRef
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_MAX_STEPS: Final = 5
_MAX_HELPER_DEPTH: Final = 2
_SEPARATORS: Final = ("/", "\\")


class Allowlists:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._fixed: dict[FieldRef, bool] = {}

    def _root(self, value: Var) -> Var:
        assert value.definition is not None
        return self._engine.scopes[value.definition.body].root(value)

    def text(self, value: Var | None) -> str | None:
        """A constant string or character."""
        constant = UNKNOWN if value is None else self._engine.values.constant(value)
        if isinstance(constant, int) and 0 <= constant < len(ASCII):
            return chr(constant)
        return constant if isinstance(constant, str) else None

    def removed_from(self, cleaned: Var, texts: frozenset[Var]) -> list[str]:
        """The path segments that a function of one of the `texts` looks for, to make `cleaned`.

        A text that equals its own cleaned form has none of them, however flawed the cleaning is.
        """
        made = self._root(cleaned).definition
        if not isinstance(made, ir.Invoke) or texts.isdisjoint(made.operands):
            return []
        calls: list[ir.Call] = [made]
        for _ in range(_MAX_HELPER_DEPTH):
            bodies = [
                site.callee for call in calls for site in self._engine.graph.direct_bindings(call)
            ]
            inner = [each for body in bodies[:_MAX_STEPS] for each in body.statements]
            calls += [each for each in inner if isinstance(each, ir.Call) and each not in calls]
        sought = [self.text(call.arguments[0]) for call in calls if call.arguments]
        segments = [text.strip("".join(_SEPARATORS)) for text in sought if text]
        return [segment for segment in segments if len(segment) > 1]

    def is_fixed(self, value: Var, steps: int = _MAX_STEPS) -> bool:
        """A constant, a collection of such, or a final field that only initialisers fill."""
        root = self._root(value)
        made = root.definition
        if self._engine.values.constant(value) is not UNKNOWN:
            return True
        if isinstance(made, (ir.GetField, ir.GetStatic)):
            return self._is_fixed_field(made)
        if steps and isinstance(made, ir.ArrayLoad):
            return self.is_fixed(made.operands[0], steps - 1)
        if not steps or not isinstance(made, (ir.Call, ir.NewArray)):
            return False
        if isinstance(made, ir.Call) and not self._is_made_of_inputs(made, root):
            return False
        added = self._added(root, _MAX_HELPER_DEPTH)
        return added is not None and all(
            self.is_fixed(each, steps - 1) for each in self._inputs(made, root) + added
        )

    def _is_made_of_inputs(self, made: ir.Call, root: Var) -> bool:
        if isinstance(made, ir.New):
            return self._engine.program.index.is_jdk(made.method.owner)
        # The name of a class literal, or of an enum's constant.
        constants = map(self._engine.values.constant, made.operands)
        is_name = [isinstance(each, (ClassConstant, EnumConstant)) for each in constants] == [True]
        return is_name or bool(self._inputs(made, root))

    def _is_fixed_field(self, read: ir.FieldAccess) -> bool:
        field = self._engine.program.members.field(read.field)
        if field is None or not field.has(access.FINAL | access.STATIC):
            return False
        # A method's own object is configured once. Another one may be made for each request.
        own = [] if read.body.method.is_static else read.body.parameters[:1]
        if any(self._root(holder) not in own for holder in read.operands):
            return False
        if field.ref not in self._fixed:
            self._fixed[field.ref] = all(
                each.result is not None and self._added(each.result, _MAX_HELPER_DEPTH) == []
                for each in self._engine.graph.mentions.accesses(field.ref)
                if not each.body.method.name.startswith("<")
            )
        return self._fixed[field.ref]

    def _added(self, root: Var, depth: int) -> list[Var] | None:
        """What is put into the object once it is made. None if a helper puts in anything."""
        assert root.definition is not None
        scope, graph = self._engine.scopes[root.definition.body], self._engine.graph
        added = []
        for use in [] if scope.is_immutable(root) else scope.uses(root):
            added += self._inputs(use, root)
            if depth and isinstance(use, ir.Call) and not graph.library.effects(use).known:
                for binding in graph.direct_bindings(use) if use.receiver is not root else []:
                    for value, formal in zip(
                        binding.inputs, binding.callee.parameters, strict=True
                    ):
                        is_given = value is not None and self._root(value.base) is root
                        if is_given and self._added(formal, depth - 1) != []:
                            return None
        return added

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
            # A library's factory may be given the name of a pattern, and not its text.
            is_jdk = self._engine.program.index.is_jdk(made.method.owner)
            is_modelled = self._engine.graph.library.effects(made).known
            earlier = made.operands[:1] if is_jdk or is_modelled else []
        found = [self.patterns(each, steps - 1) for each in earlier if steps]
        return [text for each in found for text in each or ()] if found and all(found) else None

    def is_root_folder(self, folder: Var) -> bool:
        return self.text(folder) in ("", *_SEPARATORS)

    def lacks_separator(self, folder: Var, steps: int = _MAX_STEPS) -> bool:
        """Whether it is text that surely does not end in one, so that /data admits /data-old."""
        constant = self._engine.values.constant(folder)
        if isinstance(constant, str):
            return not constant.endswith(_SEPARATORS)
        made = self._root(folder).definition
        if isinstance(made, ir.Concat) and made.texts[-1]:
            return not made.texts[-1].endswith(_SEPARATORS)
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
