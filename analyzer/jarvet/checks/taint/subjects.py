"""The variables whose tests say something about a value."""

from bisect import bisect_left
from typing import Final, NamedTuple

from jarvet.checks.taint.allowlists import Allowlists
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.surroundings import Surroundings
from jarvet.engine import Engine
from jarvet.values.lattice import UNKNOWN
from jarvet.values.shape import original
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_SAME_TEXT: Final = "same-text"
_NORMALISED: Final = "normalised-path"
_CUTS_START: Final = "cuts-start"
_MAX_STEPS: Final = 4
# A test of what is made from a value by more conversions in a row does not count for that value.
_MAX_CONVERSIONS: Final = 8


class Subjects(NamedTuple):
    """`texts` have the value's text, or are what it was made from. `paths` are it, normalised.

    `starts` are the texts behind which the making has put one of the `texts`.
    """

    texts: frozenset[Var]
    paths: frozenset[Var]
    starts: tuple[str, ...]


class SubjectFinder:
    def __init__(self, engine: Engine, catalog: Catalog) -> None:
        self._engine = engine
        self._catalog = catalog
        self._allowlists = Allowlists(engine)
        self._surroundings = Surroundings(engine)
        # Thousands of values may be made from one text, or be read from one object.
        self._spellings: dict[Var, frozenset[Var]] = {}
        self._reads: dict[tuple[Var, type], dict[tuple[object, ...], list[Stmt]]] = {}

    def find(self, root: Var) -> Subjects:
        assert root.definition is not None
        scope = self._engine.scopes[root.definition.body]
        roots, starts = [root], []
        while len(roots) < _MAX_STEPS and (made_from := self._only_input(roots[-1])):
            if isinstance(made := roots[-1].definition, ir.Concat):
                position = made.operands.index(made_from)
                starts.append(self._surroundings.in_concatenation(made, position))
            roots.append(scope.root(made_from))
        texts, *others = [self._spellings_of(each) for each in roots]
        texts = texts.union(*others) if others else texts
        return Subjects(texts, frozenset(self._normalised_forms(root)), tuple(starts))

    def _spellings_of(self, root: Var) -> frozenset[Var]:
        if root not in self._spellings:
            assert root.definition is not None
            scope, twins = self._engine.scopes[root.definition.body], self._twins(root)
            texts = [name for twin in twins for name in scope.names(twin)]
            seen = set(texts)
            for _ in range(_MAX_CONVERSIONS):
                made = [use.result for text in texts for use in text.uses if self._respells(use)]
                roots = {scope.root(each) for each in made if each and each not in seen}
                texts = [name for each in roots for name in scope.names(each)]
                seen.update(texts)
            self._spellings[root] = spellings = frozenset(seen)
            self._spellings.update(dict.fromkeys(twins, spellings))
        return self._spellings[root]

    def is_cut(self, subjects: Subjects) -> bool:
        """Whether the method may take away the start of the text, which a test has looked at."""
        return any(
            self._catalog.is_marked(use, _CUTS_START)
            for each in subjects.texts
            for use in each.uses
        )

    def _respells(self, use: Stmt) -> bool:
        is_widened = isinstance(use, ir.Convert) and use.operands[0].kind == "I"
        return is_widened or self._catalog.is_marked(use, _SAME_TEXT)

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
        others = [each for each in varying if each.type != STRING and each.kind == "A"]
        return texts[0] if len(texts) == 1 and all(map(self._is_setting, others)) else None

    def _is_setting(self, value: Var) -> bool:
        """Such as the folder that a name is resolved in, if the method has not worked it out."""
        made = original(value).definition
        return isinstance(made, (ir.Parameter, ir.FieldAccess)) or self._allowlists.is_fixed(value)

    def _twins(self, root: Var) -> list[Var]:
        """It, and the results of the same read elsewhere: `form.getName()`, or `chars[i]`."""
        made = root.definition
        if made is None or not made.operands or not self._is_plain_read(made):
            return [root]
        scope = self._engine.scopes[made.body]
        holder = scope.root(made.operands[0])
        if (holder, type(made)) not in self._reads:
            by_reading: dict[tuple[object, ...], list[Stmt]] = {}
            for use in scope.uses(holder):
                if type(use) is type(made):
                    by_reading.setdefault(self._reading(use), []).append(use)
            self._reads[holder, type(made)] = by_reading
        reads = self._reads[holder, type(made)].get(self._reading(made), [])
        if len(reads) < 2 or not self._repeats_itself(made):
            return [root]
        changes = sorted([use.index for use in scope.uses(holder) if self._changes(use, made)])
        era = bisect_left(changes, made.index)
        return [e.result for e in reads if e.result and bisect_left(changes, e.index) == era]

    def _is_plain_read(self, made: Stmt) -> bool:
        if isinstance(made, ir.Invoke) and made.dispatches:
            name = made.method.name
            owner = self._engine.program.index.find(made.method.owner)
            is_accessor = owner is not None and name + made.method.descriptor[2:] in owner.fields
            is_getter = name.startswith("get") and not name.startswith("getNext")
            return is_getter or name.endswith("At") or is_accessor
        return isinstance(made, (ir.GetField, ir.ArrayLoad))

    def _repeats_itself(self, read: Stmt) -> bool:
        """A getter that writes a field, such as a position, may give another value next time."""
        graph = self._engine.graph
        if not isinstance(read, ir.Call) or graph.library.effects(read).known:
            return True
        bodies = [binding.callee for binding in graph.direct_bindings(read)]
        return not any(isinstance(each, ir.PutField) for body in bodies for each in body.statements)

    def _changes(self, use: Stmt, read: Stmt) -> bool:
        if isinstance(use, ir.ArrayStore):
            return True
        if isinstance(use, ir.PutField) or (isinstance(use, ir.Invoke) and use.arguments):
            is_same = _property(use) == _property(read)
            return is_same and (isinstance(use, ir.PutField) or use.method.name[:3] != "get")
        return False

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
            is_normal = is_normal or self._catalog.is_marked(earlier.definition, _NORMALISED)
            if earlier.definition is not None and self._converts(earlier.definition):
                earlier = scope.root(earlier.definition.operands[0])
        # Each form with whether it is normalised.
        forms = {root: is_normal, earlier: self._catalog.is_marked(earlier.definition, _NORMALISED)}
        forms |= {each: False for each in self._paths_named_by(root) if each not in forms}
        waiting = [(form, 0) for form in forms]
        for form, conversions in waiting:
            for use in scope.uses(form) if conversions < _MAX_CONVERSIONS else ():
                if use.result is not None and use.result not in forms and self._converts(use):
                    forms[use.result] = forms[form] or self._catalog.is_marked(use, _NORMALISED)
                    waiting.append((use.result, conversions + 1))
        return [name for form in forms if forms[form] for name in scope.names(form)]

    def _paths_named_by(self, name: Var) -> list[Var]:
        """The objects that libraries make from a text, as in `folder.resolve(name)`."""
        assert name.definition is not None
        scope, effects = (
            self._engine.scopes[name.definition.body],
            self._engine.graph.library.effects,
        )
        return [
            use.result
            for use in (scope.uses(name) if name.type == STRING else [])
            if isinstance(use, ir.Call) and use.result is not None and use.result.type != STRING
            if any(move.target == (use.result, ()) for move in effects(use).moves)
        ]

    def _converts(self, statement: Stmt) -> bool:
        """Whether it makes another form of its receiver, from nothing else, as `toPath` does."""
        if not isinstance(statement, ir.Invoke) or statement.result is None:
            return False
        # A sanitizer, such as `getName`, leaves out the folders that a test is about.
        if not statement.operands or self._catalog.sanitizers.find(statement.method):
            return False
        first, *others = statement.operands
        is_extension = statement.receiver is None and first.type != STRING
        if statement.receiver is None and not is_extension:
            return False
        moves = self._engine.graph.library.effects(statement).moves
        takes_text = any(not each.type.startswith("[") for each in others)
        return not takes_text and any(move.source.base is first for move in moves)


def _property(access: Stmt) -> str:
    """The name that a field, its getter and its setter have in common."""
    if isinstance(access, ir.FieldAccess):
        return access.field.name.lower()
    name = access.method.name if isinstance(access, ir.Call) else ""
    return (name[3:] if name.startswith(("get", "set", "put")) else name).lower()
