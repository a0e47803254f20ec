"""Score `jarvet aliases` on PointerBench: `python -m benchmarks.pointerbench CLASSES`.

CLASSES is the suite, compiled with `-g`. Its labels, by Johannes Späth and Lisa Nguyen Quang Do,
are calls inside those classes. The corrections below are model-labelled.
"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from jarvet.checks.aliases import answer_at
from jarvet.engine import Engine
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.ir.body import Body, Stmt
from jarvet_frontend.ir.statements import Const, Invoke, New
from jarvet_frontend.program.program import Program

Site = tuple[str, int]

# The marker is on the first of two allocations, but the second overwrites it.
_SECOND_ALLOCATION: Final = ("OuterClass1", "SuperClasses1")
# Hash order is unspecified; in the loop, two names come from one site.
_MORE_ALIASES: Final = {"Set1": "b", "Loops2": "p"}


@dataclass
class Case:
    name: str
    place: str
    variable: str
    sites: set[Site]
    aliases: set[str]
    strangers: set[str]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pointerbench")
    parser.add_argument("classes")
    passed = total = right = reported = labelled = right_names = reported_names = 0
    with open_workspace([parser.parse_args().classes]) as workspace:
        engine = Engine(OnDemandGraph(workspace.program, workspace.models), workspace.rules)
        for case in _cases(workspace.program):
            answer = answer_at(engine, case.place, case.variable)
            sites = {(each.file, each.line) for each in answer.allocations}
            faults = {
                "missed sites": sorted(case.sites - sites),
                "extra sites": sorted(sites - case.sites),
                "missed aliases": sorted(case.aliases - answer.aliases),
                "extra aliases": sorted(case.strangers & answer.aliases),
            }
            for kind, found in faults.items():
                if found:
                    print(f"{case.name}: {kind}: {found}")
            total += 1
            passed += not any(faults.values())
            right += len(sites & case.sites)
            reported += len(sites)
            labelled += len(case.sites)
            right_names += len(answer.aliases & case.aliases)
            reported_names += len(answer.aliases & (case.aliases | case.strangers))
    print(f"{passed} of {total} tests pass")
    print(f"allocation sites: precision {right}/{reported}, recall {right}/{labelled}")
    print(f"aliases: precision {right_names}/{reported_names}")


def _cases(program: Program) -> Iterator[Case]:
    by_file: dict[str, list[Body]] = {}
    for java_class in program.target_classes():
        lowered = map(program.body, java_class.methods.values())
        by_file.setdefault(java_class.source_path, []).extend(filter(None, lowered))
    for file, bodies in by_file.items():
        for call, (variable, labels) in _markers(bodies, "test"):
            name = file.rpartition("/")[2].removesuffix(".java")
            skipped = int(name in _SECOND_ALLOCATION)
            marked = {
                number: _allocations(marker)[skipped:]
                for marker, (number,) in _markers(bodies, "alloc")
            }
            made = [marked[number][0] for number in re.findall(r"allocId:(\d+)", labels)]
            if name == "Set1":
                made = [
                    each
                    for each in _allocations(call.body.statements[0])
                    if each.method == made[0].method
                ]
            elif name == "AccessPath1":
                # The marker is on the owner, whose constructor makes the object in question.
                owner = program.members.resolve(made[0].method)
                constructor = None if owner is None else program.body(owner)
                assert constructor is not None
                made = _allocations(constructor.statements[0])[:1]
            sites = {(each.body.method.owner.source_path, each.line) for each in made}
            aliases = _names("mayAlias", labels) | set(_MORE_ALIASES.get(name, ""))
            strangers = _names("notMayAlias", labels) - aliases
            yield Case(name, f"{file}:{call.line}", variable, sites, aliases, strangers)


def _markers(bodies: list[Body], name: str) -> Iterator[tuple[Invoke, list[str]]]:
    for call in [statement for body in bodies for statement in body.statements]:
        is_marker = isinstance(call, Invoke) and call.method.owner.endswith("/Benchmark")
        if is_marker and isinstance(call, Invoke) and call.method.name == name:
            constants = [each.definition for each in call.arguments]
            yield call, [str(each.value) for each in constants if isinstance(each, Const)]


def _allocations(after: Stmt) -> list[New]:
    return [each for each in after.body.statements[after.index :] if isinstance(each, New)]


def _names(key: str, labels: str) -> set[str]:
    lists = re.findall(rf"\b{key}:\[([^\]]*)\]", labels)
    return {name.strip() for each in lists for name in each.split(",") if name.strip()}


if __name__ == "__main__":
    main()
