"""Build a call graph by the name of its algorithm."""

from typing import Final

from jarvet_frontend.callgraph.by_type import build_by_type
from jarvet_frontend.callgraph.entries import entry_points
from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.points_to.builder import Builder
from jarvet_frontend.callgraph.points_to.solver import BudgetExhausted
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.program.library import Library
from jarvet_frontend.program.program import Program

BUDGET: Final = 40_000_000


def build_graph(
    program: Program,
    library: Library,
    algorithm: str,
    chosen: list[Method] | None = None,
    context: str | None = None,
    budget: int | None = None,
) -> CallGraph:
    """From the `chosen` entry points, or else the usual ones. `context` and `budget` are pta's.

    If the budget runs out the graph is RTA's, and its `shortfall` says so.
    """
    entries = chosen or entry_points(program, library)
    if algorithm != "pta":
        return build_by_type(program, library, entries, algorithm, not chosen)
    graph = CallGraph(algorithm, entries, context or "insensitive")
    steps = BUDGET if budget is None else budget
    try:
        Builder(program, library, graph, not chosen, steps).build()
    except BudgetExhausted:
        graph = build_by_type(program, library, entries, "rta", not chosen)
        graph.shortfall = f"stopped after {steps:,} steps, so the coarser graph of RTA is used"
    return graph
