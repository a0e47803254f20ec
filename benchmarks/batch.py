"""`jarvet batch` on real jars, with one of two workers killed midway.

    python -m benchmarks.batch [JARS]

The scheduler and the workers are started apart from jarvet, on loopback, in a folder from which
the jars' paths lead nowhere. Every report is then compared with that of `jarvet scan`.
"""

import hashlib
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

import psutil

from benchmarks.artifacts import fetch_with_dependencies
from benchmarks.dask_cluster import LoopbackCluster, scans_of
from benchmarks.timing import BenchmarkError, Figure

JARS: Final = 300
# So that the batch and the reference scans take about ten minutes on two cores.
MOST_CLASSES: Final = 500
ROOTS: Final = (
    "io.dropwizard:dropwizard-core:4.0.7",
    "io.quarkus:quarkus-rest-jackson:3.15.1",
    "org.apache.hadoop:hadoop-common:3.3.6",
    "org.apache.maven:maven-embedder:3.9.9",
    "org.apache.tika:tika-parsers-standard-package:2.9.2",
    "org.springframework.boot:spring-boot-starter-web:3.3.5",
)

_JARVET: Final = (sys.executable, "-m", "jarvet")
_CORES: Final = 2


class Jar(NamedTuple):
    digest: str
    path: Path
    classes: int
    size: int


class Run(NamedTuple):
    """`cpu` is that of the client, the scheduler, the workers and their scans together."""

    wall: float
    cpu: float
    client_peak: int
    done_at_kill: int | None


def figures(count: int = JARS) -> Iterator[Figure]:
    pool = closure()
    jars = [each for each in pool if each.classes <= MOST_CLASSES][:count]
    if len(jars) < count:
        raise BenchmarkError(f"only {len(jars)} jars have at most {MOST_CLASSES} classes")
    mark = hashlib.sha256("".join(each.digest for each in jars).encode()).hexdigest()[:12]
    text = (
        f"Batch of {_sizes(jars)}; set {mark}.\n"
        f"  Only jars of at most {MOST_CLASSES} classes are taken, from {_sizes(pool)}"
    )
    yield Figure(text, f"{count} jars", len(jars) == count)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "jars").mkdir()
        for jar in jars:
            # Two groups may use one file name.
            shutil.copy(jar.path, folder / "jars" / f"{jar.digest[:8]}-{jar.path.name}")
        run = _run_batch(folder, count)
        overview = json.loads((folder / "out" / "overview.json").read_bytes())
        scanned = overview["statuses"]["scanned"]
        was_killed = run.done_at_kill is not None
        kill = f"killed in a scan, after {run.done_at_kill} reports" if was_killed else "not killed"
        text = (
            f"Scanned {scanned} jars and {overview['classes']:,} classes in {run.wall:.0f} s and "
            f"{run.cpu:.0f} CPU s. The client's peak was {run.client_peak / 1e6:.0f} MB.\n"
            f"  One of two workers was {kill}"
        )
        yield Figure(text, "all, despite the kill", scanned == count and was_killed)
        yield _compare(folder, overview["artifacts"], run)


def closure() -> list[Jar]:
    """The distinct jars with classes, in the order of their hashes, which favours none."""
    jars = {}
    for path in [each for root in ROOTS for each in fetch_with_dependencies(root)]:
        data = path.read_bytes()
        with zipfile.ZipFile(path) as archive:
            names = [each for each in archive.namelist() if each.endswith(".class")]
        if classes := sum(not each.endswith("module-info.class") for each in names):
            digest = hashlib.sha256(data).hexdigest()
            jars[digest] = Jar(digest, path, classes, len(data))
    return sorted(jars.values())


def _sizes(jars: Sequence[Jar]) -> str:
    classes, size = sum(each.classes for each in jars), sum(each.size for each in jars)
    return f"{len(jars)} jars with {classes:,} class files in {size / 1e6:.1f} MB"


def _run_batch(folder: Path, count: int) -> Run:
    with LoopbackCluster(folder / "cluster") as cluster, (folder / "log").open("wb") as log:
        victim, survivor = cluster.add_worker(), cluster.add_worker()
        cluster.wait_for_workers(2)
        services = [cluster.scheduler, victim, survivor]
        idle = sum(map(_cpu, services))
        command = [*_JARVET, "batch", "jars", "--out", "out", "--scheduler", cluster.address]
        start, waited_for = time.perf_counter(), _children_cpu()
        peak, done_at_kill, lost_cpu = 0, None, 0.0
        with psutil.Popen(command, cwd=folder, stdout=log, stderr=log) as client:
            while client.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, client.memory_info().rss)
                if done_at_kill is None:
                    done = len(list(folder.glob("out/*.sarif")))
                    if done >= count // 2 and (scans := scans_of(victim)):
                        lost_cpu = sum(map(_cpu, [victim, *scans]))
                        services.remove(victim)
                        victim.kill()
                        done_at_kill = done
                time.sleep(0.2)
        wall = time.perf_counter() - start
        cpu = _children_cpu() - waited_for + sum(map(_cpu, services)) + lost_cpu - idle
    if not (folder / "out" / "overview.json").exists():
        raise BenchmarkError(f"jarvet batch failed\n{(folder / 'log').read_text()}".rstrip())
    return Run(wall, cpu, peak, done_at_kill)


def _compare(folder: Path, rows: Sequence[dict[str, str]], run: Run) -> Figure:
    def differs(row: dict[str, str]) -> bool:
        expected = _scan(folder, row["path"])
        return not row["sarif"] or (folder / "out" / row["sarif"]).read_bytes() != expected

    before = _children_cpu()
    with ThreadPoolExecutor(_CORES) as threads:
        verdicts = list(threads.map(differs, rows))
    cpu = _children_cpu() - before
    wrong = [row["name"] for row, is_wrong in zip(rows, verdicts, strict=True) if is_wrong]
    text = (
        f"jarvet scan took {cpu:.0f} CPU s for the same jars, and batch {run.cpu / cpu:.2f} times "
        f"that.\n  The smallest jar alone takes {_start_cost(folder):.2f} CPU s, median of 5.\n"
        f"  {len(rows) - len(wrong)} of {len(rows)} reports are the same, byte for byte"
    )
    return Figure(text + "".join(f"; not {name}" for name in wrong[:5]), "all", not wrong)


def _start_cost(folder: Path) -> float:
    """What an artifact costs whatever its size. The rest of the CPU time grows with its classes."""
    smallest = min((folder / "jars").iterdir(), key=lambda each: each.stat().st_size)
    costs = []
    for _ in range(5):
        before = _children_cpu()
        _scan(folder, str(smallest))
        costs.append(_children_cpu() - before)
    return statistics.median(costs)


def _scan(folder: Path, jar: str) -> bytes:
    command = [*_JARVET, "scan", jar, "--format", "sarif", "--jobs", "1", "--no-cache"]
    return subprocess.run(command, cwd=folder, capture_output=True).stdout


def _cpu(process: psutil.Process) -> float:
    """With the children that it has waited for."""
    try:
        times = process.cpu_times()
    except psutil.NoSuchProcess:
        return 0.0
    return times.user + times.system + times.children_user + times.children_system


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


if __name__ == "__main__":
    for figure in figures(*map(int, sys.argv[1:2])):
        print(figure, flush=True)
