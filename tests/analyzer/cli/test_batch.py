"""`jarvet batch`, on a stand-in for the cluster. tests/integration has the real one."""

import json
import sqlite3
import sys
import tempfile
from concurrent.futures import Future
from contextlib import closing, nullcontext
from pathlib import Path
from zipfile import ZipFile

import msgspec
import pytest

from jarvet.batch.child import scan_copy
from jarvet.batch.job import Count, Outcome, Status
from jarvet.batch.names import copy_name
from jarvet.batch.store import STATE, open_store
from tests.analyzer.cli.support import caller

CLEAN = Outcome(Status.SCANNED, classes=1)
CRASH = Outcome(Status.CRASHED, "the scan was ended by SIGKILL")
SLOW = Outcome(Status.OUT_OF_TIME, "too slow")
RULES = 'format = 1\n[[type]]\nname = "a.B"\nsupertypes = ["a.C"]\n'


def found(*counts):
    return Outcome(Status.SCANNED, classes=2, counts=tuple(Count(*each) for each in counts))


class StandIn:
    """Gives each path its `answers` in turn, and then CLEAN. With `is_real`, it scans."""

    name = "tcp://cluster"

    def __init__(self):
        self.answers, self.asked = {}, []
        self.is_real, self.threads = False, 1
        self.under_way = self.most_under_way = 0

    def slots(self):
        return self.threads

    def examine(self):
        """It is never to blame."""

    def submit(self, job, data):
        self.asked.append(job.path)
        self.under_way += 1
        self.most_under_way = max(self.most_under_way, self.under_way)
        future = Future()
        future.set_result(None)
        future.result = lambda: self._answer(job, data)
        return future

    def _answer(self, job, data):
        self.under_way -= 1
        if self.is_real:
            with tempfile.TemporaryDirectory() as folder:
                copy = Path(folder, copy_name(job.path))
                copy.write_bytes(data)
                outcome, report = scan_copy(job, Path(folder), copy)
        else:
            outcome = (self.answers.get(job.path) or [CLEAN]).pop(0)
            if isinstance(outcome, BaseException):
                raise outcome
            report = data if outcome.status is Status.SCANNED else b""
        return msgspec.msgpack.encode(outcome), report


@pytest.fixture
def cluster(monkeypatch):
    stand_in = StandIn()
    monkeypatch.setattr("jarvet.batch.run.open_cluster", lambda *_: nullcontext(stand_in))
    monkeypatch.setattr("jarvet.batch.run.identity", lambda: "0.1")
    Path("lib").mkdir()
    for name in "abc":
        Path(f"lib/{name}.jar").write_text(name)
    return stand_in


@pytest.fixture
def batch(jarvet, cluster):
    def call(*flags, source="lib", out="out"):
        cluster.asked.clear()
        return jarvet("batch", source, "--out", out, *flags)

    return call


