"""Findings with and without the second, more precise solution."""

import pytest

import jarvet
from jarvet.aliases import dispatch
from jarvet.aliases.dispatch import Dispatches
from jarvet.checks.confirm import Confirmation
from tests.analyzer.checks.expectations import FIXTURES, reported, wanted

RULE = "path-traversal"
UNCONFIRMED = [
    (source.name, number, RULE)
    for source in (FIXTURES / "engine" / "src").rglob("*.java")
    for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1)
    if line.endswith("// plain IFDS only")
]
REFUTED = [each for each in UNCONFIRMED if each[0] == "Receivers.java"]


def scan():
    return jarvet.scan(FIXTURES / "jars" / "engine-java17.jar", select=RULE, conditions=False)


def test_a_scan_reports_the_marked_lines_and_no_others():
    result = scan()
    assert reported(result) == wanted("engine")
    assert result.skipped == ()


def test_path_conditions_correlate_calls_across_methods():
    result = jarvet.scan(FIXTURES / "jars" / "engine-java17.jar", select=RULE)
    assert [each.place.file for each in result.refuted] == ["correlated/AcrossMethods.java"]


@pytest.mark.parametrize("refutes", [True, False], ids=["untracked", "plain"])
def test_without_tracked_receivers_it_is_plain_ifds(monkeypatch, refutes):
    monkeypatch.setattr(Dispatches, "dispatch", lambda self, site: None)
    if not refutes:
        monkeypatch.setattr(Dispatches, "is_refuted", lambda self, site: False)
    extra = [each for each in UNCONFIRMED if not (refutes and each in REFUTED)]
    assert reported(scan()) == sorted(wanted("engine") + extra)


def test_a_receiver_query_that_runs_out_keeps_its_finding(monkeypatch):
    monkeypatch.setattr(dispatch, "BUDGET", 1)
    result = scan()
    assert reported(result) == sorted(wanted("engine") + REFUTED)
    assert [each.what for each in result.skipped] == ["for the classes of receivers"]


def test_a_confirmation_that_runs_out_keeps_all_findings(monkeypatch):
    confirm = Confirmation.confirm
    monkeypatch.setattr(Confirmation, "confirm", lambda *given: confirm(*given[:-1], 1))
    result = scan()
    assert reported(result) == sorted(wanted("engine") + UNCONFIRMED)
    (skipped,) = result.skipped
    assert skipped.what.startswith("to confirm the findings")
