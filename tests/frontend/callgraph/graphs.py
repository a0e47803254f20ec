"""Build call graphs and compare them."""

from jarvet.scan.workspace import Workspace
from jarvet_frontend.callgraph.by_type import build_by_type
from jarvet_frontend.callgraph.entries import entry_points
from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.program.names import find_method


def build(workspace: Workspace, algorithm: str, *entries: str) -> CallGraph:
    program, models = workspace.program, workspace.models
    methods = [find_method(program, entry) for entry in entries] or entry_points(program, models)
    return build_by_type(program, models, methods, algorithm)


def reached(graph: CallGraph) -> set[str]:
    return {method.full_name for method in graph.reachable}


def callees(graph: CallGraph, caller: str) -> set[str]:
    return {edge.callee for edge in graph.named_edges() if edge.caller == caller}


def assert_within(small: CallGraph, large: CallGraph) -> None:
    assert small.callees
    assert small.reachable.keys() - large.reachable.keys() == set()
    for site, methods in small.callees.items():
        assert methods.keys() <= large.callees.get(site, {}).keys(), site