def jar(path, entries):
    with ZipFile(path, "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)


def reports():
    return sorted(each.stem for each in Path("out").glob("*.sarif"))


def test_a_report_is_that_of_scan_with_the_clients_paths(batch, cluster, jarvet):
    cluster.is_real = True
    jar("lib/a.jar", {"p/Sample.class": caller(), "p/Cut.class": caller("p/Cut")[:30]})
    jar("lib/b.jar", {"module-info.class": b"", "logo.png": b""})
    jar("lib/d.jar", {"p/Cut.class": caller("p/Cut")[:30]})
    Path("own.crysl").write_text("SPEC java.lang.String\nEVENTS\n e: lenght();\nORDER\n e\n")
    flags = ("--select", "crypto", "--rules", "own.crysl")
    rows = json.loads(batch(*flags, "--format", "json").out)["artifacts"]
    assert [each["status"] for each in rows] == ["scanned", "no-classes", "unusable", "unusable"]
    assert rows[3]["reason"].startswith("lib/d.jar!")
    expected = jarvet("scan", "lib/a.jar", *flags, "--format", "sarif").out
    assert "lib/a.jar" in expected
    assert "own.crysl: " in expected
    assert Path("out/a.sarif").read_text() == expected
    assert reports() == ["a"]
    # Only the report that quotes its path goes stale with it. Failures are always tried again.
    batch(*flags, source="./lib")
    assert cluster.asked == ["./lib/a.jar", "./lib/c.jar", "./lib/d.jar"]


def test_the_overview_counts_by_rule_and_by_artifact(batch, cluster):
    cluster.answers = {
        "lib/a.jar": [found(("leak", "warning", 1200))],
        "lib/b.jar": [found(("leak", "warning", 1), ("xss", "error", 2))],
        "lib/c.jar": [SLOW],
    }
    code, out, err = batch()
    assert (code, out.splitlines()) == (
        1,
        [
            "Scanned 2 of 3 artifacts (4 classes): 2 errors, 1,201 warnings. Failed: 1.",
            "",
            "Errors  Warnings  Notes  Artifacts  Rule",
            "     2         0      0          1  xss",
            "     0     1,201      0          2  leak",
            "",
            "Errors  Warnings  Notes  Classes  Skipped  Artifact",
            "     2         1      0        2        0  b",
            "     0     1,200      0        2        0  a",
            "",
            "Not scanned",
            "  lib/c.jar: time-limit: too slow",
        ],
    )
    assert "warning: not scanned: lib/c.jar: too slow" in err
    assert Path("out/overview.txt").read_text() == out
    overview = json.loads(Path("out/overview.json").read_text())
    assert overview["findings"] == {"error": 2, "warning": 1201, "note": 0}
    assert [(e["rule"], e["artifacts"]) for e in overview["rules"]] == [("xss", 1), ("leak", 2)]
    assert [each["sarif"] for each in overview["artifacts"]] == ["a.sarif", "b.sarif", None]


def test_the_screen_gets_the_worst_artifacts_and_the_file_all(batch, cluster, monkeypatch):
    monkeypatch.setattr("jarvet.cli.batch._MOST_NAMED", 1)
    cluster.answers = {f"lib/{e}.jar": [found(("xss", "error", ord(e)))] for e in "ab"}
    assert batch().out.endswith("  b\n  and 1 more, in overview.txt\n")
    assert [each[-1] for each in Path("out/overview.txt").read_text().splitlines()[-3:]] == [*"bac"]


def test_text_from_artifacts_is_inert(batch, cluster):
    Path("lib/\x1b[2J\n\udcff.jar").touch()
    cluster.answers = {"lib/\\x1b[2J\\n\\udcff.jar": [Outcome(Status.UNUSABLE, "\x1b]0;x\a")]}
    _, out, err = batch()
    assert "lib/\\x1b[2J\\n\\udcff.jar: unusable: \\x1b]0;x\\x07\n" in out
    row = json.loads(Path("out/overview.json").read_text())["artifacts"][0]
    assert "\x1b" not in out + err + "".join(map(str, row.values()))


@pytest.mark.parametrize(
    ("answers", "flags", "code"),
    [
        ([found(("leak", "warning", 1))], ["--fail-on", "error"], 0),
        ([found(("xss", "error", 1))], ["--fail-on", "never"], 0),
        ([found(("leak", "note", 1))], ["--fail-on", "note"], 1),
        ([SLOW], [], 0),
        ([SLOW], ["--strict"], 3),
        ([Outcome(Status.EMPTY)], ["--strict"], 0),
        ([Outcome(Status.SCANNED, skipped=1)], ["--strict"], 3),
        ([Outcome(Status.SCANNED, faults=1)], ["--fail-on", "never"], 3),
        ([Outcome(Status.BAD_RULES, "own.toml: no such method")], [], 2),
        ([CRASH], [], 0),
        ([OSError("the worker is gone")], [], 0),
        ([CRASH, CRASH], [], 3),
    ],
)
def test_exit_codes(batch, cluster, answers, flags, code):
    cluster.answers = {"lib/b.jar": list(answers)}
    assert batch(*flags).code == code
    assert {"a", "c"} <= set(reports())


def test_a_batch_in_which_nothing_is_scanned_fails(batch, cluster):
    cluster.answers = {f"lib/{name}.jar": [Outcome(Status.EMPTY)] for name in "abc"}
    code, _, err = batch()
    assert (code, err.splitlines()[-1]) == (2, "jarvet: error: lib: no artifact could be scanned")


def test_a_missing_file_costs_only_itself(batch):
    Path("list").write_text("lib/a.jar\nlib/gone.jar\n")
    assert "lib/gone.jar: unusable: no such file" in batch(source="list").out
    assert reports() == ["a"]


def test_an_interrupted_run_resumes_to_the_same_overview(batch, cluster):
    whole = batch(out="whole").out
    cluster.answers = {"lib/b.jar": [KeyboardInterrupt()]}
    assert batch("--jobs", 1, "--scheduler", "s").code == 130
    assert sorted(each.name for each in Path("out").iterdir()) == [STATE, "a.sarif"]
    assert batch().out == whole
    assert cluster.asked == ["lib/b.jar", "lib/c.jar"]
    assert Path("out/overview.json").read_bytes() == Path("whole/overview.json").read_bytes()


def test_a_changed_artifact_or_report_is_scanned_again(batch, cluster):
    batch()
    batch("--time-limit", 5, "--strict", source="./lib")
    assert cluster.asked == []
    Path("lib/a.jar").write_text("A")
    Path("out/b.sarif").write_text("")
    assert "Earlier results kept: 1. Out of date: 2." in batch().err
    assert [Path(f"out/{name}.sarif").read_text() for name in "abc"] == ["A", "b", "c"]


def test_other_options_rules_or_code_make_every_result_stale(batch, cluster, monkeypatch):
    def scans(*flags):
        batch(*flags, "--rules", "own.toml")
        return len(cluster.asked)

    Path("own.toml").write_text(RULES)
    assert [scans(), scans(), scans("--sources", "api"), scans()] == [3, 0, 3, 3]
    Path("own.toml").write_text(RULES.replace("a.C", "a.D"))
    assert scans() == 3
    monkeypatch.setattr("jarvet.batch.run.identity", lambda: "0.2")
    assert scans() == 3


def test_a_failure_leaves_no_earlier_report_and_an_interruption_no_overview(batch, cluster):
    batch()
    cluster.answers = {"lib/a.jar": [SLOW], "lib/c.jar": [KeyboardInterrupt()]}
    batch("--notes")
    assert reports() == ["b", "c"]
    assert not list(Path("out").glob("overview.*"))


def test_the_reports_of_other_artifacts_are_kept_and_named(batch):
    batch()
    Path("lib/b.jar").unlink()
    assert "out also holds 1 report of other runs: see b.sarif" in batch().err
    assert reports() == ["a", "b", "c"]


def test_few_artifacts_are_under_way_at_once(batch, cluster, monkeypatch):
    def most(*flags, out):
        cluster.most_under_way = 0
        batch(*flags, out=out)
        return cluster.most_under_way

    assert most(out="one") == 2
    cluster.threads = 8
    assert [most(out="two"), most("--scheduler", "s", "--jobs", 1, out="three")] == [3, 1]
    monkeypatch.setattr("jarvet.batch.dispatch._BYTES_UNDER_WAY", 1)
    monkeypatch.setattr("jarvet.batch.dispatch._MORE_BYTES_EACH", 0)
    assert most(out="four") == 1


def test_a_log_gets_progress_unless_quiet(batch, monkeypatch):
    monkeypatch.setattr("jarvet.cli.batch.LOG_SECONDS", 0)
    assert "Scanning: 0 of 3 done.\n" in batch().err
    assert batch("--quiet", out="other").err == ""


def test_a_cluster_without_workers_is_given_up(batch, cluster):
    cluster.threads = 0
    assert batch("-q", "--wait", 0).refusal().startswith("tcp://cluster: no worker for 0 s")


def test_mistakes_are_refused_before_any_work(batch, cluster):
    assert "there is no rule xxs" in batch("--select", "xxs").refusal()
    assert "gone.toml: no such file" in batch("--rules", "gone.toml").refusal()
    assert "--scheduler is empty" in batch("--scheduler", "").refusal()
    assert "gone: no such file" in batch(source="gone").refusal()
    assert "needs a folder" in batch(out="lib/a.jar").refusal()
    assert "cannot be written: not a directory" in batch(out="lib/a.jar/out").refusal()
    assert not Path("out").exists()


def test_a_report_that_cannot_be_written_leaves_no_draft(batch):
    Path("out/a.sarif").mkdir(parents=True)
    assert batch("-q").refusal() == "out/a.sarif: cannot be written: is a directory"
    assert not list(Path("out").glob("*.tmp"))


def test_a_busy_foreign_or_damaged_state_is_refused(batch):
    with open_store("out"):
        assert batch().refusal() == "out: another jarvet batch is writing here"
    with closing(sqlite3.connect(f"out/{STATE}")) as database:
        database.execute("PRAGMA user_version = 2")
    assert "has format 2, and this jarvet reads only 1" in batch().refusal()
    Path("out", STATE).write_text("not a database" * 20)
    assert "is damaged; delete it" in batch().refusal()


def test_without_the_extra_it_says_what_to_install(batch, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "batch needs distributed: install the extra" in batch().refusal()
