"""An object that runs out of steps is reported as skipped, whichever way the work is shared."""

import os
import subprocess
import sys
from random import Random

import pytest

from jarvet.checks.typestate import check
from jarvet.checks.typestate.check import TypestateCheck
from jarvet.engine import Engine
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from tests.analyzer.checks.expectations import FIXTURES
from tests.analyzer.checks.typestate.scans import scan_of, scan_with

JAR = FIXTURES / "jars" / "resources-doubts-java17.jar"
TINY = 6
STARVED_SCAN = f"""
import sys
from functools import partial
import jarvet
from jarvet.checks.typestate import check
from jarvet.scan import batches, session

batches.MIN_BYTES = batches.MAX_BYTES = int(sys.argv[3])
session.TypestateCheck = partial(check.TypestateCheck, budget={TINY})
result = jarvet.scan(sys.argv[1], select="typestate", notes=True, jobs=int(sys.argv[2]))
assert result.findings and result.skipped
print(*result.findings, *result.skipped, sep="\\n")
"""


def verdicts(result):
    return {(each.place, each.rule, each.level) for each in result.findings}


def test_with_no_steps_nothing_is_found_and_the_objects_are_named():
    result = scan_with("automata", budget=0)
    assert result.findings == ()
    assert {(each.kind, each.reason) for each in result.skipped} == {
        ("query", "it ran out of steps")
    }
    skipped = [each.what for each in result.skipped]
    assert "for the object of new Res in automata.Lives.leftOpen()" in skipped


@pytest.mark.parametrize("fixture", ["automata", "protocols", "resources-doubts"])
def test_a_tiny_budget_loses_findings_and_invents_none(fixture):
    result = scan_with(fixture, budget=TINY)
    assert result.skipped
    assert set() < verdicts(result) < verdicts(scan_of(fixture))


def outcomes(budget, seed=None):
    """In the order of the jobs, though a `seed` shuffles the order in which they run."""
    with open_workspace([str(JAR)]) as workspace:
        engine = Engine(OnDemandGraph(workspace.program, workspace.models), workspace.rules)
        rules = [each for each in workspace.rules.rule if each.family == "typestate"]
        typestate = TypestateCheck(engine, rules, notes=True, budget=budget)
        jobs = typestate.plan()
        assert len(jobs) > 5
        order = jobs if seed is None else Random(seed).sample(jobs, len(jobs))
        done = {job: typestate.run(job) for job in order}
        return [done[job] for job in jobs]


@pytest.mark.parametrize("budget", [TINY, check.BUDGET])
def test_a_job_does_not_depend_on_those_before_it(budget):
    assert outcomes(budget) == outcomes(budget, seed=1)


def starved_scan(seed, jobs, batch_bytes):
    command = [sys.executable, "-c", STARVED_SCAN, JAR, str(jobs), str(batch_bytes)]
    environment = {**os.environ, "PYTHONHASHSEED": str(seed)}
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout


def test_a_starved_scan_depends_on_no_worker_batch_or_hash_seed():
    assert starved_scan(1, 1, 10**9) == starved_scan(2, 2, 1)
