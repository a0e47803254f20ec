import os
import subprocess
import sys
from collections import Counter

import pytest

import jarvet
from jarvet.checks.nullness import check
from tests.analyzer.checks.expectations import FIXTURES, reported, scanned, wanted

JAR = "nulls-java17.jar"
JARS = {
    **{f"nulls-{each}.jar": "nulls" for each in ("java8", "java17", "java25", "ecj")},
    **{f"nulls-modern-{each}.jar": "nulls-modern" for each in ("java25", "ecj")},
    "nulls-kotlin-kotlinc.jar": "nulls-kotlin",
}
STARVED_SCAN = """
import sys
import jarvet
from jarvet.checks.nullness import check
from jarvet.scan import batches

batches.MIN_BYTES = batches.MAX_BYTES = int(sys.argv[3])
check.BUDGET, check.BUDGET_PER_ORIGIN = 5, 2
result = jarvet.scan(sys.argv[1], select="null", notes=True, jobs=int(sys.argv[2]))
assert result.findings and result.skipped
print(*result.findings, *result.skipped, sep="\\n")
"""


@pytest.mark.parametrize("jar", JARS)
def test_reports_the_marked_lines_and_no_others(jar):
    result = scanned(jar, select="null")
    assert reported(result) == wanted(JARS[jar])
    assert result.skipped == ()


@pytest.mark.parametrize("jar", JARS)
def test_leaving_out_the_notes_loses_no_warning(jar):
    warnings = [each for each in scanned(jar, select="null").findings if each.level != "note"]
    assert list(jarvet.scan(FIXTURES / "jars" / jar, select="null").findings) == warnings


def test_only_lookups_and_a_few_paths_through_state_are_notes():
    findings = scanned(JAR, select="null-dereference").findings
    notes = Counter(each.place.file for each in findings if each.level == "note")
    assert set(notes) <= {
        f"nulls/{name}.java" for name in ("Lookups", "Containers", "Initialisation")
    }
    assert notes.total() <= 10


def test_a_budget_that_runs_out_is_reported(monkeypatch):
    monkeypatch.setattr(check, "BUDGET", 0)
    result = jarvet.scan(FIXTURES / "jars" / JAR, select="null", jobs=1)
    assert result.skipped
    assert all(each.what.startswith("for null in nulls.") for each in result.skipped)


def starved_scan(seed, jobs, size):
    command = [sys.executable, "-c", STARVED_SCAN, FIXTURES / "jars" / JAR, str(jobs), str(size)]
    environment = {**os.environ, "PYTHONHASHSEED": str(seed)}
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout


def test_a_starved_scan_depends_on_no_worker_batch_or_hash_seed():
    assert starved_scan(1, 1, 10**9) == starved_scan(2, 2, 1)
