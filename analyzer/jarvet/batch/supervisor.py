"""On a worker: run one scan in a child process, and stop it at its limits.

A thread could be neither stopped nor measured, and its crash would take the worker with it. Memory
is polled, because macOS and Windows do not enforce a resource limit on it.
"""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Final

import msgspec
import psutil

from jarvet.batch.job import JOB, OUTCOME, SARIF, Allowance, Job, Outcome, Status
from jarvet.batch.names import copy_name
from jarvet.report.wording import printable
from jarvet_frontend.inputs.limits import MB

# With -P, no file in the working folder can stand in for a module.
CHILD: Sequence[str] = (sys.executable, "-P", "-m", "jarvet.batch.child")

_POLL_SECONDS: Final = 0.05
_LONGEST_COMPLAINT: Final = 300


class AbandonedError(Exception):
    """Nobody waits for the result any more."""


def supervise(job: Job, data: bytes, is_wanted: Callable[[], bool]) -> tuple[Outcome, bytes]:
    """Scan the artifact `data`. The report is empty unless that succeeded."""
    with tempfile.TemporaryDirectory(prefix="jarvet-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        copy = folder / "artifact" / copy_name(job.path)
        copy.parent.mkdir()
        copy.write_bytes(data)
        (folder / JOB).write_bytes(msgspec.msgpack.encode(job))
        log = folder / "log"
        with _start(folder, copy, log) as child:
            try:
                excess = _watch(child, job.allowance, is_wanted)
            finally:
                child.kill()
                child.wait()
        if excess is not None:
            return excess, b""
        if child.returncode != 0:
            return Outcome(Status.CRASHED, _cause(child.returncode, log)), b""
        outcome = msgspec.msgpack.decode((folder / OUTCOME).read_bytes(), type=Outcome)
        return outcome, (folder / SARIF).read_bytes()


def _start(folder: Path, copy: Path, log: Path) -> "subprocess.Popen[bytes]":
    with log.open("wb") as output:
        return subprocess.Popen(
            [*CHILD, folder, copy],
            # The child ends when this pipe closes.
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            # Ctrl-C must not reach it, or an interruption would count as its crash.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )


def _watch(
    child: "subprocess.Popen[bytes]", allowance: Allowance, is_wanted: Callable[[], bool]
) -> Outcome | None:
    """Wait until the child ends, or else give the limit that it has passed."""
    deadline = time.monotonic() + allowance.seconds
    while child.poll() is None:
        if not is_wanted():
            raise AbandonedError
        if _resident_bytes(child.pid) > allowance.megabytes * MB:
            reason = f"needs more than the --memory-limit of {allowance.megabytes:,} MB"
            return Outcome(Status.OUT_OF_MEMORY, reason)
        if time.monotonic() > deadline:
            reason = f"takes more than the --time-limit of {allowance.seconds:,g} s"
            return Outcome(Status.OUT_OF_TIME, reason)
        time.sleep(_POLL_SECONDS)
    return None


def _resident_bytes(pid: int) -> int:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # On Windows, a virtual environment's python.exe only launches the real one.
        family = [process, *process.children()] if sys.platform == "win32" else [process]
        return sum(each.memory_info().rss for each in family)
    return 0


def _cause(code: int, log: Path) -> str:
    if code < 0:
        names = {each.value: each.name for each in signal.Signals}
        return f"the scan was ended by {names.get(-code, f'signal {-code}')}"
    lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
    complaint = f": {printable(lines[-1][:_LONGEST_COMPLAINT])}" if lines else ""
    return f"the scan exited with code {code}{complaint}"
