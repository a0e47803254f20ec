"""What the crypto rules cost: where there is no cryptography, and beside SpotBugs on Tomcat."""

from benchmarks import spotbugs
from benchmarks.timing import Comparison, scan_command


def comparisons() -> list[Comparison]:
    jar = spotbugs.jar_named("jackson-databind")
    without = scan_command(jar, "--ignore", "crypto")
    (tomcat,) = spotbugs.by_family(["tomcat-embed-core"], ["crypto"])
    return [
        Comparison(jar.stem, scan_command(jar), without, target=1.02, runs=9),
        tomcat._replace(target=0.1),
    ]
