"""An internal error costs as little as it can, and never passes for a clean scan."""

import json
import os
import select
import signal
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import jarvet
from jarvet.checks.crypto.secrets import Secrets
from jarvet.checks.nullness import check as null
from jarvet.checks.taint import check as taint
from jarvet.checks.typestate.lives import Lives
from jarvet.cli.main import run
from jarvet.findings import Fault
from jarvet.report import gitlab
from jarvet.report.sources import SourceRoots
from jarvet_frontend.program import program
from tests.analyzer.cli.support import FIXTURES

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux only")
JARS = {
    "taint": FIXTURES / "jars" / "lombok-java17.jar",
    "null": FIXTURES / "jars" / "rules-java17.jar",
    "typestate": FIXTURES / "jars" / "resources-lombok-java17.jar",
    "crypto": FIXTURES / "jars" / "crypto-java17.jar",
}
# A function of each check, and the method that its arguments are about.
SEAMS = {
    "taint": (taint, "tell", lambda _, path: path[0].at.body.method),
    "null": (null.NullCheck, "_check", lambda _, body, *rest: body.method),
    "typestate": (Lives, "from_seed", lambda _, seed, *rest: seed.call.body.method),
    "crypto": (Secrets, "_candidate", lambda _, entry, call, *rest: call.body.method),
    "lowering": (program, "lower", lambda method, *rest: method),
}
# Each worker writes its process id, and never finishes.
STUCK_SCAN = """
import os, signal, time
from jarvet.checks.nullness import check
from jarvet.cli import main
from jarvet.scan import batches

signal.signal(signal.SIGINT, signal.default_int_handler)
batches.MIN_BYTES = batches.MAX_BYTES = 1
check.NullCheck.run = lambda *_: (os.write(1, b"%d\\n" % os.getpid()), time.sleep(20))
main.main()
"""


def scan(family, jobs=1, **options):
    return jarvet.scan(JARS[family], select=family, notes=True, jobs=jobs, **options)


sound = cache(scan)


def mistake():
    raise KeyError("<b>\x1b")


def recurse():
    recurse()


def break_at(monkeypatch, seam, victim, fail=mistake):
    owner, name, method_of = SEAMS[seam]
    original = getattr(owner, name)

    def broken(*arguments):
        if method_of(*arguments).full_name == victim:
            fail()
        return original(*arguments)

    monkeypatch.setattr(owner, name, broken)


def start_of(finding):
    return finding.steps[0].place.method


@pytest.mark.parametrize(
    ("family", "seam", "fail", "error"),
    [
        ("taint", "taint", mistake, r"KeyError: '<b>\x1b'"),
        ("taint", "lowering", recurse, "RecursionError"),
        ("null", "null", recurse, "RecursionError"),
        ("typestate", "typestate", mistake, r"KeyError: '<b>\x1b'"),
        ("crypto", "crypto", recurse, "RecursionError"),
    ],
)
def test_only_the_method_at_fault_is_lost(monkeypatch, family, seam, fail, error):
    whole = sound(family).findings
    first = next(each for each in whole if family != "crypto" or "hard" in each.rule)
    victim = first.place.method if family == "crypto" else start_of(first)
    break_at(monkeypatch, seam, victim, fail)
    result = scan(family)
    assert [(each.what, each.during, each.error) for each in result.faults] == [
        (victim, seam, error)
    ]
    assert fail.__name__ in result.faults[0].traceback
    lost = set(whole) - set(result.findings)
    assert first in lost
    assert result.findings
    assert set(result.findings) < set(whole)
    if family == "crypto":
        assert {each.place.file for each in lost} == {first.place.file}
    else:
        assert set(map(start_of, lost)) == {victim}


@pytest.mark.parametrize("seam", ["null", "lowering"])
def test_workers_give_the_same_result(monkeypatch, one_class_per_batch, seam):
    victim = sound("null").findings[0].place.method
    break_at(monkeypatch, seam, victim)
    shared = scan("null", jobs=2)
    assert shared.faults[0].traceback
    assert shared == scan("null")


