"""What all call-graph algorithms share: entry points, static calls and class initialisation."""

from jarvet_frontend.callgraph.callbacks import Callbacks
from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.reflection import Reflected, Reflection
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import NULL, OBJECT_CLASS, class_of_type, is_reference
from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, CallKind, GetStatic, New, PutStatic
from jarvet_frontend.program.library import Callback, Library
from jarvet_frontend.program.program import Program


class Reachability:
    """Unless the graph is of the `whole` program, a managed class waits until code asks for it."""

    def __init__(self, program: Program, library: Library, graph: CallGraph, whole: bool) -> None:
        self.program = program
        self.library = library
        self.callbacks = Callbacks(program, library)
        self.reflection = Reflection(program, library)
        self.graph = graph
        self._whole = whole
        self._asked_for = {OBJECT_CLASS}
        self._initialisers: dict[str, list[Method]] = {}

    def reach(self, method: Method) -> None:
        self.graph.reachable[method] = None

    def connect(self, site: Stmt, callee: Method) -> None:
        self.graph.add_edge(site, callee)
        self.reach(callee)

    def connect_declared(self, call: Call) -> Method | None:
        """Add the edge that needs no receiver, and return its callee if the program has it.

        That is the one callee of a static or special call, or the stand-in for whatever library
        class a virtual call may reach.
        """
        members = self.program.members
        if call.kind is CallKind.SPECIAL:
            callee = members.resolve_special(call.body.method.owner.name, call.method)
        else:
            callee = members.resolve(call.method)
        if callee is None:
            self.graph.missing_callees[call] = call.method
        elif not call.dispatches or callee.has(access.PRIVATE):
            self.connect(call, callee)
            return callee
        elif self.program.index.is_jdk(callee.owner.name):
            self.connect(call, callee)
        return None

    def initialisers_run_by(self, statement: Stmt) -> list[Method]:
        """The static initialisers that `statement` may set off (JVMS 5.5)."""
        if isinstance(statement, New):
            name = statement.method.owner
        elif isinstance(statement, Call) and statement.kind is CallKind.STATIC:
            callee = self.program.members.resolve(statement.method)
            name = statement.method.owner if callee is None else callee.owner.name
        elif isinstance(statement, (GetStatic, PutStatic)):
            name = self.program.members.field_identity(statement.field).owner
        else:
            return []
        return self._not_yet_started(statement, name)

    def initialisers_run_by_reflection(self, call: Call, reflected: Reflected) -> list[Method]:
        return [
            method for name in reflected.initialised for method in self._not_yet_started(call, name)
        ]

    def _not_yet_started(self, statement: Stmt, name: str) -> list[Method]:
        if not self.initialisers(name):
            return []
        # Those of the caller's own class have been started already.
        own = statement.body.method.owner
        started = self.initialisers((own.lambda_host.owner if own.lambda_host else own).name)
        return [method for method in self.initialisers(name) if method not in started]

    def initialisers(self, name: str) -> list[Method]:
        found = self._initialisers.get(name)
        if found is None:
            own = self.program.index.find(name)
            is_class = own is not None and not own.has(access.INTERFACE)
            found = self._initialisers[name] = []
            for supertype in self.program.hierarchy.supertypes(name) if is_class else [name]:
                each = self.program.index.find(supertype)
                if each is not None and (each is own or _is_initialised_with_subclass(each)):
                    method = each.methods.get("<clinit>()V")
                    found += [] if method is None else [method]
        return found

    def classes_made_from_outside(self) -> list[JavaClass]:
        """The classes whose instances the callers of the entry points, or a framework, make."""
        made: dict[str, None] = {}
        for entry in self.graph.entries:
            # Such as the form object that a framework fills from the request.
            for element in [type_.lstrip("[") for type_ in entry.signature.parameters]:
                name = class_of_type(element)
                if is_reference(element) and self.program.hierarchy.is_instantiable(name):
                    made[name] = None
            if entry.name == "<init>":
                made[entry.owner.name] = None
            elif not entry.is_static:
                for heir in self.program.hierarchy.target_subtypes(entry.owner.name):
                    if self.program.members.select(heir, entry.ref) is entry:
                        made[heir] = None
        return [
            each
            for each in self.program.target_classes()
            if (each.name in made or (self._whole and self.library.is_managed(each)))
            and not each.has(access.INTERFACE)
        ]

    def managed_classes_asked_for(self, declared: str) -> list[JavaClass]:
        """Those that a framework may inject, when code first uses an object as a `declared`."""
        if self._whole or declared in self._asked_for:
            return []
        self._asked_for.add(declared)
        below = map(self.program.index.find, self.program.hierarchy.target_subtypes(declared))
        return [
            each
            for each in below
            if each is not None and self.library.is_managed(each) and not each.has(access.INTERFACE)
        ]

    def declared_class(self, callback: Callback, called: MethodRef) -> str | None:
        """The narrowest class that the function is known to have, or None if it is null."""
        function = callback.function
        if function.base.type == NULL:
            return None
        given = class_of_type(function.base.type)
        narrower = not function.path and self.program.hierarchy.is_subtype(given, called.owner)
        return given if narrower else called.owner

    def library_overrides(self, java_class: JavaClass) -> list[Method]:
        """Its methods that a library can call on any instance it gets hold of, such as `hashCode`.

        What a missing supertype declares is not known, so any visible method may override it.
        """
        index, members = self.program.index, self.program.members
        if java_class.lambda_host is not None or index.is_jdk(java_class.name):
            return []
        in_jdk = []
        own: list[tuple[str, Method]] = []
        missing = False
        for supertype in self.program.hierarchy.supertypes(java_class.name):
            declaring = index.find(supertype)
            if declaring is None:
                missing = True
            elif index.is_jdk(supertype):
                in_jdk.append(declaring)
            else:
                own += declaring.methods.items()
        selected = [
            members.select(java_class.name, method.ref)
            for key, method in own
            if (missing or any(key in declaring.methods for declaring in in_jdk))
            and method.has(access.PUBLIC | access.PROTECTED)
            and not method.is_static
            and method.name != "<init>"
        ]
        return [method for method in selected if method and method.read_code is not None]


def constructors_for_outside(java_class: JavaClass) -> list[Method]:
    return [
        method
        for method in java_class.methods.values()
        if method.name == "<init>" and not method.has(access.PRIVATE)
    ]


def _is_initialised_with_subclass(java_class: JavaClass) -> bool:
    return not java_class.has(access.INTERFACE) or any(
        not method.has(access.ABSTRACT | access.STATIC) for method in java_class.methods.values()
    )
