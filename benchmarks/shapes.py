"""Whole scans of extreme code: `python -m benchmarks.shapes [PART-OF-A-NAME...]`.

A scan counts only if it has no internal error, and either reports the program's defect or says
that it skipped the very query that would have found it.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final, Literal

from benchmarks.artifacts import jdk_home
from benchmarks.shape_programs import Shape, shapes
from benchmarks.timing import BenchmarkError, Figure

_SECONDS: Final = 10
_TIMEOUT: Final = 60
_TARGET: Final = f"found or reported as skipped, under {_SECONDS} s"
# How a skipped query of each rule's check begins.
_QUERIES: Final = {
    "sql-injection": "for the data that enters in",
    "null-dereference": "for null in",
    "resource-leak": "for the object of",
    "weak-cipher": "for the origins of values",
}

Verdict = Literal["found", "reported as skipped", "lost in silence", "internal error"]


def figures() -> Iterator[Figure]:
    return map(_figure, shapes())


def _figure(shape: Shape) -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        classes = compile_shape(shape, Path(folder))
        start, before = time.perf_counter(), os.times()
        report = _scan(classes, Path(folder, "cache"))
        wall, after = time.perf_counter() - start, os.times()
    if report is None:
        return Figure(f"{shape.name}: stopped after {_TIMEOUT} s", _TARGET, False)
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    outcome = verdict(shape, report)
    text = f"{shape.name}: {wall:.1f} s, {cpu:.1f} s CPU, {outcome}"
    return Figure(text, _TARGET, wall < _SECONDS and outcome in ("found", "reported as skipped"))


def compile_shape(shape: Shape, folder: Path) -> Path:
    """The folder of its classes."""
    source, classes = folder / "Shape.java", folder / "classes"
    source.write_text(shape.source, encoding="utf-8")
    quick = ("-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC")
    javac = jdk_home(17) / "bin" / "javac"
    done = subprocess.run(
        [javac, *quick, "-g", "-d", classes, source], capture_output=True, text=True
    )
    if done.returncode != 0:
        raise BenchmarkError(f"cannot compile {shape.name}\n{done.stderr}".rstrip())
    return classes


def _scan(classes: Path, cache: Path) -> Any:
    """The JSON report of a scan on one core, or None if it takes too long."""
    command = [sys.executable, "-m", "jarvet", "scan", str(classes), "--jobs=1", "--format=json"]
    environment = os.environ | {"JARVET_CACHE_DIR": str(cache)}
    try:
        done = subprocess.run(command, env=environment, capture_output=True, timeout=_TIMEOUT)
    except subprocess.TimeoutExpired:
        return None
    if not done.stdout:
        complaint = done.stderr.decode(errors="replace")
        raise BenchmarkError(f"jarvet exited with {done.returncode}\n{complaint}".rstrip())
    return json.loads(done.stdout)


def verdict(shape: Shape, report: Any) -> Verdict:
    rule, line = shape.defect
    if report["faults"]:
        return "internal error"
    if any((each["rule"], each["line"]) == (rule, line) for each in report["findings"]):
        return "found"
    is_told = any(each["what"].startswith(_QUERIES[rule]) for each in report["skipped"])
    return "reported as skipped" if is_told else "lost in silence"


if __name__ == "__main__":
    for each in shapes():
        if any(part in each.name for part in sys.argv[1:] or [""]):
            print(_figure(each), flush=True)
