import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import jarvet
from fixtures.recipes import JARS
from jarvet.findings import Step, Suppressed, Suppression
from jarvet.report import sarif
from jarvet.report.sources import SourceRoots
from jarvet.scan.baseline import compare, read_baseline
from jarvet_frontend.inputs.errors import InputError
from tests.analyzer.report.samples import INJECTION, LEAK, QUERY, awkward_result, result

# It stands for the baselines that users keep, so never write it anew to make a test pass.
STORED = Path(__file__).with_name("baseline-v1.sarif")


@cache
def scanned(name):
    rules = "weak-hash,resource-leak,null-dereference"
    return jarvet.scan(JARS / f"baseline-{name}.jar", select=rules, jobs=1)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "earlier.sarif"


@pytest.fixture
def against(file):
    def against_(before, after):
        file.write_text(sarif.render(before, SourceRoots([])), encoding="utf-8")
        return outcome(after, file)

    return against_


def outcome(scan, path):
    """The lines of the new findings, and how many are fixed."""
    compared = compare(scan, read_baseline(str(path)))
    assert tuple(replace(each, baseline=None) for each in compared.findings) == scan.findings
    assert all(each.baseline for each in compared.findings)
    return [each.place.line for each in compared.findings if each.baseline == "new"], compared.fixed


def at(line, level="error", step="runs", distance=0, **changes):
    steps = (Step(replace(QUERY, line=line - distance), step),)
    return replace(INJECTION, place=replace(QUERY, line=line), level=level, steps=steps, **changes)


def silenced(*findings):
    return tuple(Suppressed(each, Suppression("Store.java:1", (), "why")) for each in findings)


@pytest.mark.parametrize("jar", ["after-java17", "after-ecj"])
def test_a_stored_baseline_knows_moved_and_renumbered_code(jar):
    assert len(scanned(jar).findings) == 5
    assert outcome(scanned(jar), STORED) == ([23], 1)


def test_kotlin_may_be_renumbered(against):
    before, after = scanned("before-kotlinc"), scanned("after-kotlinc")
    assert {e.place.method for e in before.findings} != {e.place.method for e in after.findings}
    assert against(before, after) == ([], 0)


def test_whatever_jarvet_writes_is_a_baseline(against):
    assert against(awkward_result(), awkward_result()) == ([], 0)
    assert against(result(), result(at(3))) == ([3], 0)


def test_copies_are_counted(against):
    assert against(result(at(5)), result(at(3), at(5), at(8))) == ([3, 8], 0)
    assert against(result(at(3), at(5), at(8)), result(at(40))) == ([], 2)
    assert against(result(at(5)), result(at(5), at(5))) == ([5], 0)
    assert against(result(at(5)), result(at(5, fingerprint="other"))) == ([5], 1)


@pytest.mark.parametrize("other", [{"step": "is passed"}, {"distance": 2}, {"message": "another"}])
def test_the_new_copy_is_the_one_with_another_path(against, other):
    assert against(result(at(5)), result(at(5, **other), at(9))) == ([5], 0)


def test_the_new_copy_is_found_in_a_method_that_moved(against):
    before = result(at(5, fingerprint="other"), at(9))
    assert against(before, result(at(45, fingerprint="other"), at(47), at(49))) == ([47], 0)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (["note"], ["warning"], ([1], 0)),
        (["note", "note"], ["warning", "note"], ([1], 0)),
        (["warning", "note"], ["warning", "warning"], ([2], 0)),
        (["warning"], ["note"], ([], 0)),
        (["warning"], ["error"], ([], 0)),
        (["warning"], ["note", "warning"], ([1], 0)),
        (["note"], [], ([], 0)),
        (["note", "note"], ["note"], ([], 1)),
    ],
)
def test_levels(against, before, after, expected):
    old, now = ([at(*each) for each in enumerate(levels, 1)] for levels in (before, after))
    assert against(result(*old), result(*now)) == expected


def test_a_rule_that_did_not_run_has_fixed_nothing(against):
    assert against(result(at(3)), result(rules=(LEAK,))) == ([], 0)


def test_a_suppressed_finding_is_not_fixed(against):
    assert against(result(at(3), at(5)), result(suppressed=silenced(at(3)))) == ([], 1)
    same = result(at(5), suppressed=silenced(at(3)))
    assert against(same, same) == ([], 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_saved_on_windows_reads_the_same(file, encoding):
    file.write_text(STORED.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert outcome(scanned("after-java17"), file) == ([23], 1)


def edited(file, edit):
    log = json.loads(STORED.read_bytes())
    edit(log["runs"][0])
    file.write_text(json.dumps(log))
    return file


@pytest.mark.parametrize("mark", [{"baselineState": "absent"}, {"suppressions": [{}]}])
def test_a_result_that_was_not_reported_excuses_nothing(file, mark):
    edited(file, lambda run: run["results"][0].update(mark))
    assert outcome(scanned("after-java17"), file) == ([23, 49], 1)


def refusal(path):
    with pytest.raises(InputError) as caught:
        read_baseline(str(path))
    assert caught.value.origin == str(path)
    return caught.value.reason


def test_a_missing_file_and_a_folder_are_refused(file):
    assert "No such file" in refusal(file)
    assert "cannot read the baseline" in refusal(file.parent)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\n", "is empty"),
        (b'{\n"runs": [', "not valid JSON at line 2"),
        (b"PK\xff\xfe\xfd", "not UTF-8 or UTF-16"),
        pytest.param(b"[" * 200_000, "not a SARIF report", id="deep"),
        (b"[]", "not a SARIF report"),
        (b'{"findings": []}', "not a SARIF report"),
        (b'{"runs": []}', "not a SARIF report"),
        (b'{"runs": [7]}', "damaged"),
    ],
)
def test_a_malformed_file_is_refused(file, data, cause):
    file.write_bytes(data)
    assert cause in refusal(file)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tool": {"driver": {"name": "Other"}}}, "written by Other"),
        ({"properties": {"cut": 1200}}, "lacks 1,200 of its results"),
        ({"results": None}, "wrong type"),
        ({"results": [{}]}, "has no fingerprint"),
        ({"results": [{"partialFingerprints": {"jarvet/v9": "0"}}]}, "jarvet/v9 fingerprints"),
        ({"results": [{"partialFingerprints": {"jarvet/v1": "0"}}]}, "'ruleId' is missing"),
    ],
)
def test_an_unfit_report_is_refused(file, changes, cause):
    assert cause in refusal(edited(file, lambda run: run.update(changes)))


def test_a_report_that_the_writer_cut_is_refused(against, monkeypatch):
    monkeypatch.setattr(sarif, "_MOST_RESULTS", 1)
    with pytest.raises(InputError, match="was cut"):
        against(result(at(3), at(5)), result())
