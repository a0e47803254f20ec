"""The nodes that a policy's sources, sinks and declassifiers stand for (Mohr, 4.5)."""

from collections.abc import Iterator
from typing import NamedTuple

from jarvet.checks.ifc.naming import Named, Naming
from jarvet.checks.ifc.policy import Item, Policy
from jarvet.dependence.graph import FAILS, THROWN, DependenceGraph, Role
from jarvet.dependence.procedures import Procedure, Procedures
from jarvet.solvers.supergraph import OUT
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_rules.schema import Effect


class End(NamedTuple):
    """A node that an entry stands for, and the statement at which it is shown."""

    item: Item
    node: int
    statement: Stmt


class Names(NamedTuple):
    sources: list[Named]
    sinks: list[Named]
    declassifiers: list[Named]

    @staticmethod
    def of(policy: Policy, naming: Naming) -> "Names":
        groups = (policy.sources, policy.sinks, policy.declassifiers)
        return Names(*[[naming.find(item) for item in group] for group in groups])


class Binding:
    """A method's entry also holds for its overrides."""

    def __init__(self, names: Names, procedures: Procedures) -> None:
        self.names = names
        self._procedures = procedures
        self._program = procedures.program

    def observed(self, procedure: Procedure, statement: Stmt) -> list[Var]:
        return [v for each in self.names.sinks for v in self._observed(each, procedure, statement)]

    def is_input(self, procedure: Procedure, call: Stmt) -> bool:
        return any(
            self._calls(each, procedure, call)
            and (each.item.value == "return" or _fills(each.item.value, procedure.library[call]))
            for each in self.names.sources
        )

    def is_named(self, procedure: Procedure, call: Stmt) -> bool:
        return any(self._calls(each, procedure, call) for group in self.names for each in group)

    def ends(self, graph: DependenceGraph, group: list[Named], are_sinks: bool) -> list[End]:
        find = self._sink_nodes if are_sinks else self._source_nodes
        find = self._release_nodes if group is self.names.declassifiers else find
        return [
            End(named.item, node, statement)
            for procedure in self._procedures.all
            for named in group
            for statement in procedure.statements
            for node in find(graph, named, procedure, statement)
            if node is not None
        ]

    def _is(self, named: Named, ref: MethodRef) -> bool:
        if named.item.member.kind != "method" or ref.name != named.item.member.name:
            return False
        if ref.name == "<init>":
            return ref.owner == named.owner and ref.descriptor in named.descriptors
        # An override may narrow the result's type.
        parameters = ref.descriptor.partition(")")[0]
        return any(each.partition(")")[0] == parameters for each in named.descriptors)

    def _runs(self, named: Named, procedure: Procedure) -> bool:
        if procedure.body is None or named.item.member.kind != "method":
            return False
        method, hierarchy = procedure.body.method, self._program.hierarchy
        if method.name == named.item.member.name and not self._is(named, method.ref):
            # It may override through a bridge.
            refs = [MethodRef(named.owner, method.name, each) for each in named.descriptors]
            selected = [self._program.members.select(method.owner.name, ref) for ref in refs]
            return method in selected and hierarchy.is_subtype(method.owner.name, named.owner)
        return self._is(named, method.ref) and (
            hierarchy.is_subtype(method.owner.name, named.owner)
            or self._program.members.resolve(method.ref._replace(owner=named.owner)) is method
        )

    def _calls(self, named: Named, procedure: Procedure, call: Stmt) -> bool:
        if not isinstance(call, ir.Call) or call.method.name != named.item.member.name:
            return False
        site, is_subtype = procedure.direct.get(call), self._program.hierarchy.is_subtype
        if site is not None and any(self._runs(named, callee) for callee in site.callees):
            return True
        owner = call.method.owner
        return self._is(named, call.method) and (
            is_subtype(owner, named.owner)
            or (call in procedure.library and is_subtype(named.owner, owner))
        )

    def _surely_calls(self, named: Named, procedure: Procedure, call: Stmt | None) -> bool:
        if not isinstance(call, ir.Call) or not self._calls(named, procedure, call):
            return False
        if self._program.hierarchy.is_subtype(call.method.owner, named.owner):
            return True
        callees = procedure.direct[call].callees if call in procedure.direct else []
        return call not in procedure.library and all(self._is_own(named, e) for e in callees)

    def _is_own(self, named: Named, procedure: Procedure) -> bool:
        """An inherited method also runs for objects of other classes."""
        owner = procedure.body.method.owner.name if procedure.body else ""
        return self._runs(named, procedure) and self._program.hierarchy.is_subtype(
            owner, named.owner
        )

    def _release_nodes(
        self, graph: DependenceGraph, named: Named, procedure: Procedure, statement: Stmt
    ) -> Iterator[int | None]:
        """A call that may run other code too is not released, but the callee's result is."""
        is_result = (
            isinstance(statement, ir.Return)
            and self._is_own(named, procedure)
            and not all(self._surely_calls(named, e.caller, e.statement) for e in procedure.callers)
        )
        if is_result or self._surely_calls(named, procedure, statement):
            graph.formals(procedure)
            yield graph.main_nodes[procedure].get(statement)

    def _accesses(self, named: Named, statement: Stmt) -> bool:
        member, identity = named.item.member, self._program.members.field_identity
        if member.kind != "field" or not isinstance(statement, ir.FieldAccess):
            return False
        ref = statement.field
        return ref.name == member.name and identity(ref) == identity(
            FieldRef(named.owner, ref.name, ref.descriptor)
        )

    def _observed(self, named: Named, procedure: Procedure, statement: Stmt) -> list[Var]:
        value = named.item.value
        if isinstance(statement, ir.Return):
            return statement.operands if value == "return" and self._runs(named, procedure) else []
        if self._accesses(named, statement):
            return statement.operands[-1:] if statement.result is None else []
        if isinstance(statement, ir.Call) and self._calls(named, procedure, statement):
            given = _chosen(value, statement.receiver, statement.arguments)
            return [each for each in given if each in statement.operands]
        return []

    def _sink_nodes(
        self, graph: DependenceGraph, named: Named, procedure: Procedure, statement: Stmt
    ) -> Iterator[int | None]:
        value, observed = named.item.value, self._observed(named, procedure, statement)
        is_called = self._calls(named, procedure, statement)
        if observed or is_called:
            graph.formals(procedure)
        yield from [graph.probes.get((procedure, statement, each)) for each in observed]
        if is_called and value == "exception":
            yield from _failures(graph, procedure, statement)
        elif is_called and not observed and (value != "return" or statement in procedure.library):
            # With nothing to pass, it still shows that it is called.
            yield graph.main_nodes[procedure].get(statement)
        is_last = statement is procedure.statements[-1]
        if value == "exception" and is_last and self._runs(named, procedure):
            yield from [graph.formals(procedure)[OUT].get(key) for key in (FAILS, THROWN)]

    def _source_nodes(
        self, graph: DependenceGraph, named: Named, procedure: Procedure, statement: Stmt
    ) -> Iterator[int | None]:
        value, is_called = named.item.value, self._calls(named, procedure, statement)
        if isinstance(statement, ir.Parameter) and self._runs(named, procedure):
            parameters, is_static = statement.body.parameters, statement.body.method.is_static
            this = None if is_static else parameters[0]
            is_chosen = statement.result in _chosen(value, this, parameters[not is_static :])
        elif isinstance(statement, ir.Return) and self._runs(named, procedure):
            # Where no statement calls it, as for a function that is handed to a library.
            is_chosen = value == "return" and any(
                site.statement not in site.caller.direct for site in procedure.callers
            )
        else:
            is_read = self._accesses(named, statement) and statement.result is not None
            is_chosen = is_read or (is_called and value == "return")
        if is_chosen or is_called:
            graph.formals(procedure)
        if is_chosen:
            yield graph.main_nodes[procedure].get(statement)
        elif is_called and value == "exception":
            yield from _failures(graph, procedure, statement)
        elif is_called:
            # The library fills what it is given, as `read` does a buffer.
            yield graph.library_nodes.get((procedure, statement))


def _fills(value: str, effect: Effect) -> bool:
    return value.startswith("arg") and effect.changes == "operands" and not effect.keeps


def _chosen(value: str, this: Var | None, arguments: list[Var]) -> list[Var]:
    if value == "this":
        return [] if this is None else [this]
    if value[3:].isdigit():
        return arguments[int(value[3:]) :][:1]
    return arguments if value == "args" else []


def _failures(graph: DependenceGraph, procedure: Procedure, call: Stmt) -> list[int]:
    nodes = graph.nodes_of(procedure)
    return [n for n in nodes if graph.statements[n] is call and graph.roles[n] is Role.FAILS]
