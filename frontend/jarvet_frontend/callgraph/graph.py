"""A call graph, whichever algorithm built it."""

from typing import NamedTuple

from jarvet_frontend.classfile.constants import MethodRef, method_name
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir.body import Stmt


class NamedEdge(NamedTuple):
    """`line` is the caller's, or 0 where it is not known."""

    caller: str
    callee: str
    line: int


class CallGraph:
    """A statement's callees include what a library calls back, and static initialisers it sets off.

    A callee that is missing is listed as the class file names it. `context` is that of a points-to
    graph. `shortfall` says why `algorithm` is not the one that was asked for.
    """

    def __init__(self, algorithm: str, entries: list[Method], context: str = "") -> None:
        self.algorithm = algorithm
        self.context = context
        self.shortfall = ""
        self.entries = entries
        self.reachable: dict[Method, None] = {}
        self.callees: dict[Stmt, dict[Method, None]] = {}
        self.missing_callees: dict[Stmt, MethodRef] = {}

    def add_edge(self, site: Stmt, callee: Method) -> None:
        self.callees.setdefault(site, {})[callee] = None

    def add_edges(self, site: Stmt, callees: dict[Method, None]) -> None:
        self.callees.setdefault(site, {}).update(callees)

    def named_edges(self) -> list[NamedEdge]:
        """Sorted, and without the classes made for lambdas: a call goes to what they forward to."""
        inside: dict[Method, list[Stmt]] = {}
        sites = list(self.callees | self.missing_callees)
        for site in sites:
            if site.body.method.owner.lambda_host is not None:
                inside.setdefault(site.body.method, []).append(site)
        names: dict[Method, str] = {}
        edges = set()
        for site in sites:
            caller = site.body.method
            if caller.owner.lambda_host is None:
                own_name = _name(caller, names)
                for callee in self._callee_names(site, inside, names):
                    edges.add(NamedEdge(own_name, callee, site.line))
        return sorted(edges)

    def _callee_names(
        self, site: Stmt, inside: dict[Method, list[Stmt]], names: dict[Method, str]
    ) -> list[str]:
        found = []
        seen = set()
        sites = [site]
        for current in sites:
            if current in self.missing_callees:
                found.append(method_name(self.missing_callees[current]))
            for callee in self.callees.get(current, ()):
                if callee.owner.lambda_host is None:
                    found.append(_name(callee, names))
                elif callee not in seen:
                    seen.add(callee)
                    sites += inside.get(callee, [])
        return found


def _name(method: Method, names: dict[Method, str]) -> str:
    if method not in names:
        names[method] = method.full_name
    return names[method]
