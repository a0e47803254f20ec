"""What path conditions add to the default scan of each real jar."""

from collections.abc import Collection, Iterator

from benchmarks import spotbugs
from benchmarks.timing import Comparison, scan_command


def comparisons(names: Collection[str] = ()) -> Iterator[Comparison]:
    for jar in map(spotbugs.jar_named, names or spotbugs.JARS):
        without = scan_command(jar, "--no-conditions")
        yield Comparison(jar.stem, scan_command(jar), without, target=1.15, runs=3, warms_up=False)
