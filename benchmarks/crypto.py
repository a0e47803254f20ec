"""What the crypto rules cost: where there is no cryptography, and beside SpotBugs on Tomcat."""

import sys

from benchmarks import artifacts, spotbugs
from benchmarks.timing import Command, Comparison


def comparisons() -> list[Comparison]:
    coordinate = spotbugs.JARS["jackson-databind"]
    jar = artifacts.fetch([coordinate])[coordinate]
    scan = [sys.executable, "-m", "jarvet", "scan", str(jar)]
    without = Command("jarvet scan --ignore crypto", [*scan, "--ignore", "crypto"], (0, 1))
    (tomcat,) = spotbugs.comparisons(["tomcat-embed-core"], with_plugin=False, families=["crypto"])
    return [
        Comparison(jar.stem, Command("jarvet scan", scan, (0, 1)), without, target=1.02, runs=9),
        tomcat._replace(target=0.1),
    ]
