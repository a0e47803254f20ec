"""Time whole processes. A machine's speed drifts, so only ratios within one run mean much."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.memory import TreeWatcher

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

    Our peak memory must stay under `megabytes`, and within `memory_target` times the peer's, if
    those are given. `others` are further peers, shown without a target, and `also` further commands
    of ours, held to the same one. If it `warms_up`, each command gets an untimed first run.
    """

    title: str
    ours: Command
    peer: Command
    target: float
    runs: int = 7
    megabytes: int | None = None
    others: Sequence[Command] = ()
    warms_up: bool = True
    memory_target: float | None = None
    also: Sequence[Command] = ()

    @property
    def commands(self) -> list[Command]:
        return [self.ours, *self.also, self.peer, *self.others]


class Figure(NamedTuple):
    """A measurement that has a target of its own, and no peer."""

    text: str
    target: str
    met: bool

    def __str__(self) -> str:
        return f"{self.text} (target {self.target}: {'met' if self.met else 'MISSED'})"


class Cost(NamedTuple):
    """`cpu` is user and system time, of all threads and of the children that were waited for.

    `peak` is the most memory that was resident in the whole process tree, in megabytes.
    """

    wall: float
    cpu: float
    peak: float


def scan_command(*arguments: str | Path) -> Command:
    label = " ".join(["jarvet scan", *[each for each in arguments if isinstance(each, str)]])
    return Command(label, [sys.executable, "-m", "jarvet", "scan", *arguments], (0, 1))


def scratch() -> Path:
    """A folder that lasts as long as this process."""
    return Path(_scratch().name)


@cache
def _scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="jarvet-bench-")


def measure(comparison: Comparison, runs: int) -> list[Cost]:
    """Each command's median times and highest peak, from runs in turns once caches are filled."""
    for command in comparison.commands if comparison.warms_up else []:
        time_once(command)
    rounds = [[time_once(command) for command in comparison.commands] for _ in range(runs)]
    return [_summary(samples) for samples in zip(*rounds, strict=True)]


def _summary(samples: Sequence[Cost]) -> Cost:
    return Cost(
        statistics.median(sample.wall for sample in samples),
        statistics.median(sample.cpu for sample in samples),
        max(sample.peak for sample in samples),
    )


def time_once(command: Command) -> Cost:
    """jarvet's cache is empty, unless the command names one."""
    with tempfile.TemporaryDirectory() as folder:
        return _time(command, os.environ | {"JARVET_CACHE_DIR": folder})


def _time(command: Command, environment: dict[str, str]) -> Cost:
    start = time.perf_counter()
    try:
        child = subprocess.Popen(
            command.arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=environment
        )
    except OSError as error:
        raise BenchmarkError(f"cannot run {command.label}: {error}") from error
    watcher = TreeWatcher(child.pid)
    watcher.start()
    with child:
        assert child.stderr is not None
        complaint = child.stderr.read().decode(errors="replace")
        # Only this way of waiting gives the peak of one child, and not of all so far.
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = code = os.waitstatus_to_exitcode(status)
    wall = time.perf_counter() - start
    watcher.stop()
    if code not in command.exit_codes:
        raise BenchmarkError(f"{command.label} exited with {code}\n{complaint}".rstrip())
    peak = max(usage.ru_maxrss * _PEAK_UNIT, watcher.peak)
    return Cost(wall, usage.ru_utime + usage.ru_stime, peak / 1e6)
