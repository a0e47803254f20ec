"""What a SARIF log keeps when GitHub would reject the whole. The limits are scaled down."""

import gzip
import hashlib
import json
from dataclasses import replace

import pytest

from jarvet.findings import Skipped
from jarvet.report import sarif
from jarvet.report.sources import SourceRoots
from tests.analyzer.report.samples import INJECTION, result

BYTES = 8000


def rendered(scan):
    log, notice = sarif.render_with_notice(scan, SourceRoots([]))
    (run,) = json.loads(log)["runs"]
    return run, notice, len(gzip.compress(log.encode(), 6))


def fingerprints_in(run):
    return [entry["partialFingerprints"]["jarvet/v1"] for entry in run["results"]]


def notifications_in(run):
    return run["invocations"][0]["toolExecutionNotifications"]


def noise(seed):
    return hashlib.sha512(str(seed).encode()).hexdigest()


def test_a_log_at_the_limit_is_whole(monkeypatch):
    monkeypatch.setattr(sarif, "_MOST_RESULTS", 2)
    run, notice, _ = rendered(result(INJECTION, INJECTION))
    assert (len(run["results"]), notice, notifications_in(run)) == (2, "", [])
    assert "cut" not in run["properties"]


@pytest.mark.parametrize("limit", range(1, 6))
def test_the_most_urgent_results_stay_in_their_order(limit, monkeypatch):
    monkeypatch.setattr(sarif, "_MOST_RESULTS", limit)
    least_urgent_first = [
        ("new", "note", "sql-injection"),
        ("unchanged", "warning", "sql-injection"),
        ("unchanged", "error", "sql-injection"),
        ("new", "warning", "sql-injection"),
        ("new", "error", "leak"),
        ("new", "error", "sql-injection"),
    ]
    findings = [
        replace(INJECTION, baseline=state, level=level, rule=rule, fingerprint=str(number))
        for number, (state, level, rule) in enumerate(least_urgent_first)
    ]
    run, notice, _ = rendered(result(*findings, fixed=0))
    assert fingerprints_in(run) == list("012345")[-limit:]
    assert run["properties"]["cut"] == 6 - limit
    assert f"the {6 - limit} least urgent of 6 findings" in notice
    assert f"at most {limit} results" in notice
    assert notifications_in(run) == [
        {"descriptor": {"id": "cut"}, "level": "warning", "message": {"text": notice}}
    ]


def test_a_heavy_log_is_cut_to_just_under_the_size(monkeypatch):
    monkeypatch.setattr(sarif, "_MOST_GZIPPED_BYTES", BYTES)
    warnings = [replace(INJECTION, level="warning", fingerprint=noise(n)) for n in range(150)]
    run, notice, size = rendered(result(*warnings, INJECTION))
    assert 0.95 * BYTES < size <= BYTES
    assert fingerprints_in(run)[-1] == INJECTION.fingerprint
    assert run["properties"]["cut"] == 151 - len(run["results"]) > 0
    assert "10 MB gzipped" in notice


def test_lists_of_skipped_work_give_way_before_results(monkeypatch):
    monkeypatch.setattr(sarif, "_MOST_LISTED", 5)
    names = tuple(map(noise, range(200)))
    skipped = tuple(Skipped("query", name, "the budget ran out") for name in names)
    scan = result(INJECTION, skipped=skipped, missing_classes=names)
    assert len(notifications_in(rendered(scan)[0])) == 201

    monkeypatch.setattr(sarif, "_MOST_GZIPPED_BYTES", BYTES)
    run, notice, size = rendered(scan)
    assert (len(run["results"]), notice) == (1, "")
    assert size <= BYTES
    *_, rest, missing = notifications_in(run)
    assert rest["message"]["text"].endswith("195 queries")
    assert missing["message"]["text"].startswith("200 classes")
