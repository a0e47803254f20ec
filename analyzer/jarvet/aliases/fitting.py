"""Types keep a search out of the names that cannot refer to the object it has in hand.

Generic code passes everything as Object, so the top of the stack remembers what the query or
the holder's origin says. A field needs none: its class says what can have it.
"""

from typing import Final

from jarvet.aliases.links import Root, body_of
from jarvet.aliases.scope import Scopes
from jarvet.aliases.search import Top
from jarvet.aliases.slots import Slots
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import NULL, OBJECT, class_of_type, is_reference
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Cast, New
from jarvet_frontend.program.program import Program

# Stands for any class of a library. Models let a map be its own entry, or a list its iterator.
_LIBRARY: Final = "library"


class Fitting:
    def __init__(self, program: Program, scopes: Scopes, slots: Slots) -> None:
        self._program = program
        self._scopes = scopes
        self._slots = slots
        self._types: dict[Var, list[str]] = {}
        self._fits: dict[tuple[str, Top], bool] = {}

    def fits(self, root: Root, top: Top) -> bool:
        if not isinstance(root, Var):
            return True
        return any(self._type_fits(type_, top) for type_ in self._types_of(root))

    def made_by(self, origin: Stmt, top: Top) -> Top:
        """The top of a stack whose holder comes from there."""
        assert origin.result is not None
        type_ = origin.result.type
        if isinstance(origin, New) and origin.method.owner not in self._program.index.targets:
            return top._replace(type=_LIBRARY)
        is_known = isinstance(origin, New) or type_.startswith("[")
        return top._replace(type=type_ if is_known else "")

    def bottom(self, type_: str) -> Top:
        """For seeking the origins of a value of that type."""
        name = class_of_type(type_)
        found = self._program.index.find(name)
        is_modelled = name not in self._program.index.targets and not name.startswith("[")
        is_modelled = is_modelled and (found is None or found.has(access.INTERFACE))
        return Top(None, type="" if is_modelled or type_ in (OBJECT, NULL) else type_)

    def _types_of(self, root: Var) -> list[str]:
        if root not in self._types:
            names = self._scopes[body_of(root)].names(root)
            # A value that is only ever cast is of no use to a path on which the cast fails.
            used = [each for each in names if any(not isinstance(use, Cast) for use in each.uses)]
            types = [root.type if each.type == OBJECT else each.type for each in used or names]
            self._types[root] = list(dict.fromkeys(types))
        return self._types[root]

    def _type_fits(self, type_: str, top: Top) -> bool:
        if (type_, top) not in self._fits:
            self._fits[type_, top] = self._decide(type_, top)
        return self._fits[type_, top]

    def _decide(self, type_: str, top: Top) -> bool:
        is_array = type_.startswith("[")
        if top.slot is not None:
            if not self._slots.can_have(type_, top.slot):
                return False
            if is_array and not is_reference(type_[1:]):
                return False
        name = class_of_type(type_)
        is_own = name in self._program.index.targets
        if top.type == _LIBRARY:
            return not is_array and not is_own
        if top.slot is not None and not (is_array or is_own or top.type.startswith("[")):
            return True
        return not top.type or self._program.hierarchy.may_overlap(type_, class_of_type(top.type))
