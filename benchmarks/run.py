"""Measure the installed jarvet beside its peers: `make bench ARGS="lowering --runs 15"`.

A benchmark is a module with a function `comparisons` or `figures`, and an entry in BENCHMARKS.
"""

import argparse
import os
import platform
import sys
from collections.abc import Callable, Iterable
from functools import partial

from benchmarks import (
    alias_queries,
    batch,
    callgraph,
    conditions,
    crypto,
    explosion,
    lowering,
    rescans,
    scale,
    shapes,
    slices,
    spotbugs,
    startup,
    summaries,
)
from benchmarks.artifacts import ArtifactError
from benchmarks.timing import BenchmarkError, Comparison, Cost, Figure, measure
from jarvet_frontend.lowering import lower

Benchmark = Callable[[], Iterable[Comparison | Figure]]

BENCHMARKS: dict[str, Benchmark] = {
    "lowering": lowering.comparisons,
    "callgraph": callgraph.comparisons,
    "explosion": explosion.figures,
    "aliases": alias_queries.figures,
    "crypto": crypto.comparisons,
    "startup": startup.comparisons,
    "spotbugs": spotbugs.comparisons,
    "families": spotbugs.by_family,
    "class": spotbugs.single_class,
    "boot": scale.boot,
    "rescans": rescans.figures,
    "growth": scale.growth,
    "jdk": scale.jdk,
    "shapes": shapes.figures,
    "jobs": scale.jobs,
    "batch": batch.figures,
    "slices": slices.figures,
    "conditions": conditions.comparisons,
    "validation": summaries.validation,
    "summaries": summaries.savings,
}


def main() -> int:
    """1 if a target is missed, and 2 if a benchmark cannot run."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.run")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--runs", type=int, help="timed runs of each command")
    parser.add_argument(
        "--jar",
        action="append",
        choices=spotbugs.JARS,
        help="for spotbugs, families, conditions and rescans; repeatable",
    )
    parser.add_argument("--no-plugin", action="store_true", help="leave out Find Security Bugs")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is named {unknown[0]}; there are {', '.join(BENCHMARKS)}")
    if options.runs is not None and options.runs < 1:
        parser.error("--runs must be at least 1")
    benchmarks: dict[str, Benchmark] = {
        **BENCHMARKS,
        "spotbugs": partial(spotbugs.comparisons, options.jar or (), not options.no_plugin),
        "families": partial(spotbugs.by_family, options.jar or ()),
        "class": partial(spotbugs.single_class, not options.no_plugin),
        "conditions": partial(conditions.comparisons, options.jar or ()),
        "rescans": partial(rescans.figures, options.jar or ()),
    }
    mode = "interpreted" if lower.__file__.endswith(".py") else "compiled"
    print(f"jarvet {mode}, Python {platform.python_version()}, {os.cpu_count()} cores")
    try:
        met = [
            _show(each) if isinstance(each, Figure) else _report(each, options.runs or each.runs)
            for name in options.names or BENCHMARKS
            for each in benchmarks[name]()
        ]
    except (ArtifactError, BenchmarkError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0 if all(met) else 1


def _show(figure: Figure) -> bool:
    print(f"\n{figure}", flush=True)
    return figure.met


def _report(comparison: Comparison, runs: int) -> bool:
    costs = measure(comparison, runs)
    count = 1 + len(comparison.also)
    peer, *others = costs[count:]
    print(f"\n{f'{comparison.title}, median of {runs}':<44}{'wall':>9}{'CPU':>9}{'peak':>10}")
    for command, taken in zip(comparison.commands, costs, strict=True):
        print(f"  {command.label:<42}{taken.wall:>7.3f} s{taken.cpu:>7.3f} s{taken.peak:>7.0f} MB")
    met = True
    for command, ours in zip(comparison.commands[:count], costs, strict=False):
        if comparison.also:
            print(f"  {command.label}:")
        is_met, target = ours.wall / peer.wall <= comparison.target, f"{comparison.target:g}"
        if comparison.memory_target is not None:
            is_met &= ours.peak / peer.peak <= comparison.memory_target
            target += f", memory {comparison.memory_target:g}"
        met &= is_met
        _print_ratio(f"(target {target}: {'met' if is_met else 'MISSED'})", ours, peer)
        for other, cost in zip(comparison.others, others, strict=True):
            _print_ratio(f"to {other.label}", ours, cost)
    if comparison.megabytes is None:
        return met
    fits = costs[0].peak < comparison.megabytes
    print(f"  memory (under {comparison.megabytes} MB: {'met' if fits else 'MISSED'})", flush=True)
    return met and fits


def _print_ratio(title: str, ours: Cost, peer: Cost) -> None:
    wall, cpu, peak = (own / other for own, other in zip(ours, peer, strict=True))
    print(f"  {f'ratio {title}':<42}{wall:>7.2f} x{cpu:>7.2f} x{peak:>8.2f} x", flush=True)


if __name__ == "__main__":
    sys.exit(main())
