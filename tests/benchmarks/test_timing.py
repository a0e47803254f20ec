import sys

import pytest

from benchmarks.timing import Command, Comparison, measure

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="samples /proc")

# Each process holds 100 MB of its own, and both share another 100.
FORKS = """
import os, time
shared = b"s" * 100_000_000
child = os.fork()
own = b"o" * 100_000_000
time.sleep(1.5)
if child:
    os.wait()
"""


def python(code, *arguments):
    return Command("python", [sys.executable, "-c", code, *arguments])


def test_the_peak_adds_workers_and_counts_shared_pages_once(monkeypatch):
    # A child inherits the kernel's figure from the test runner, which may be larger.
    monkeypatch.setattr("benchmarks.timing._PEAK_UNIT", 0)
    _, forks = measure(Comparison("", python(""), python(FORKS), 1, warms_up=False), runs=1)
    assert 290 < forks.peak < 380


@pytest.mark.parametrize(("warms_up", "order"), [(True, "abcabcabc"), (False, "abcabc")])
def test_commands_run_in_turns_after_the_warm_up(tmp_path, warms_up, order):
    log = tmp_path / "log"
    code = "import sys; print(end=sys.argv[2], file=open(sys.argv[1], 'a'), flush=True)"
    ours, peer, other = (python(code, log, name) for name in "abc")
    measure(Comparison("", ours, peer, 1, others=[other], warms_up=warms_up), runs=2)
    assert log.read_text() == order
