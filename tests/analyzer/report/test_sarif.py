"""Chiefly what the validator of tests/integration/test_sarif.py does not check."""

import json
import re
from dataclasses import replace

import msgspec

from jarvet.findings import Suppressed, Suppression
from jarvet.report import sarif
from jarvet.report.sources import SourceRoots
from tests.analyzer.report import samples
from tests.analyzer.report.samples import INJECTION, SKIPPED, SQL, result


def run_of(scan, sources=None):
    (run,) = json.loads(sarif.render(scan, sources or SourceRoots([])).encode())["runs"]
    return run


def uri_of(entry):
    return entry["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]


def steps_of(entry):
    return [step["location"] for step in entry["codeFlows"][0]["threadFlows"][0]["locations"]]


def test_only_security_rules_have_a_severity_and_it_is_a_string():
    leak, sql = run_of(result())["tool"]["driver"]["rules"]
    assert leak["properties"] == {"tags": ["external/cwe/cwe-772"]}
    assert sql["properties"] == {
        "tags": ["external/cwe/cwe-89", "security"],
        "security-severity": "8.8",
    }
    assert sql["defaultConfiguration"] == {"level": "error"}


def test_descriptions_keep_to_the_limit():
    wordy = msgspec.structs.replace(SQL, title="t" * 2000, why="w" * 2000)
    (rule,) = run_of(result(rules=(wordy,)))["tool"]["driver"]["rules"]
    assert len(rule["shortDescription"]["text"]) == len(rule["fullDescription"]["text"]) == 1024


def test_a_result_has_one_location_a_flow_and_a_fingerprint(sources):
    (entry,) = run_of(result(INJECTION), sources)["results"]
    assert (entry["ruleId"], entry["ruleIndex"], entry["level"]) == ("sql-injection", 1, "error")
    assert entry["message"]["text"] == (
        "Request data reaches a SQL query. The path starts in Books.get (Books.java:4). "
        "Bind the value to a ? placeholder."
    )
    assert entry["partialFingerprints"] == {"jarvet/v1": "0123abcd"}
    (location,) = entry["locations"]
    assert uri_of(entry) == "src/shop/Store.java"
    assert location["physicalLocation"]["region"]["startLine"] == 3
    assert location["logicalLocations"][0]["fullyQualifiedName"] == INJECTION.place.method
    messages = [step["message"]["text"] for step in steps_of(entry)]
    assert messages == ["enters here", "is passed on", "runs as SQL"]


def test_results_are_marked_and_fixed_ones_counted_only_with_a_baseline():
    findings = [replace(INJECTION, baseline=state) for state in ("unchanged", "new")]
    run = run_of(result(*findings, fixed=0))
    assert [entry["baselineState"] for entry in run["results"]] == ["unchanged", "new"]
    assert run["properties"]["fixed"] == 0
    run = run_of(result(INJECTION))
    assert "baselineState" not in run["results"][0]
    assert "fixed" not in run["properties"]


def test_suppressed_findings_are_only_counted():
    suppressed = Suppressed(INJECTION, Suppression("Store.java:3", (SQL.id,), "constant"))
    run = run_of(result(suppressed=(suppressed,)))
    assert (run["results"], run["properties"]["suppressed"]) == ([], 1)


def test_without_roots_the_uri_is_the_package_path_percent_encoded():
    odd = replace(INJECTION, place=replace(INJECTION.place, file="a/B é#%.java"))
    uris = map(uri_of, run_of(result(INJECTION, odd))["results"])
    assert list(uris) == ["shop/Store.java", "a/B%20%C3%A9%23%25.java"]


def test_an_unknown_line_is_the_first_and_the_message_says_so(sources):
    (entry,) = run_of(result(samples.without_lines(INJECTION)), sources)["results"]
    for location in entry["locations"] + steps_of(entry):
        assert location["physicalLocation"]["region"] == {"startLine": 1}
    assert "in Store.find, on a line that the class file does not" in entry["message"]["text"]


def test_awkward_results_keep_to_what_consumers_accept():
    for entry in run_of(samples.awkward_result())["results"]:
        assert re.fullmatch(r"[\w%.-]+(/[\w%.-]+)*", uri_of(entry), re.ASCII)
        assert ".." not in uri_of(entry).split("/")
        message = entry["message"]["text"]
        assert len(message) <= 2048
        assert not re.search(r"[{}]|\]\(", message.replace("{{", "").replace("}}", ""))


def test_a_very_long_path_keeps_both_ends():
    first, middle, last = INJECTION.steps
    (entry,) = run_of(result(replace(INJECTION, steps=(first, *[middle] * 2000, last))))["results"]
    messages = [step["message"]["text"] for step in steps_of(entry)]
    assert (len(messages), messages[0], messages[-1]) == (100, first.message, last.message)
    assert "1,903 steps from here on are left out" in messages


def test_work_left_undone_becomes_notifications():
    scan = result(skipped=SKIPPED, warnings=("too new",), missing_classes=("a.B",))
    notes = run_of(scan)["invocations"][0]["toolExecutionNotifications"]
    assert [(note["descriptor"]["id"], note["level"]) for note in notes] == [
        ("skipped-class", "warning"),
        ("skipped-query", "warning"),
        ("warning", "warning"),
        ("missing-classes", "note"),
    ]
    assert SKIPPED[0].what in notes[0]["message"]["text"]
    assert notes[-1]["properties"] == {"classes": ["a.B"]}
