"""Find the statements that name a member, lowering only the methods that hold them."""

from collections.abc import Callable

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import package_of
from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call, FieldAccess
from jarvet_frontend.program.pools import mention_of
from jarvet_frontend.program.program import Program


class Mentions:
    """Only targets are searched. Results are in the order of class names, then of the code."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._pools = program.index.pools
        self._calls: dict[str, list[Call]] = {}
        self._lambdas: dict[str, list[JavaClass]] = {}

    def calls(self, mention: str) -> list[Call]:
        found = self._calls.get(mention)
        if found is None:
            found = self._calls[mention] = [
                statement
                for body in self._bodies(mention)
                for statement in body.statements
                if isinstance(statement, Call) and mention_of(statement.method) == mention
            ]
        return found

    def calls_where(self, mention: str, wanted: Callable[[MethodRef], bool]) -> list[Call]:
        """As `calls`, but cheaper where few of the methods with that name are `wanted`."""
        owners = self.classes_calling([mention], wanted)
        return [
            statement
            for body in self._bodies(mention, owners)
            for statement in body.statements
            if isinstance(statement, Call)
            and mention_of(statement.method) == mention
            and wanted(statement.method)
        ]

    def accesses(self, field: FieldRef) -> list[FieldAccess]:
        """`field` is an identity, as `Members.field_identity` gives it."""
        members = self._program.members
        owners = self._pools.classes_naming(field.name)
        declared = members.field(field)
        if declared is not None and not declared.has(access.PUBLIC | access.PROTECTED):
            owners = [each for each in owners if package_of(each) == package_of(field.owner)]
        return [
            statement
            for body in self._bodies(field.name, owners)
            for statement in body.statements
            if isinstance(statement, FieldAccess)
            and statement.field.name == field.name
            and members.field_identity(statement.field) == field
        ]

    def fields_named(self, owner: str, name: str) -> list[FieldRef]:
        """As the targets name it, for a field whose class may be missing."""
        statements = [each for body in self._bodies(name) for each in body.statements]
        named = [each.field for each in statements if isinstance(each, FieldAccess)]
        return list(dict.fromkeys([each for each in named if each[:2] == (owner, name)]))

    def lambdas(self, interface: str) -> list[JavaClass]:
        """The classes of the lambdas and method references that implement an interface."""
        found = self._lambdas.get(interface)
        if found is None:
            found = self._lambdas[interface] = []
            for made, hosts in self._pools.lambda_hosts(interface).items():
                if self._program.hierarchy.is_subtype(made, interface):
                    for body in self._host_bodies("L" + made, hosts):
                        found += [each for each in body.lambdas if each.interfaces[0] == made]
        return found

    def classes_calling(
        self, mentions: list[str], wanted: Callable[[MethodRef], bool]
    ) -> list[str]:
        """The targets that name a `wanted` method, which must go by one of the `mentions`."""
        found: set[str] = set()
        for mention in mentions:
            for ref, users in self._pools.users_of(mention).items():
                if wanted(ref):
                    found.update(users)
        return sorted(found)

    def calls_in(self, target: str, wanted: Callable[[MethodRef], bool]) -> list[Call]:
        used = self._pools.methods_used_by(target)
        mentions = dict.fromkeys([mention_of(ref) for ref in used if wanted(ref)])
        bodies = dict.fromkeys([body for each in mentions for body in self._bodies(each, [target])])
        return [
            statement
            for body in bodies
            for statement in body.statements
            if isinstance(statement, Call) and wanted(statement.method)
        ]

    def bodies_of(self, target: str) -> list[Body]:
        """Those of all its methods, and of the classes made for its lambdas."""
        java_class = self._program.index.find(target)
        methods = [] if java_class is None else list(java_class.methods.values())
        bodies = [
            self._program.body(each) for each in methods if not self._program.is_plumbing(each)
        ]
        return self._with_lambdas([body for body in bodies if body is not None])

    def _bodies(self, mention: str, owners: list[str] | None = None) -> list[Body]:
        owners = self._pools.classes_naming(mention) if owners is None else owners
        return self._with_lambdas(self._host_bodies(mention, owners))

    def _with_lambdas(self, hosts: list[Body]) -> list[Body]:
        bodies = []
        for body in hosts:
            bodies.append(body)
            for made in body.lambdas:
                lowered = [self._program.body(method) for method in made.methods.values()]
                bodies += [each for each in lowered if each is not None]
        return bodies

    def _host_bodies(self, mention: str, owners: list[str]) -> list[Body]:
        hosts: dict[Method, None] = {}
        for method in self._hosts(mention, owners):
            if not self._program.is_plumbing(method):
                hosts[method] = None
            elif method.is_static:
                # What an accessor mentions ends up in its callers.
                for caller in self._hosts(method.name, self._classes_calling_static(method)):
                    hosts[caller] = None
        bodies = [self._program.body(method) for method in hosts]
        return [body for body in bodies if body is not None]

    def _classes_calling_static(self, method: Method) -> list[str]:
        """Accessors all over a program have the same few names."""
        is_subtype, owner = self._program.hierarchy.is_subtype, method.owner.name
        return self.classes_calling(
            [method.name],
            lambda ref: ref.descriptor == method.descriptor and is_subtype(ref.owner, owner),
        )

    def _hosts(self, mention: str, owners: list[str]) -> list[Method]:
        tables = [self._program.uses(name, mention).by_mention for name in owners]
        return [method for table in tables for method in table.get(mention, [])]
