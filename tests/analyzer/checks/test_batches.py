"""Neither the number of workers nor the order of sets may change a result."""

import os
import subprocess
import sys

import pytest

import jarvet
from jarvet.checks.taint import check
from tests.analyzer.checks.expectations import FIXTURES, reported, wanted

JAR = FIXTURES / "jars" / "guards-java17.jar"
# The budget runs out, because which flows are cut off depends most on the order of the work.
STARVED_SCAN = """
import sys
import jarvet
from jarvet.checks.taint import check

check.CLASSES_PER_BATCH, check.BUDGET, check.STEPS_PER_SOURCE = 4, 900, 0
result = jarvet.scan(sys.argv[1], notes=True, jobs=int(sys.argv[2]))
assert result.findings and len(result.skipped) > 1
print(*result.findings, *result.skipped, sep="\\n")
"""


def test_several_batches_find_the_same_with_one_worker_and_with_two(monkeypatch):
    monkeypatch.setattr(check, "CLASSES_PER_BATCH", 4)
    totals = set()

    def scan(jobs):
        return jarvet.scan(
            JAR, select="taint", notes=True, jobs=jobs, progress=lambda *told: totals.add(told[2])
        )

    alone, shared = scan(1), scan(2)
    assert max(totals) > 2
    assert reported(alone) == wanted("guards")
    assert (shared.findings, shared.skipped) == (alone.findings, alone.skipped)


def starved_scan(seed, jobs):
    command = [sys.executable, "-c", STARVED_SCAN, JAR, str(jobs)]
    environment = {**os.environ, "PYTHONHASHSEED": str(seed)}
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout


@pytest.fixture(scope="module")
def first_scan():
    return starved_scan(seed=1, jobs=1)


@pytest.mark.parametrize(("seed", "jobs"), [(2, 1), (3, 2)])
def test_a_starved_scan_is_the_same_under_any_hash_seed(first_scan, seed, jobs):
    assert starved_scan(seed, jobs) == first_scan
