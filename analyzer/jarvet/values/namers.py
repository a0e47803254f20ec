"""The code in a member's own package that may name it.

Thousands of classes in one package may each have a member of one name. So all that mention a name
are sorted once, and not searched for each of those members.
"""

from typing import NamedTuple

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import package_of
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.program.pools import mention_of
from jarvet_frontend.program.program import Program
from jarvet_frontend.program.uses import Uses

# A package, and a name that is mentioned in it.
_Mention = tuple[str, str]


class _Writers(NamedTuple):
    """The methods that write some field of one name and type, in order."""

    hosts: list[Method]
    # Their positions, by their own class and by the fields that they name. None may be any.
    positions: dict[JavaClass | Field | None, list[int]]


class _References(NamedTuple):
    """To the methods of one name: by the class that they name, and by each of its supertypes."""

    at: dict[str, list[MethodRef]]
    below: dict[str, list[MethodRef]]


class Namers:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._pools = program.index.pools
        self._by_package: dict[str, dict[str, dict[str, None]]] = {}
        self._by_class: dict[_Mention, dict[str, list[str]]] = {}
        self._by_type: dict[_Mention, dict[str, list[str]]] = {}
        self._descriptors: dict[Uses, dict[str, list[str]]] = {}
        self._writers: dict[tuple[_Mention, str], _Writers | None] = {}
        self._fields: dict[Method, dict[str, set[FieldRef]]] = {}
        self._references: dict[_Mention, _References] = {}

    def callers(self, method: Method) -> list[Method] | None:
        """None if some code cannot be read, or takes a handle of it."""
        owner = method.owner.name
        mention = (package_of(owner), mention_of(method.ref))
        mentioners, users = self._mentioners(mention), self._pools.users_of(mention[1])
        references = self._references_to(mention)
        refs = list(references.below.get(owner, []))
        for supertype in self._program.hierarchy.supertypes(owner):
            refs += references.at.get(supertype, [])
        names = {owner}.union(*[users[ref] for ref in refs if self.may_run(ref, method)])
        return self._hosts(sorted([each for each in names if each in mentioners]), method)

    def may_run(self, ref: MethodRef, method: Method) -> bool:
        if ref.name != method.name or ref.descriptor != method.descriptor:
            return False
        owner, hierarchy = method.owner.name, self._program.hierarchy
        if ref.name == "<init>" or method.has(access.PRIVATE):
            return ref.owner == owner
        return hierarchy.is_subtype(ref.owner, owner) or hierarchy.is_subtype(owner, ref.owner)

    def _references_to(self, mention: _Mention) -> _References:
        if mention not in self._references:
            found, mentioners = _References({}, {}), self._mentioners(mention)
            for ref, users in self._pools.users_of(mention[1]).items():
                if any(each in mentioners for each in users):
                    found.at.setdefault(ref.owner, []).append(ref)
                    for supertype in self._program.hierarchy.supertypes(ref.owner):
                        found.below.setdefault(supertype, []).append(ref)
            self._references[mention] = found
        return self._references[mention]

    def writers(self, field: Field) -> list[Method] | None:
        """None if some code cannot be read, or takes a handle of it."""
        writers = self._writers_like(field)
        if writers is None:
            return None
        found = {at for key in (field.owner, field, None) for at in writers.positions.get(key, ())}
        return [writers.hosts[at] for at in sorted(found)]

    def _writers_like(self, field: Field) -> _Writers | None:
        owner = field.owner.name
        mention = (package_of(owner), field.name)
        if field.has(access.PRIVATE):
            return self._find_writers(self._users_by_class(mention).get(owner, []), field)
        if (mention, field.descriptor) not in self._writers:
            by_type = self._users_by_type(mention)
            users = by_type.get("") or by_type.get(field.descriptor, [])
            self._writers[mention, field.descriptor] = self._find_writers(users, field)
        return self._writers[mention, field.descriptor]

    def _find_writers(self, users: list[str], field: Field) -> _Writers | None:
        hosts = self._hosts(users, field)
        if hosts is None:
            return None
        positions: dict[JavaClass | Field | None, list[int]] = {}
        for position, host in enumerate(hosts):
            is_own = host.owner is field.owner and field.has(access.PRIVATE)
            for key in (host.owner, *(() if is_own else self._fields_named(host, field.name))):
                positions.setdefault(key, []).append(position)
        return _Writers(hosts, positions)

    def _fields_named(self, method: Method, name: str) -> set[Field | None]:
        if method not in self._fields:
            code = self._program.code(method)
            by_name: dict[str, set[FieldRef]] = {}
            for each in () if code is None else code.instructions:
                if isinstance(each.operand, FieldRef):
                    by_name.setdefault(each.operand.name, set()).add(each.operand)
            self._fields[method] = by_name
        refs = self._fields[method].get(name)
        return {None} if refs is None else set(map(self._program.members.field, refs))

    def _hosts(self, users: list[str], member: Method | Field) -> list[Method] | None:
        key = (member.name, member.descriptor)
        hosts: list[Method] = []
        for name in users:
            uses = self._program.uses(name, member.name)
            if not uses.is_whole or key in uses.handles:
                return None
            hosts += uses.by_member.get(key, [])
        return hosts

    def _users_by_class(self, mention: _Mention) -> dict[str, list[str]]:
        """By the classes in their constant pools, which cost far less to read than their code."""
        if mention not in self._by_class:
            table: dict[str, list[str]] = {}
            for user in self._mentioners(mention):
                for name in {user, *self._pools.classes_used_by(user)}:
                    table.setdefault(name, []).append(user)
            self._by_class[mention] = table
        return self._by_class[mention]

    def _users_by_type(self, mention: _Mention) -> dict[str, list[str]]:
        """By the descriptors of what they write. Under "" are those that cannot be read."""
        if mention not in self._by_type:
            table: dict[str, list[str]] = {}
            for user in self._mentioners(mention):
                uses = self._program.uses(user, mention[1])
                for descriptor in self._types_in(uses, mention[1]) if uses.is_whole else [""]:
                    table.setdefault(descriptor, []).append(user)
            self._by_type[mention] = table
        return self._by_type[mention]

    def _types_in(self, uses: Uses, name: str) -> list[str]:
        if uses not in self._descriptors:
            by_name = self._descriptors[uses] = {}
            for member, descriptor in {*uses.by_member, *uses.handles}:
                by_name.setdefault(member, []).append(descriptor)
        return self._descriptors[uses].get(name, [])

    def _mentioners(self, mention: _Mention) -> dict[str, None]:
        package, name = mention
        if name not in self._by_package:
            table = self._by_package[name] = {}
            for user in self._pools.classes_naming(name):
                table.setdefault(package_of(user), {})[user] = None
        return self._by_package[name].get(package, {})
