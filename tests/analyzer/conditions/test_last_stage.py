"""Path conditions in `scan` and `ifc`."""

import json
import subprocess
import sys

import pytest

import jarvet as api
from jarvet.conditions import smt
from tests.analyzer.checks.expectations import scanned
from tests.analyzer.cli.support import FIXTURES
from tests.analyzer.conditions.support import JARS, POLICY, SOURCES, marks, place

FILES = ("Ciphers.java", "Nulls.java", "Resources.java", "Taints.java")
EVERYTHING = "taint,null,typestate,crypto"


def marked(*words):
    return sorted(
        (file, line, rule) for file in FILES for _, line, word, rule in marks(file) if word in words
    )


def rows(findings):
    return sorted((e.place.file.rpartition("/")[2], e.place.line, e.rule) for e in findings)


def finding_at(file, method):
    line = int(place(file, method, "want").partition(":")[2])
    findings = scanned(JARS[0].name, EVERYTHING).findings
    return next(e for e in findings if e.place.file.endswith(file) and e.place.line == line)


@pytest.mark.parametrize("jar", JARS, ids=lambda jar: jar.stem)
def test_only_this_stage_removes_the_false_alarms(jar):
    result = scanned(jar.name, EVERYTHING)
    assert (rows(result.findings), rows(result.refuted)) == (marked("want"), marked("refuted"))
    assert not result.skipped and not result.faults
    without = scanned(jar.name, EVERYTHING, conditions=False)
    assert (rows(without.findings), without.refuted) == (marked("want", "refuted"), ())


def test_a_path_that_can_run_is_shown_in_place_of_the_shortest():
    finding = finding_at("Taints.java", "longerWay")
    assert "is joined into a string" in [step.message for step in finding.steps]
    assert finding.condition == "size / 2 <= 5 && size == 1 && size < 3"


@pytest.mark.parametrize(
    ("method", "condition"),
    [
        ("runIfMedium", "size > 5 && size < 9"),
        ("flagOfCallee", "Taints.isRaw(mode) && mode == 5"),
        ("moved", ""),
        # An earlier value of a name would read as a contradiction.
        ("fieldsAfterCall", "this.level < 3"),
        ("laterRound", "round < count && round == 7"),
    ],
)
def test_a_finding_says_when_it_happens(method, condition):
    assert finding_at("Taints.java", method).condition == condition


def test_each_format_has_the_condition_and_the_count(jarvet, tmp_path):
    files = [tmp_path / f"report.{end}" for end in ("txt", "json", "sarif", "html")]
    jarvet("scan", "--source-root", SOURCES, *[f"-o{each}" for each in files], jar=JARS[0])
    text, plain, sarif, html = (each.read_text(encoding="utf-8") for each in files)
    count = len(marked("refuted"))
    assert "when: size > 5 && size < 9" in text
    assert f"Refuted: {count} candidates" in text and "it would need" not in text
    assert json.loads(plain)["summary"]["refuted"] == count
    (run,) = json.loads(sarif)["runs"]
    assert run["properties"]["refuted"] == count
    assert any("only when size > 5 && size < 9." in e["message"]["text"] for e in run["results"])
    assert "size > 5 && size \\u003c 9" in html and "Refuted candidates" in html


def test_a_flag_lists_what_was_refuted(jarvet):
    text = jarvet("scan", "--show-refuted", jar=JARS[0]).out
    assert f"{place('Taints.java', 'runIfSmall', 'refuted')}: sql-injection" in text
    assert "it would need: size > 5 && size < 3" in text


def test_past_the_limit_findings_stay_and_that_is_said(monkeypatch):
    monkeypatch.setattr(smt, "LIMIT", 1)
    result = api.scan(JARS[0], select="null", jobs=1)
    assert rows(result.findings) == [e for e in marked("want", "refuted") if e[0] == "Nulls.java"]
    assert [each.what for each in result.skipped] == ["for path conditions"]


@pytest.mark.parametrize(("jar", "is_loaded"), [("flows-java17.jar", False), (JARS[0].name, True)])
def test_z3_is_loaded_only_for_a_candidate_that_needs_it(jar, is_loaded):
    script = "import sys, jarvet; jarvet.scan(sys.argv[1], select='taint', jobs=1)"
    script += "; print('z3' in sys.modules)"
    command = [sys.executable, "-c", script, FIXTURES / "jars" / jar]
    assert subprocess.check_output(command, text=True).strip() == str(is_loaded)


@pytest.mark.parametrize("jar", JARS, ids=lambda jar: jar.stem)
@pytest.mark.parametrize("entry", dict.fromkeys(each[0] for each in marks("Secrets.java")))
def test_information_flow(jarvet, entry, jar):
    def wanted(*words):
        found = marks("Secrets.java")
        return [(at, rule) for name, at, word, rule in found if name == entry and word in words]

    report = jarvet.ifc(f"Secrets.{entry}", policy=POLICY, jar=jar)
    for key, word in (("findings", "want"), ("refuted", "refuted")):
        assert [(each["line"], each["rule"]) for each in report[key]] == wanted(word)
    without = jarvet.ifc(f"Secrets.{entry}", "--no-conditions", policy=POLICY, jar=jar)
    assert [each["line"] for each in without["findings"]] == [
        e[0] for e in wanted("want", "refuted")
    ]


def test_a_condition_that_grows_too_long_leaves_its_finding_and_is_reported(monkeypatch):
    whole = api.scan(JARS[0], select="null", jobs=1)
    monkeypatch.setattr("jarvet.conditions.question._MAX_PARTS", 0)
    cut = api.scan(JARS[0], select="null", jobs=1)
    assert whole.refuted and not cut.refuted
    assert len(cut.findings) == len(whole.findings) + len(whole.refuted)
    assert any("path conditions" in each.what for each in cut.skipped)
