"""jarvet on the real jars and on a single class, beside SpotBugs and Find Security Bugs."""

import os
import sys
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Final
from zipfile import ZipFile

from benchmarks import artifacts
from benchmarks.timing import Command, Comparison, scan_command, scratch

SPOTBUGS: Final = "com.github.spotbugs:spotbugs:4.10.5"
PLUGIN: Final = "com.h3xstream.findsecbugs:findsecbugs-plugin:1.14.0"
FAMILIES: Final = ("taint", "null", "typestate")
JARS: Final = {coordinate.split(":")[1]: coordinate for coordinate in artifacts.REAL_JARS}


def jar_named(name: str) -> Path:
    return artifacts.fetch([JARS[name]])[JARS[name]]


def comparisons(names: Collection[str] = (), with_plugin: bool = True) -> Iterator[Comparison]:
    """A default scan of the jars with these artifact names, or of all."""
    for jar in map(jar_named, names or JARS):
        yield _beside(jar, scan_command(jar), 0.5, with_plugin)._replace(memory_target=0.5)


def by_family(names: Collection[str] = (), families: Sequence[str] = FAMILIES) -> list[Comparison]:
    comparisons = []
    for jar in map(jar_named, names or JARS):
        first, *others = (scan_command(jar, "--select", family) for family in families)
        comparisons.append(_beside(jar, first, 0.25, with_plugin=False)._replace(also=others))
    return comparisons


def single_class(with_plugin: bool = True) -> list[Comparison]:
    with ZipFile(jar_named("log4j")) as jar:
        file = Path(jar.extract("org/apache/log4j/FileAppender.class", scratch()))
    return [_beside(file, scan_command(file), 0.2, with_plugin)._replace(runs=7, warms_up=True)]


def _beside(target: Path, ours: Command, ratio: float, with_plugin: bool) -> Comparison:
    java = artifacts.jdk_home(25) / "bin" / "java"
    libraries = os.pathsep.join(map(str, artifacts.fetch_with_dependencies(SPOTBUGS)))
    spotbugs = (java, "-cp", libraries, "edu.umd.cs.findbugs.LaunchAppropriateUI", "-textui")
    try:
        plugins = list(artifacts.fetch([PLUGIN]).values()) if with_plugin else []
    except artifacts.ArtifactError as error:
        print(f"Find Security Bugs is left out: {error}", file=sys.stderr)
        plugins = []
    return Comparison(
        target.stem,
        ours,
        Command("SpotBugs", [*spotbugs, target]),
        target=ratio,
        # SpotBugs takes most of a minute on a large jar, which dwarfs a cold file cache.
        runs=1,
        warms_up=False,
        others=[
            Command("SpotBugs with Find Security Bugs", [*spotbugs, "-pluginList", each, target])
            for each in plugins
        ],
    )
