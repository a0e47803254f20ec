"""How many tracked objects run out of steps: `python -m benchmarks.typestate_budget [JAR...]`."""

import sys
from pathlib import Path

from benchmarks import artifacts
from jarvet.checks.typestate.check import TypestateCheck
from jarvet.engine import Engine
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.on_demand import OnDemandGraph


def count(jar: Path) -> tuple[int, int]:
    """The objects that ran out, though a second, shallower try may finish; and all of them."""
    with open_workspace([str(jar)]) as workspace:
        engine = Engine(OnDemandGraph(workspace.program, workspace.models), workspace.rules)
        rules = [each for each in workspace.rules.rule if each.family == "typestate"]
        check = TypestateCheck(engine, rules, notes=False)
        return sum(len(check.run(job).skipped) for job in check.plan()), check.followed


def main() -> None:
    for jar in list(map(Path, sys.argv[1:])) or artifacts.fetch(artifacts.REAL_JARS).values():
        exhausted, followed = count(jar)
        print(f"{jar.stem:32} {exhausted:3} of {followed:5,}  {exhausted / (followed or 1):.2%}")


if __name__ == "__main__":
    main()
