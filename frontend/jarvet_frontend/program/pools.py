"""What the targets' constant pools name, by class and by name. No class is opened for this."""

from collections.abc import Callable

from jarvet_frontend.classfile.constants import MethodHandle, MethodRef
from jarvet_frontend.classfile.header import Header
from jarvet_frontend.program import reads as kinds
from jarvet_frontend.program.reads import Reads


def mention_of(member: MethodRef | MethodHandle) -> str:
    """A member goes by its name, but a constructor by its class's."""
    return member.owner if member.name == "<init>" else member.name


class Pools:
    """`headers` is sorted by class. `read_methods` lists the methods that a target names."""

    def __init__(
        self,
        headers: dict[str, Header],
        read_methods: Callable[[str], list[MethodRef]],
        reads: Reads,
    ) -> None:
        self._headers = headers
        self._read_methods = read_methods
        self._reads = reads
        self._classes: dict[str, list[str]] = {}
        self._lambda_hosts: dict[str, list[str]] = {}
        for name, each in headers.items():
            for mention in each.mentions:
                self._classes.setdefault(mention, []).append(name)
            for interface in each.lambda_interfaces:
                self._lambda_hosts.setdefault(interface, []).append(name)
        self._methods: dict[str, list[MethodRef]] = {}
        self._users: dict[str, dict[MethodRef, list[str]]] = {}

    def forget(self) -> None:
        self._methods.clear()

    def names(self) -> list[str]:
        self._reads.note(kinds.NAMES)
        return list(self._classes)

    def classes_naming(self, mention: str) -> list[str]:
        self._reads.note(kinds.MENTION, mention)
        return self._classes.get(mention, [])

    def users_of(self, mention: str) -> dict[MethodRef, list[str]]:
        """Each method that goes by the mention, with the classes that name it."""
        names = self.classes_naming(mention)
        users = self._users.get(mention)
        if users is None:
            users = self._users[mention] = {}
            for name in names:
                for ref in self._methods_of(name):
                    if ref[1] == mention or (ref[0] == mention and ref[1] == "<init>"):
                        users.setdefault(ref, []).append(name)
        return users

    def lambda_hosts(self, interface: str) -> dict[str, list[str]]:
        """By the interface that they make. Only subtypes of `interface` may be looked at."""
        self._reads.note(kinds.LAMBDAS, interface)
        return self._lambda_hosts

    def classes_used_by(self, target: str) -> list[str]:
        self._reads.note(kinds.POOL, target)
        return self._headers[target].classes

    def methods_used_by(self, target: str) -> list[MethodRef]:
        self._reads.note(kinds.POOL, target)
        return self._methods_of(target)

    def used_classes(self) -> set[str]:
        self._reads.note(kinds.EVERYTHING)
        used: set[str] = set()
        for each in self._headers.values():
            used.update(each.classes)
        return used

    def _methods_of(self, target: str) -> list[MethodRef]:
        methods = self._methods.get(target)
        if methods is None:
            methods = self._methods[target] = self._read_methods(target)
        return methods
