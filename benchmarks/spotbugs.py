"""Each family of rules on each real jar, beside SpotBugs with and without Find Security Bugs."""

import os
import sys
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Final

from benchmarks import artifacts
from benchmarks.timing import Command, Comparison

SPOTBUGS: Final = "com.github.spotbugs:spotbugs:4.10.5"
PLUGIN: Final = "com.h3xstream.findsecbugs:findsecbugs-plugin:1.14.0"
FAMILIES: Final = ("taint", "null", "typestate")
JARS: Final = {coordinate.split(":")[1]: coordinate for coordinate in artifacts.REAL_JARS}


def comparisons(
    names: Collection[str] = (), with_plugin: bool = True, families: Sequence[str] = FAMILIES
) -> list[Comparison]:
    """For the jars with these artifact names, or for all."""
    java = artifacts.jdk_home(25) / "bin" / "java"
    libraries = os.pathsep.join(map(str, artifacts.fetch_with_dependencies(SPOTBUGS)))
    spotbugs = (java, "-cp", libraries, "edu.umd.cs.findbugs.LaunchAppropriateUI", "-textui")
    try:
        plugins = list(artifacts.fetch([PLUGIN]).values()) if with_plugin else []
    except artifacts.ArtifactError as error:
        print(f"Find Security Bugs is left out: {error}", file=sys.stderr)
        plugins = []
    return [
        Comparison(
            jar.stem,
            _scan(families[0], jar),
            Command("SpotBugs", [*spotbugs, jar]),
            target=0.25,
            # SpotBugs takes most of a minute on a large jar, which dwarfs a cold file cache.
            runs=1,
            warm_peers=False,
            also=[_scan(family, jar) for family in families[1:]],
            others=[
                Command("SpotBugs with Find Security Bugs", [*spotbugs, "-pluginList", each, jar])
                for each in plugins
            ],
        )
        for jar in artifacts.fetch(JARS[name] for name in names or JARS).values()
    ]


def _scan(family: str, jar: Path) -> Command:
    arguments = [sys.executable, "-m", "jarvet", "scan", "--select", family, str(jar)]
    return Command(f"jarvet scan --select {family}", arguments, exit_codes=(0, 1))
