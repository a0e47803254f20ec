"""What a backward slice costs: on H2 beside its scan, and as the program grows."""

import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Final

from benchmarks import spotbugs
from benchmarks.artifacts import jdk_home
from benchmarks.timing import Command, Figure, scan_command, scratch, time_once
from jarvet.cli.dependence import open_procedures
from jarvet.dependence.queries import Queries, Question, line_of
from jarvet.dependence.system import System
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.program.places import find_place

LINES: Final = 20
_MEGABYTES: Final = 4_000
_PARTS: Final = 300
# Each part has objects, a container, a static field, a branch and a handler, and calls the next.
_PART: Final = """\
class Part{n} {{
    static int total;
    int value;
    final java.util.List<Integer> seen = new java.util.ArrayList<>();
    void add(int amount) {{ if (amount > value) value += amount; else seen.add(amount); }}
    static int run(int input) {{
        Part{n} one = new Part{n}(), other = new Part{n}();
        for (int k = 0; k < input; k++) one.add(k);
        try {{ other.add(100 / input); }} catch (ArithmeticException e) {{ total++; }}
        return one.value + other.seen.size() + total + {following};
    }}
}}
"""


def figures() -> Iterator[Figure]:
    yield from _growth()
    jar = spotbugs.jar_named("h2")
    scans = [time_once(scan_command(jar)).wall]
    costs = [time_once(_slice(jar, place)) for place in _random_places(jar)]
    scans.append(time_once(scan_command(jar)).wall)
    walls, peak = sorted([each.wall for each in costs]), max(each.peak for each in costs)
    ratio = statistics.median(walls) / min(scans)
    text = (
        f"{jar.stem}, {LINES} random lines: a median of {statistics.median(walls):.0f} s, from "
        f"{walls[0]:.0f} to {walls[-1]:.0f} s, and at most {peak:,.0f} MB. The scan takes "
        f"{scans[0]:.0f} s before and {scans[1]:.0f} s after: {ratio:.1f} x"
    )
    yield Figure(text, f"3 x, under {_MEGABYTES:,} MB", ratio <= 3 and peak < _MEGABYTES)


def _slice(target: Path, place: str) -> Command:
    return Command("jarvet slice", [sys.executable, "-m", "jarvet", "slice", target, "--at", place])


def _random_places(jar: Path) -> list[str]:
    with open_workspace([str(jar)]) as workspace:
        program = workspace.program
        methods = [m for each in program.target_classes() for m in each.methods.values()]
        bodies = [program.lower(each) for each in methods if not program.is_plumbing(each)]
        lines = {line_of(s) for each in bodies if each for s in each.statements if s.operands}
    chosen = Random(0).sample(sorted(filter(None, lines)), LINES)
    return [f"{file}:{number}" for file, number in chosen]


def _growth() -> Iterator[Figure]:
    for count in (_PARTS, 10 * _PARTS):
        folder, place = _generated(count), "Main.java:1"
        with open_workspace([str(folder)]) as workspace:
            system = System(*open_procedures(workspace, [], "insensitive"), False)
            Queries(system, Question()).slice(find_place(workspace.program, place), False)
            nodes, edges = len(system.graph.owners), sum(map(len, system.graph.successors))
        command = _slice(folder, place)
        cost = time_once(command._replace(arguments=[*command.arguments, "--context=insensitive"]))
        text = (
            f"{count:,} generated classes: {nodes:,} nodes, {edges:,} edges, {cost.wall:.1f} s, "
            f"{cost.peak:,.0f} MB"
        )
        yield Figure(text, f"under {_MEGABYTES:,} MB", cost.peak < _MEGABYTES)


def _generated(count: int) -> Path:
    """The parts call each other as a binary tree."""
    source = scratch() / f"parts-{count}" / "Main.java"
    source.parent.mkdir()
    text = "public class Main { public static void main(String[] args) { "
    text += "System.out.println(Part1.run(args.length)); } }\n"
    for n in range(1, count + 1):
        calls = [f"Part{each}.run(input - 1)" for each in (2 * n, 2 * n + 1) if each <= count]
        text += _PART.format(n=n, following=" + ".join(calls) or "0")
    source.write_text(text, encoding="utf-8")
    subprocess.run([jdk_home(17) / "bin" / "javac", "-g", source], check=True)
    return source.parent
