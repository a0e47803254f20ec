"""Random alias queries in a jar: `python -m benchmarks.alias_queries JAR [COUNT]`."""

import random
import statistics
import sys
import time
from typing import NamedTuple

from benchmarks import artifacts
from benchmarks.callgraph import H2
from benchmarks.timing import Figure
from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.aliases.queries import ORIGINS_BUDGET
from jarvet.engine import Engine
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.build import build_graph
from jarvet_frontend.callgraph.on_demand import OnDemandGraph


class Outcome(NamedTuple):
    finished: bool
    merged: bool
    steps: int
    seconds: float


def figures() -> list[Figure]:
    outcomes = run_queries(str(artifacts.fetch([H2])[H2]), 500)
    met = sum(each.finished for each in outcomes) >= 0.95 * len(outcomes)
    return [Figure(f"Aliases in H2: {summary(outcomes)}", "95%", met)]


def run_queries(jar: str, count: int) -> list[Outcome]:
    """Each asks for the origins and the names of an operand in code that `main` methods reach."""
    with open_workspace([jar]) as workspace:
        program, models = workspace.program, workspace.models
        reachable = build_graph(program, models, "rta").reachable
        bodies = [program.body(method) for method in reachable if program.is_target(method)]
        uses = [
            (Name(operand, ()), Moment(statement))
            for body in sorted(filter(None, bodies), key=lambda each: each.method.ref)
            for statement in body.statements
            for operand in statement.operands
            if operand.kind == "A" and statement.may_throw
        ]
        aliases = Engine(OnDemandGraph(program, models), workspace.rules).aliases
        outcomes = []
        for name, moment in random.Random(1).sample(uses, count):
            start = time.process_time()
            origins = aliases.origins(name, moment)
            finished = aliases.names(name, moment, ORIGINS_BUDGET).finished and origins.finished
            outcomes.append(
                Outcome(finished, origins.merged, origins.steps, time.process_time() - start)
            )
        return outcomes


def summary(outcomes: list[Outcome]) -> str:
    finished = [each for each in outcomes if each.finished]
    return (
        f"{len(finished)} of {len(outcomes)} queries finish, "
        f"{sum(not each.merged for each in finished)} without merging a field; "
        f"median {statistics.median(each.steps for each in outcomes):,.0f} steps, "
        f"mean {statistics.mean(each.seconds for each in outcomes):.2f} s"
    )


if __name__ == "__main__":
    print(summary(run_queries(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 500)))
