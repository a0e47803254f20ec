"""Class hierarchy analysis, and rapid type analysis (Bacon and Sweeney, 1996).

Both send a virtual call to each candidate class below its declared type. For RTA the candidates
are the classes that reachable code instantiates; for CHA they are all.
"""

from collections import deque

from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.reachability import Reachability, constructors_for_outside
from jarvet_frontend.callgraph.reflection import Reflected, is_selected_by_receiver
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call, GetField, GetStatic, Invoke, New, PutStatic
from jarvet_frontend.program.library import Library
from jarvet_frontend.program.program import Program

_MAY_RUN_CODE = frozenset([Invoke, New, GetStatic, PutStatic])


def build_by_type(
    program: Program, library: Library, entries: list[Method], algorithm: str, whole: bool = True
) -> CallGraph:
    """`algorithm` is "cha" or "rta". The graph is not `whole` if a user chose the `entries`."""
    builder = _Builder(program, library, CallGraph(algorithm, entries), whole)
    builder.build()
    return builder.graph


class _Dispatch:
    """The calls of one method on one type, and where they lead so far."""

    def __init__(self) -> None:
        self.sites: list[Call] = []
        self.callees: dict[Method, None] = {}


class _Builder(Reachability):
    def __init__(self, program: Program, library: Library, graph: CallGraph, whole: bool) -> None:
        super().__init__(program, library, graph, whole)
        self._unvisited: deque[Method] = deque()
        self._instantiated: set[str] = set()
        self._known: set[str] = set()
        # Both by the type that the receiver is declared with.
        self._candidates: dict[str, list[str]] = {}
        self._dispatches: dict[str, dict[MethodRef, _Dispatch]] = {}

    def build(self) -> None:
        for entry in self.graph.entries:
            for method in [*self.initialisers(entry.owner.name), entry]:
                self.reach(method)
        self._make_from_outside(self.classes_made_from_outside())
        while self._unvisited:
            body = self.program.body(self._unvisited.popleft())
            if body is not None:
                self._visit(body)

    def reach(self, method: Method) -> None:
        if method not in self.graph.reachable:
            self.graph.reachable[method] = None
            self._unvisited.append(method)

    def _make_from_outside(self, classes: list[JavaClass]) -> None:
        for java_class in classes:
            self._instantiate(java_class)
            for method in constructors_for_outside(java_class):
                self.reach(method)

    def _visit(self, body: Body) -> None:
        for statement in body.statements:
            if type(statement) in _MAY_RUN_CODE:
                for initialiser in self.initialisers_run_by(statement):
                    self.connect(statement, initialiser)
                if isinstance(statement, Call):
                    self._visit_call(statement)
            elif isinstance(statement, GetField):
                self._make_from_outside(self.managed_classes_asked_for(statement.field.owner))

    def _visit_call(self, call: Call) -> None:
        if isinstance(call, New):
            made = self.program.index.find(call.method.owner)
            if made is not None:
                self._instantiate(made)
        if self.connect_declared(call) is None and call.dispatches:
            self._dispatch(call, call.method.owner, call.method)
        for callback, called in self.callbacks.at(call):
            declared = self.declared_class(callback, called)
            if declared is not None:
                self._dispatch(call, declared, called)
        reflected = self.reflection.at(call)
        if reflected is not None:
            self._visit_reflection(call, reflected)

    def _visit_reflection(self, call: Call, reflected: Reflected) -> None:
        for initialiser in self.initialisers_run_by_reflection(call, reflected):
            self.connect(call, initialiser)
        for method in reflected.methods:
            if method.name == "<init>":
                self._instantiate(method.owner)
            if is_selected_by_receiver(method):
                self._dispatch(call, method.owner.name, method.ref)
            if not is_selected_by_receiver(method) or self.program.index.is_jdk(method.owner.name):
                self.connect(call, method)

    def _instantiate(self, java_class: JavaClass) -> None:
        if java_class.name not in self._instantiated:
            self._instantiated.add(java_class.name)
            self._add_candidate(java_class.name)
            for method in self.initialisers(java_class.name) + self.library_overrides(java_class):
                self.reach(method)

    def _add_candidate(self, name: str) -> None:
        if name in self._known or self.program.index.is_jdk(name):
            return
        self._known.add(name)
        for supertype in self.program.hierarchy.supertypes(name):
            self._candidates.setdefault(supertype, []).append(name)
            for ref, dispatch in self._dispatches.get(supertype, {}).items():
                self._select(name, ref, dispatch)

    def _dispatch(self, site: Call, declared: str, ref: MethodRef) -> None:
        if declared not in self._dispatches:
            self._dispatches[declared] = {}
            self._make_from_outside(self.managed_classes_asked_for(declared))
            if self.graph.algorithm == "cha":
                for name in self.program.hierarchy.instantiable_subtypes(declared):
                    self._add_candidate(name)
        dispatch = self._dispatches[declared].get(ref)
        if dispatch is None:
            dispatch = self._dispatches[declared][ref] = _Dispatch()
            for name in self._candidates.get(declared, []):
                self._select(name, ref, dispatch)
        dispatch.sites.append(site)
        if dispatch.callees:
            self.graph.add_edges(site, dispatch.callees)

    def _select(self, name: str, ref: MethodRef, dispatch: _Dispatch) -> None:
        callee = self.program.members.select(name, ref)
        if (
            callee is None
            or callee in dispatch.callees
            or self.program.index.is_jdk(callee.owner.name)
        ):
            return
        dispatch.callees[callee] = None
        self.reach(callee)
        for site in dispatch.sites:
            self.graph.add_edge(site, callee)
