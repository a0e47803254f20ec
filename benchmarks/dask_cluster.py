"""A dask scheduler and workers on loopback, started as their users start them."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Final, Self

import psutil

from benchmarks.timing import BenchmarkError

_HOST: Final = "127.0.0.1"
_START_SECONDS: Final = 60
# By docs/batch.md.
_ADVISED: Final = {"DASK_DISTRIBUTED__ADMIN__LOW_LEVEL_LOG_LENGTH": "0"}


class LoopbackCluster:
    """Its processes work in `folder`, which holds their logs and temporary files too."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._processes: list[psutil.Popen] = []

    def __enter__(self) -> Self:
        self.folder.mkdir()
        note = self.folder / "scheduler.json"

        def has_address() -> bool:
            with suppress(FileNotFoundError, ValueError):
                self.address: str = json.loads(note.read_bytes())["address"]
                return True
            return False

        self.scheduler = self._start("scheduler", ["--port", "0", "--scheduler-file", note.name])
        try:
            self._await(has_address, "the scheduler did not start")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()

    def add_worker(self, variables: Mapping[str, str] | None = None) -> psutil.Popen:
        """It has one thread, and no nanny that would bring it back."""
        return self._start("worker", [self.address, "--nthreads", "1", "--no-nanny"], variables)

    def wait_for_workers(self, count: int) -> None:
        """Until so many have registered, whether or not they are still there."""
        log = self.folder / "0.log"
        self._await(lambda: log.read_text().count("Register worker") >= count, "no worker joined")

    def _start(
        self, role: str, arguments: list[str], variables: Mapping[str, str] | None = None
    ) -> psutil.Popen:
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments]
        command += ["--host", _HOST, "--no-dashboard", "--dashboard-address", f"{_HOST}:0"]
        environment = {**os.environ, **_ADVISED, "TMPDIR": str(self.folder), **(variables or {})}
        with (self.folder / f"{len(self._processes)}.log").open("wb") as log:
            process = psutil.Popen(
                command, cwd=self.folder, env=environment, stdout=log, stderr=subprocess.STDOUT
            )
        self._processes.append(process)
        return process

    def _await(self, is_ready: Callable[[], bool], failure: str) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not is_ready():
            if time.monotonic() > deadline or self.scheduler.poll() is not None:
                logs = "".join(each.read_text() for each in sorted(self.folder.glob("*.log")))
                raise BenchmarkError(f"{failure}\n{logs}".rstrip())
            time.sleep(0.05)


def scans_of(worker: psutil.Process) -> list[psutil.Process]:
    """The processes in which it is scanning artifacts."""
    scans = []
    for child in worker.children():
        with suppress(psutil.NoSuchProcess):
            scans += [child] * ("jarvet.batch.child" in child.cmdline())
    return scans
