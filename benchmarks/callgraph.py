"""Call graphs of H2 from its `main` methods, beside lowering all of H2."""

import sys

from benchmarks import artifacts, lowering
from benchmarks.timing import Command, Comparison

H2 = "com.h2database:h2:2.3.232"

# As `lowering.LOWER_ALL`. A graph that ran out of budget would be timed for the wrong algorithm.
_BUILD = """
import gc, sys
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.build import build_graph
from jarvet_frontend.callgraph.entries import is_main

gc.disable()
with open_workspace([sys.argv[1]]) as workspace:
    program = workspace.program
    methods = [each for owner in program.target_classes() for each in owner.methods.values()]
    graph = build_graph(program, workspace.models, sys.argv[2], list(filter(is_main, methods)))
    if graph.shortfall:
        sys.exit(graph.shortfall)
gc.freeze()
"""


def comparisons() -> list[Comparison]:
    jar = artifacts.fetch([H2])[H2]
    peer = Command("jarvet, each method to SSA", [sys.executable, "-c", lowering.LOWER_ALL, jar])
    rta, pta = (
        Command(f"jarvet, {algorithm}", [sys.executable, "-c", _BUILD, jar, algorithm])
        for algorithm in ("rta", "pta")
    )
    return [
        Comparison("RTA of H2", rta, peer, target=2, runs=5),
        Comparison("Points-to graph of H2", pta, peer, target=6, runs=5, megabytes=1000),
    ]
