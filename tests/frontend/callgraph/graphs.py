"""Build call graphs and compare them."""

from jarvet.scan.workspace import Workspace
from jarvet_frontend.callgraph.build import build_graph
from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.points_to.contexts import POLICIES
from jarvet_frontend.program.names import find_method


def build(workspace: Workspace, algorithm: str, *entries: str, budget=None) -> CallGraph:
    """`algorithm` is cha, rta, or a context of pta."""
    chosen = [find_method(workspace.program, entry) for entry in entries]
    name, context = ("pta", algorithm) if algorithm in POLICIES else (algorithm, None)
    graph = build_graph(workspace.program, workspace.models, name, chosen, context, budget)
    assert budget is not None or graph.algorithm == name
    return graph


def reached(graph: CallGraph) -> set[str]:
    return {method.full_name for method in graph.reachable}


def callees(graph: CallGraph, caller: str) -> set[str]:
    return {edge.callee for edge in graph.named_edges() if edge.caller == caller}


def assert_within(small: CallGraph, large: CallGraph) -> None:
    assert small.callees
    assert small.reachable.keys() - large.reachable.keys() == set()
    for site, methods in small.callees.items():
        assert methods.keys() <= large.callees.get(site, {}).keys(), site
