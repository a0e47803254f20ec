"""However the work is shared out, the result is the same."""

import os
import subprocess
import sys

import pytest

import jarvet
from jarvet.checks.work import Job, job_for
from jarvet.scan import batches, room, session
from jarvet.scan.cores import usable_cores
from jarvet_frontend.program.program import Program
from tests.analyzer.checks.expectations import FIXTURES, scanned

JAR = "shop.war"
# With no guard for `__main__`, as a user's may be.
SPAWNING_SCRIPT = """
import sys
import jarvet
from jarvet.scan import batches, workers
from jarvet.stats import Stats

workers.CAN_FORK, workers.MIN_BYTES_TO_SPAWN, batches.MIN_BYTES = False, 0, 1
stats = Stats()
result = jarvet.scan(sys.argv[1], notes=True, jobs=2, cache_dir=sys.argv[2], _stats=stats)
print(stats.workers, ascii(result))
"""


def test_spawned_workers_find_the_same(tmp_path):
    (tmp_path / "script.py").write_text(SPAWNING_SCRIPT)
    command = [sys.executable, tmp_path / "script.py", FIXTURES / "jars" / JAR, tmp_path / "cache"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    assert (printed.stdout, printed.stderr) == (f"2 {scanned(JAR, select=())!a}\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only there")
@pytest.mark.parametrize("allowed", [0, 1])
def test_a_limit_on_processes_costs_only_time(monkeypatch, one_class_per_batch, allowed):
    whole, forks, fork = scanned(JAR, select=()), [], os.fork

    def limited():
        forks.append(None)
        if len(forks) > allowed:
            raise BlockingIOError
        return fork()

    monkeypatch.setattr(os, "fork", limited)
    assert jarvet.scan(FIXTURES / "jars" / JAR, notes=True, jobs=2) == whole
    assert len(forks) > allowed


def test_giving_memory_back_changes_nothing(monkeypatch, one_class_per_batch):
    whole, times, forget = scanned(JAR, select=()), [], Program.forget
    monkeypatch.setattr(room, "to_collect", lambda *_: -(10**9))
    monkeypatch.setattr(session.gc, "collect", lambda: None)
    monkeypatch.setattr(Program, "forget", lambda self: times.append(forget(self)))
    assert jarvet.scan(FIXTURES / "jars" / JAR, notes=True, jobs=1) == whole
    assert len(times) > 10


def test_batches_hold_each_job_once_with_taint_first_and_shrink_toward_the_end():
    names = [f"C{number:04}" for number in range(5_000)]
    jobs = [job_for(check, name) for check in ("null", "typestate") for name in names]
    jobs += [Job("taint", name, (name,)) for name in names[:3]] + [Job("crypto", "fields", ())]
    shared = batches.share_out(jobs, lambda _: 5_000, 25_000_000, workers=2)
    assert sorted(job for batch in shared for job in batch) == sorted(jobs)
    assert [batch[0].check for batch in shared[:4]] == ["taint", "taint", "crypto", "null"]
    assert len(shared[3]) > 4 * len(shared[-1])


@pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")
@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/", {"cpu.max": "max 100000\n"}, 16),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "300000 100000"}, 3),
        ("0::/not/mounted", {"cpu.max": "10000 100000"}, 1),
        ("3:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
        ("nonsense", {"cpu.max": "1 0"}, 16),
    ],
)
def test_a_containers_limit_bounds_the_workers(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16))
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores
