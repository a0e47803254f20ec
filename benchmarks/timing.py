"""Time whole processes. A machine's speed drifts, so only ratios within one run mean much."""

import resource
import statistics
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple


class BenchmarkError(RuntimeError):
    """A command failed, so that its time says nothing."""


class Command(NamedTuple):
    label: str
    arguments: Sequence[str | Path]
    exit_codes: tuple[int, ...] = (0,)


class Comparison(NamedTuple):
    """`target` is the highest ratio of our wall time to the peer's that is good enough."""

    title: str
    ours: Command
    peer: Command
    target: float
    runs: int = 7


class Seconds(NamedTuple):
    """`cpu` is user and system time, of all threads and of the children that were waited for."""

    wall: float
    cpu: float


def measure(comparison: Comparison, runs: int) -> tuple[Seconds, Seconds]:
    """Our medians and the peer's, from alternating runs after one that fills the caches."""
    rounds = [(_time(comparison.ours), _time(comparison.peer)) for _ in range(runs + 1)][1:]
    return _median([ours for ours, _ in rounds]), _median([peer for _, peer in rounds])


def _median(samples: list[Seconds]) -> Seconds:
    return Seconds(
        statistics.median(sample.wall for sample in samples),
        statistics.median(sample.cpu for sample in samples),
    )


def _time(command: Command) -> Seconds:
    cpu, start = _children_cpu(), time.perf_counter()
    try:
        done = subprocess.run(command.arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    except OSError as error:
        raise BenchmarkError(f"cannot run {command.label}: {error}") from error
    taken = Seconds(time.perf_counter() - start, _children_cpu() - cpu)
    if done.returncode not in command.exit_codes:
        complaint = done.stderr.decode(errors="replace")
        raise BenchmarkError(f"{command.label} exited with {done.returncode}\n{complaint}".rstrip())
    return taken


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
