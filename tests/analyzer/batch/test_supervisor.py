"""The limits of a scan, with small programs in its place."""

import sys

import psutil
import pytest

from jarvet.batch import supervisor
from jarvet.batch.job import Allowance, Job, Settings, Status

SLEEP = "import time; time.sleep(60)"


@pytest.fixture
def supervise(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    before = psutil.Process().children()

    def call(program, seconds=30, megabytes=1000, is_wanted=True):
        monkeypatch.setattr(supervisor, "CHILD", (sys.executable, "-S", "-c", program))
        job = Job("a.jar", Settings(), Allowance(seconds, megabytes))
        outcome, report = supervisor.supervise(job, b"", lambda: is_wanted)
        assert report == b""
        return outcome.status, outcome.reason

    yield call
    assert psutil.Process().children() == before
    assert not list(tmp_path.iterdir())


def test_a_slow_scan_is_stopped(supervise):
    status, reason = supervise(SLEEP, seconds=0.1)
    assert (status, reason) == (Status.OUT_OF_TIME, "takes more than the --time-limit of 0.1 s")


def test_a_large_scan_is_stopped(supervise):
    status, _ = supervise(f"held = b'x' * (60 << 20); {SLEEP}", megabytes=50)
    assert status is Status.OUT_OF_MEMORY


def test_a_scan_that_nobody_wants_is_stopped(supervise):
    with pytest.raises(supervisor.AbandonedError):
        supervise(SLEEP, is_wanted=False)


@pytest.mark.parametrize(
    ("program", "reason"),
    [
        ("import os; os.kill(os.getpid(), 9)", "the scan was ended by SIGKILL"),
        ("raise KeyError(7)", "the scan exited with code 1: KeyError: 7"),
    ],
)
def test_a_crash_says_how_the_scan_ended(supervise, program, reason):
    assert supervise(program) == (Status.CRASHED, reason)
