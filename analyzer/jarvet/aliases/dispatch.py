"""Sharpen a call site of the cheap call graph, once a finding depends on it."""

from collections.abc import Hashable
from typing import Final

from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.aliases.queries import Aliases
from jarvet.aliases.scope import Edges, Scopes
from jarvet.solvers.correlated import Dispatch
from jarvet_frontend.callgraph.on_demand import Binding, OnDemandGraph
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Call, New
from jarvet_frontend.program.library import Access

BUDGET: Final = 20_000


class Dispatches:
    def __init__(self, graph: OnDemandGraph, scopes: Scopes, aliases: Aliases) -> None:
        self.unfinished = 0
        self._graph = graph
        self._scopes = scopes
        self._aliases = aliases
        self._bits: dict[str, int] = {}
        self._dispatches: dict[Binding, Dispatch | None] = {}
        self._classes: dict[tuple[Call, Access], list[str] | None] = {}

    def is_refuted(self, site: Binding) -> bool:
        """Whether no object that reaches the receiver runs that callee."""
        call, callee = site.call, site.callee.method
        receiver = site.inputs[0] if site.inputs and not callee.is_static else None
        if receiver is None or callee.name == "<init>" or not (call.dispatches or site.called_back):
            return False
        if len(self._graph.bindings(call)) < 2 and not self._may_run_library_code(call):
            return False
        if (call, receiver) not in self._classes:
            self._classes[call, receiver] = self._allocated_classes(call, receiver)
        classes = self._classes[call, receiver]
        hierarchy, members = self._graph.program.hierarchy, self._graph.program.members
        return classes is not None and not any(
            hierarchy.may_be_subtype(name, callee.owner.name)
            and members.select(name, callee.ref) in (callee, None)
            for name in classes
        )

    def refuted_at(self, call: Call) -> list[Binding]:
        return [site for site in self._graph.bindings(call) if self.is_refuted(site)]

    def _may_run_library_code(self, call: Call) -> bool:
        return call.method.owner not in self._graph.program.index.targets

    def _allocated_classes(self, call: Call, receiver: Access) -> list[str] | None:
        origins = self._aliases.origins(Name(*receiver), Moment(call), BUDGET)
        self.unfinished += not origins.finished
        made = [each.method.owner for each in origins.statements if isinstance(each, New)]
        return made if origins.finished and 0 < len(made) == len(origins.statements) else None

    def dispatch(self, site: Binding) -> Dispatch | None:
        """For correlating calls. Only receivers that can take two polymorphic calls are tracked."""
        if site not in self._dispatches:
            self._dispatches[site] = self._find_dispatch(site)
        return self._dispatches[site]

    def _find_dispatch(self, site: Binding) -> Dispatch | None:
        call = site.call
        if site.called_back or not self._is_polymorphic(call):
            return None
        scope = self._scopes[call.body]
        receiver = scope.root(call.operands[0])
        others = [
            use
            for use in scope.uses(receiver)
            if isinstance(use, Call) and use is not call and self._is_polymorphic(use)
        ]
        if not others and not scope.may_repeat(call):
            return None
        hierarchy, members = self._graph.program.hierarchy, self._graph.program.members
        names = self._graph.receivers(call.method.owner)
        if not all(map(hierarchy.is_complete, names)):
            return None
        classes = 0
        for name in names:
            if members.select(name, call.method) is site.callee.method:
                classes |= 1 << self._bits.setdefault(name, len(self._bits))
        return Dispatch(receiver, classes) if classes else None

    def _is_polymorphic(self, call: Call) -> bool:
        return call.dispatches and len(self._graph.direct_bindings(call)) > 1

    def is_redefined(self, receiver: Hashable, carrier: Var, use: Stmt) -> bool:
        """Whether `carrier` can come to its `use` by way of the receiver's definition."""
        assert isinstance(receiver, Var) and receiver.definition is not None
        scope = self._scopes[use.body]
        if not scope.may_repeat(receiver.definition):
            return False
        return use in scope.later_uses(carrier, receiver.definition, Edges.NORMAL).uses
