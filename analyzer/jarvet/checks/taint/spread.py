"""Once a statement has put untrusted data somewhere: the states at which that is next of use."""

from collections import Counter
from typing import Final

from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.aliases.scope import WIDEST_FAN, Edges
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import UNCHANGED, Datum
from jarvet.checks.taint.field_uses import FieldUses
from jarvet.checks.taint.sharing import Sharing
from jarvet.checks.taint.states import THROWN, Changes, Holds, Leaves, Relays, State
from jarvet.engine import Engine
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import OBJECT, class_of_type
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.statements import Call, Catch, GetStatic, Parameter, Phi
from jarvet_rules.patterns import values_at

# Further up, a handler takes the exceptions of half the program, and tells them apart by class.
_MAX_FRAMES_UNWOUND: Final = 3
_DEEPEST_IN_LIBRARY: Final = 3
# Data that counts only for a variant, such as the name of an archive's entry, is used close by.
_DEEPEST_VARIANT: Final = 2
_ALIAS_STEPS: Final = 1_000
# Once this many alias queries have run out, the flow is in a large object graph, and the rest get
# the coarse answer at once.
_MAX_ALIAS_MISSES: Final = 8
# One step of such a query may read the whole method. Those of one method share this much.
_ALIAS_STATEMENTS: Final = 200_000


