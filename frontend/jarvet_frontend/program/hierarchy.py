"""Supertypes and subtypes, with missing classes tolerated."""

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import (
    NULL,
    OBJECT_CLASS,
    class_of_type,
    is_reference,
)
from jarvet_frontend.program.index import ClassIndex


class Hierarchy:
    """`library_types` gives the supertypes of well-known classes, for where they are missing."""

    def __init__(self, index: ClassIndex, library_types: dict[str, list[str]]) -> None:
        self._index = index
        self._reads = index.reads
        self._library_types = library_types
        self._supertypes: dict[str, dict[str, None]] = {}
        self._incomplete: set[str] = set()
        self._target_subtypes: dict[str, list[str]] | None = None
        self._classpath_children: dict[str, list[str]] | None = None

    def supertypes(self, name: str) -> dict[str, None]:
        """The class itself and all its known supertypes, the nearest first, as an ordered set."""
        self._reads.headers.add(name)
        known = self._supertypes.get(name)
        if known is None:
            known = self._supertypes[name] = self._climb(name)
        return known

    def peek_supertypes(self, name: str) -> dict[str, None]:
        """For bookkeeping: a damaged class among them is reported only if an analysis needs it."""
        known = self._supertypes.get(name)
        if known is None:
            self._index.is_peeking = True
            try:
                known = self._climb(name)
            finally:
                self._index.is_peeking = False
        return known

    def _climb(self, name: str) -> dict[str, None]:
        known: dict[str, None] = {name: None}
        waiting = [name]
        for current in waiting:
            direct = self._index.direct_supertypes(current)
            if direct is None:
                direct = self._library_types.get(current)
            if direct is None:
                self._incomplete.add(name)
                continue
            for supertype in direct:
                if supertype not in known:
                    known[supertype] = None
                    waiting.append(supertype)
        known[OBJECT_CLASS] = None
        return known

    def is_complete(self, name: str) -> bool:
        """Whether all the supertypes of a class are known."""
        self.supertypes(name)
        return name not in self._incomplete

    def is_subtype(self, name: str, supertype: str) -> bool:
        if name.startswith("[") and supertype.startswith("["):
            inner, outer = name[1:], supertype[1:]
            if is_reference(inner) and is_reference(outer):
                return self.is_subtype(class_of_type(inner), class_of_type(outer))
        return supertype in self.supertypes(name)

    def may_be_subtype(self, name: str, supertype: str) -> bool:
        """As `is_subtype`, but a missing class may extend anything that can be extended."""
        if self.is_subtype(name, supertype):
            return True
        if name.startswith("[") and supertype.startswith("["):
            inner, outer = name[1:], supertype[1:]
            if is_reference(inner) and is_reference(outer):
                return self.may_be_subtype(class_of_type(inner), class_of_type(outer))
        return not self.is_complete(name) and not self._has(supertype, access.FINAL)

    def may_overlap(self, type_: str, name: str) -> bool:
        """Whether a value of the type `type_` can be an instance of the class `name`."""
        if type_ == NULL or not is_reference(type_):
            return False
        own = class_of_type(type_)
        if self.may_be_subtype(own, name) or self.may_be_subtype(name, own):
            return True
        if own.startswith("[") and name.startswith("["):
            return is_reference(name[1:]) and self.may_overlap(own[1:], class_of_type(name[1:]))
        if self._has(own, access.FINAL) or self._has(name, access.FINAL):
            return False
        return self._has(own, access.INTERFACE) or self._has(name, access.INTERFACE)

    def _has(self, name: str, flag: int) -> bool:
        if name.startswith("["):
            return flag == access.FINAL
        header = self._index.header(name)
        if header is not None:
            return header.access & flag != 0
        found = self._index.find(name)
        return flag == access.INTERFACE if found is None else found.has(flag)

    def target_subtypes(self, name: str) -> list[str]:
        """The targets that are `name` or its subtypes, sorted. Lambdas are not among them."""
        self._reads.subtypes.add(name)
        if self._target_subtypes is None:
            self._target_subtypes = {}
            # Its readers depend on one row of the table, not on all that it is made from.
            before = self._reads.copy()
            for target in self._index.targets:
                for supertype in self.supertypes(target):
                    self._target_subtypes.setdefault(supertype, []).append(target)
            self._reads.reset(before)
        return self._target_subtypes.get(name, [])

    def subtypes(self, name: str) -> list[str]:
        """Its subtypes among the targets and, unless it is a JDK type, on the class path.

        Every library has its own maps and runnables, and a call of the JDK's interface is rarely
        meant for those.
        """
        found = self.target_subtypes(name)
        if not self._index.has_classpath or self._index.is_jdk(name):
            return found
        if self._has(name, access.FINAL):
            return [name]
        children = self._children_on_classpath()
        reached = {name, *found}
        waiting = list(reached)
        while waiting:
            for child in children.get(waiting.pop(), []):
                if child not in reached:
                    reached.add(child)
                    waiting.append(child)
        return sorted([each for each in reached if self._index.header(each) is not None])

    def instantiable_subtypes(self, name: str) -> list[str]:
        """Its concrete `subtypes`, and the abstract classes that only unknown code extends."""
        return [each for each in self.subtypes(name) if self.is_instantiable(each)]

    def is_instantiable(self, name: str) -> bool:
        if not self._has(name, access.ABSTRACT | access.INTERFACE):
            return True
        return self.subtypes(name) == [name]

    def _children_on_classpath(self) -> dict[str, list[str]]:
        if self._classpath_children is None:
            self._classpath_children = {}
            before = self._reads.copy()
            names = self._index.classpath_names()
            parents = {name: self._index.direct_supertypes(name) or [] for name in names}
            self._reads.reset(before)
            for name, direct in (self._library_types | parents).items():
                for parent in direct:
                    self._classpath_children.setdefault(parent, []).append(name)
        return self._classpath_children