@linux_only
def test_a_dead_worker_costs_only_its_batch(monkeypatch, one_class_per_batch):
    whole, parent = sound("null").findings, os.getpid()
    victim = whole[0].place.method
    owner = victim.partition("(")[0].rpartition(".")[0]

    def die():
        assert os.getpid() != parent
        os.kill(os.getpid(), signal.SIGKILL)

    break_at(monkeypatch, "null", victim, die)
    result = scan("null", jobs=2)
    (fault,) = result.faults
    assert (fault.what, fault.during) == (owner, "null")
    assert "killed by signal 9" in fault.error
    assert result.findings == tuple(e for e in whole if not start_of(e).startswith(f"{owner}."))


def test_a_check_that_cannot_start_leaves_the_others(monkeypatch):
    monkeypatch.setattr(taint.TaintCheck, "plan", lambda _: mistake())
    result = jarvet.scan(JARS["null"], select="taint,null", notes=True, jobs=1)
    assert [each.during for each in result.faults] == ["taint"]
    assert replace(result, faults=(), rules=()) == replace(sound("null"), rules=())


def test_gitlab_is_told_too():
    result = replace(sound("null"), faults=(Fault("a.B.c()", "null", "KeyError"),))
    first = json.loads(gitlab.render(result, SourceRoots([])))[0]
    assert (first["check_name"], first["severity"]) == ("internal-error", "blocker")
    assert "a.B.c()" in first["description"]


def test_every_report_says_so_and_none_is_a_baseline(monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    command = ["scan", str(JARS["taint"]), "--select=taint", "--fail-on=never", "--jobs=1"]
    command.append("--no-cache")
    assert run([*command, "-oold.sarif"]) == 0
    victim = start_of(sound("taint").findings[0])
    break_at(monkeypatch, "taint", victim)
    files = ["a.txt", "a.json", "a.html", "a.sarif"]
    assert run([*command, "--baseline=old.sarif", *(f"-o{each}" for each in files)]) == 3
    err = capsys.readouterr().err
    assert f"jarvet: error: internal error in {victim} (taint): KeyError" in err
    assert "Traceback" not in err
    text, document, page, log = (Path(each).read_text() for each in files)
    assert f"1 internal error, so findings may be missing:\n  {victim} (taint)" in text
    assert "fixed ones not counted" in text
    assert f"{victim} (taint): KeyError: '\\u003cb>" in page
    assert json.loads(document)["faults"][0]["what"] == victim
    assert json.loads(document)["summary"]["fixed"] == 0
    (only,) = json.loads(log)["runs"]
    assert only["results"]
    assert only["invocations"][0]["executionSuccessful"] is False
    notification = only["invocations"][0]["toolExecutionNotifications"][0]
    assert notification["level"] == "error"
    assert victim in notification["message"]["text"]

    assert run([*command, "--format=github", "--verbose"]) == 3
    out, err = capsys.readouterr()
    assert f"::error title=Internal error in jarvet::{victim}" in out
    assert "in mistake" in err
    assert run([*command, "--baseline=a.sarif"]) == 2
    assert "internal error" in capsys.readouterr().err


@linux_only
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_stops_all_workers_and_leaves_no_report(tmp_path, number, code):
    options = ["scan", JARS["null"], "--select=null", "--jobs=2", "-oa.sarif"]
    command, pipe = [sys.executable, "-c", STUCK_SCAN, *options], subprocess.PIPE
    with subprocess.Popen(command, cwd=tmp_path, stdout=pipe, stderr=pipe) as child:
        assert len({int(child.stdout.readline()) for _ in range(2)} - {child.pid}) == 2
        child.send_signal(number)
        assert child.wait(10) == code
        # The pipe ends only when the last worker has.
        assert select.select([child.stdout], [], [], 5)[0]
        assert child.stdout.read() == b""
        assert b"Traceback" not in child.stderr.read()
    assert list(tmp_path.iterdir()) == []
