"""Time whole processes. A machine's speed drifts, so only ratios within one run mean much."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

# In bytes.
_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchmarkError(RuntimeError):
    """A command failed, so that its time says nothing."""


class Command(NamedTuple):
    label: str
    arguments: Sequence[str | Path]
    exit_codes: tuple[int, ...] = (0,)


class Comparison(NamedTuple):
    """`target` is the highest ratio of our wall time to the peer's that is good enough.

    Our peak memory must stay under `megabytes`, if that is given.
    """

    title: str
    ours: Command
    peer: Command
    target: float
    runs: int = 7
    megabytes: int | None = None


class Cost(NamedTuple):
    """`cpu` is user and system time, of all threads and of the children that were waited for.

    `peak` is the most memory that was resident, in megabytes.
    """

    wall: float
    cpu: float
    peak: float


def measure(comparison: Comparison, runs: int) -> tuple[Cost, Cost]:
    """Median times and highest peaks, from alternating runs after one that fills the caches."""
    rounds = [(_time(comparison.ours), _time(comparison.peer)) for _ in range(runs + 1)][1:]
    return _summary([ours for ours, _ in rounds]), _summary([peer for _, peer in rounds])


def _summary(samples: list[Cost]) -> Cost:
    return Cost(
        statistics.median(sample.wall for sample in samples),
        statistics.median(sample.cpu for sample in samples),
        max(sample.peak for sample in samples),
    )


def _time(command: Command) -> Cost:
    start = time.perf_counter()
    try:
        child = subprocess.Popen(
            command.arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
    except OSError as error:
        raise BenchmarkError(f"cannot run {command.label}: {error}") from error
    with child:
        assert child.stderr is not None
        complaint = child.stderr.read().decode(errors="replace")
        # Only this way of waiting gives the peak of one child, and not of all so far.
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = code = os.waitstatus_to_exitcode(status)
    wall = time.perf_counter() - start
    if code not in command.exit_codes:
        raise BenchmarkError(f"{command.label} exited with {code}\n{complaint}".rstrip())
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _PEAK_UNIT / 1e6)