class Spread:
    """Data that lies more than `deepest` fields or containers down is dropped."""

    def __init__(self, engine: Engine, catalog: Catalog, deepest: int) -> None:
        self.sharing = Sharing(engine, self.defined)
        self._scopes = engine.scopes
        self._field_uses = FieldUses(engine)
        self._aliases = engine.aliases
        self._hierarchy = engine.program.hierarchy
        self._catalog = catalog
        self._deepest = deepest
        self._program = engine.program
        self._known_names: dict[tuple[Name, Stmt], list[Name]] = {}
        self._misses = 0
        self._asked = Counter[Body]()
        self._variants = {rule.id for rule in engine.rules.rule if rule.variant_of}

    def defined(self, value: Var | None, datum: Datum) -> list[State]:
        """`value` has held the data ever since it was made."""
        if value is None or value.definition is None:
            return []
        return self.written(value.definition, value, datum.under(()), 0)

    def written(self, after: Stmt, base: Var, datum: Datum, depth: int) -> list[State]:
        """`after` made `base`, or changed the object that lies `depth` fields along the way."""
        scope = self._scopes[after.body]
        root = scope.root(base)
        if not datum.risks.open and not datum.risks.masked:
            return []
        if not self._can_hold(base.type, datum, after):
            return []
        if root.definition is after:
            return self.kept(after, root, datum, Edges.NORMAL)
        if scope.is_immutable(root):
            return []
        states: list[State] = []
        changed = [Name(root, datum.path[:depth])]
        for name in changed:
            for other, path in self._names(name, after):
                type_ = datum.type if name is changed[0] else OBJECT
                aliased = Datum(path + datum.path[depth:], type_, datum.risks)
                # An array that may be a static one is far more often a shared empty array.
                if (
                    isinstance(other, Var)
                    or aliased.path
                    or not datum.type.startswith("[")
                    or isinstance(root.definition, GetStatic)
                ):
                    states += self._under_name(after, other, aliased, len(path))
                if isinstance(other, Var) and not aliased.path:
                    changed += [each for each in self._wrapped(other) if each not in changed]
        return states

    def _names(self, name: Name, after: Stmt) -> list[Name]:
        if (name, after) not in self._known_names:
            self._asked[after.body] += 1
            is_spent = self._asked[after.body] * len(after.body.statements) > _ALIAS_STATEMENTS
            budget = _ALIAS_STEPS if self._misses < _MAX_ALIAS_MISSES and not is_spent else 0
            names, finished, _ = self._aliases.names(name, Moment(after, True), budget)
            self._misses += not finished and not is_spent
            self._known_names[name, after] = names
        return self._known_names[name, after]

    def _can_hold(self, type_: str, datum: Datum, at: Stmt) -> bool:
        depth = len(datum.path)
        is_too_deep = (
            depth > self._deepest
            or (depth > _DEEPEST_IN_LIBRARY and not self._program.is_target(at.body.method))
            or (
                depth > _DEEPEST_VARIANT and datum.risks.open | datum.risks.masked <= self._variants
            )
        )
        return not is_too_deep and self._catalog.can_hold(type_, datum)

    def _wrapped(self, root: Var) -> list[Name]:
        made = root.definition
        if not isinstance(made, Call):
            return []
        return [
            Name(self._scopes[made.body].root(value.base), ())
            for entry in self._catalog.wrappers.find(made.method)
            for value in values_at(entry.value, made)
        ]

    def _under_name(
        self, after: Stmt, base: Var | FieldRef, datum: Datum, depth: int
    ) -> list[State]:
        if isinstance(base, FieldRef):
            can_hold = self._can_hold(base.descriptor, datum, after)
            return self.sharing.stored_in_static(after, base, datum) if can_hold else []
        if self._scopes[after.body].is_immutable(base) or not self._can_hold(
            base.type, datum, after
        ):
            return []
        edges = Edges.ALL if isinstance(after, Call) else Edges.NORMAL
        if not isinstance(base.definition, Parameter):
            return self.kept(after, base, datum, edges)
        states = self.kept(after, base, datum._replace(changed=depth), edges)
        if self._may_be_passed_twice(base, after):
            states.append(Changes(after, base.definition.position, datum))
        return states

    def _may_be_passed_twice(self, parameter: Var, after: Stmt) -> bool:
        scope = self._scopes[after.body]
        return any(
            other is not parameter
            and not scope.is_immutable(other)
            and self._hierarchy.is_subtype(class_of_type(parameter.type), class_of_type(other.type))
            and scope.is_used_later(other, after)
            for other in after.body.parameters
        )

    def kept(self, after: Stmt, root: Var, datum: Datum, edges: Edges) -> list[State]:
        """The data is still where it was before `after`, or where that put it."""
        scope = self._scopes[after.body]
        if scope.is_immutable(root):
            # Nothing can take it out again, so it goes to all its uses at once.
            if after is not root.definition:
                return []
            if isinstance(after, Phi) and len(after.operands) > WIDEST_FAN:
                return [Relays(after, root, datum)]
            return [Holds(use, root, datum) for use in scope.uses(root)]
        among = self._field_uses.of(root, datum.path[0].name) if datum.is_in_field else None
        uses, returns, throws, relays = scope.next_uses(root, after, edges, among)
        states: list[State] = [Holds(use, root, datum) for use in uses]
        states += [Relays(each, root, datum) for each in relays]
        # A caller keeps its own copy of what cannot be overwritten.
        leaves = (
            (returns or throws) if datum.changed != UNCHANGED else returns and datum.is_in_field
        )
        if leaves and isinstance(root.definition, Parameter):
            states.append(Leaves(after.body, root.definition.position, datum))
        return states

    def relayed(self, relay: Relays) -> list[State]:
        after, root, datum = relay
        scope = self._scopes[after.body]
        if scope.is_immutable(root):
            return [Holds(use, root, datum) for use in scope.uses(root)]
        return self.kept(after, root, datum, Edges.ALL)

    def thrown(self, at: Stmt, class_: str, datum: Datum, frames_unwound: int) -> list[State]:
        states: list[State] = []
        for catches, block in at.block.handlers:
            surely = not catches or self._hierarchy.is_subtype(class_, catches)
            if surely or self._hierarchy.may_be_subtype(catches, class_):
                states += self.defined(_caught(block), datum)
            if surely:
                return states
        if frames_unwound < _MAX_FRAMES_UNWOUND:
            states.append(Leaves(at.body, THROWN, datum, class_, frames_unwound + 1))
        return states


def _caught(handler: Block) -> Var | None:
    return next(each.result for each in handler.statements if isinstance(each, Catch))
