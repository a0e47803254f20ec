import json

import pytest

from benchmarks import juliet, owasp, score, securibench
from benchmarks.sarif_findings import Finding, read_findings
from benchmarks.verdicts import Verdict, rates


def finding(file, cwe, line=1, method=""):
    return Finding(file, line, method, frozenset({cwe}))


def place(uri):
    return {
        "physicalLocation": {"artifactLocation": {"uri": uri}, "region": {"startLine": 7}},
        "logicalLocations": [{"fullyQualifiedName": "a.B.run(java.lang.String)"}],
    }


def write_log(folder, rule):
    result = {"ruleId": rule["id"], "locations": [place("a/One.java"), place("a/Two.java")]}
    run = {"tool": {"driver": {"rules": [rule]}}, "results": [result]}
    path = folder / "log.sarif"
    path.write_text(json.dumps({"runs": [run, run]}))
    return path


def tagged(tag):
    return {"id": "r", "properties": {"tags": ["security", tag]}}


def related(taxonomy):
    return {"id": "r", "relationships": [{"target": {"id": "80", "toolComponent": taxonomy}}]}


@pytest.mark.parametrize(
    ("rule", "cwes"),
    [
        (tagged("external/cwe/cwe-023"), {22}),
        (tagged("CWE-564: Hibernate"), {89}),
        (tagged("CWE-328"), {328}),
        (related({"name": "CWE"}), {79}),
        (related({"name": "Other"}), set()),
        ({"id": "NP_ALWAYS_NULL"}, {476}),
        ({"id": "OS_OPEN_STREAM"}, {404}),
    ],
)
def test_the_first_location_of_the_first_run_counts_with_grouped_cwes(tmp_path, rule, cwes):
    assert read_findings(write_log(tmp_path, rule)) == [("One", 7, "run", cwes)]


def test_categories_weigh_the_same_and_unscored_ones_nothing():
    big = [Verdict("", "big", True, True)] * 9 + [Verdict("", "big", False, False)]
    small = [Verdict("", "small", real, flagged) for real in (True, False) for flagged in (0, 1)]
    result = rates([*big, *small, Verdict("", "counted", True, False, scored=False)])
    assert (result.tpr, result.fpr, result.score) == (75, 25, 50)


def test_owasp_needs_the_cwe_of_the_row(tmp_path):
    labels = tmp_path / "labels.csv"
    labels.write_text("# header\nA,sqli,true,89\nB,sqli,false,89\nC,hash,true,328\n")
    found = [finding("A", 79), finding("B", 89), finding("C", 327)]
    outcomes = [(each.real, each.flagged) for each in owasp.judge(labels, found)]
    assert outcomes == [(True, False), (False, True), (True, False)]


def test_securibench_needs_the_exact_line_and_corrects_labels(tmp_path):
    (tmp_path / "A.java").write_bytes(b"\x85\f\r\n/* BAD */\r\n/* OK */\r\n/* BAD idea */")
    (tmp_path / "Aliasing3.java").write_text("\n" * 45 + "/* BAD */")
    found = [finding("A", 79, 1), finding("A", 117, 2), finding("A", 601, 3)]
    outcomes = {v.case: (v.real, v.flagged) for v in securibench.judge(tmp_path, found)}
    assert outcomes == {"A:2": (True, False), "A:3": (False, True), "Aliasing3:46": (False, False)}


def test_juliet_takes_the_side_from_the_suffix_and_the_method(tmp_path):
    names = "476_X__a_51a 476_X__a_51b 690_X__a_81_goodG2B 772_X__a_01"
    for name in [*names.split(), "476_X__null_check_after_deref_01"]:
        (tmp_path / f"CWE{name}.java").touch()
    found = [
        finding("CWE476_X__a_51b", 476, method="helperBad"),
        finding("CWE476_X__a_51a", 404, method="good1"),
        finding("CWE690_X__a_81_goodG2B", 476, method="action"),
        finding("CWE772_X__a_01", 404, method="bad"),
    ]
    verdicts = list(juliet.judge(tmp_path, found))
    assert len(verdicts) == 6
    assert [(each.case, each.real, each.scored) for each in verdicts if each.flagged] == [
        ("CWE476_X__a_51", True, True),
        ("CWE690_X__a_81", False, True),
        ("CWE772_X__a_01", True, False),
    ]


def test_the_command_scores_injection_and_lists_wrong_cases(tmp_path, capsys):
    labels = tmp_path / "labels.csv"
    labels.write_text("One,xss,true,79\nTwo,xss,true,79\nSix,xss,false,79\nTen,hash,true,328\n")
    log = write_log(tmp_path, tagged("CWE-79"))
    assert score.main(["owasp", str(log), str(labels), "--wrong"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert rows[:2] == [["missed", "xss", "Two"], []]
    assert rows[-1] == ["overall", "1/2", "0/1", "50.0", "0.0", "50.0"]


def test_notes_count_for_trust_boundary_alone(tmp_path, capsys, monkeypatch):
    labels = tmp_path / "labels.csv"
    labels.write_text("A,xss,true,79\nB,trustbound,true,501\n")
    notes = [finding("A", 79), finding("B", 501)]
    monkeypatch.setattr(score, "_scan", lambda arguments: notes if "--notes" in arguments else [])
    score.main(["owasp", "classes", str(labels), "--wrong"])
    assert capsys.readouterr().out.split("\n\n")[0].split() == ["missed", "xss", "A"]


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [("", "holds no labels"), ("A,xss,maybe,79", "csv:1: expected"), ("A,xss,true,79", "SARIF")],
)
def test_bad_input_gives_no_score(tmp_path, capsys, rows, complaint):
    labels, log = tmp_path / "labels.csv", tmp_path / "log.sarif"
    labels.write_text(rows)
    log.write_text("{}")
    assert score.main(["owasp", str(log), str(labels)]) == 2
    assert complaint in capsys.readouterr().err
