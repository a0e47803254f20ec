"""Suppressions, applied to the findings of the `suppression` fixture."""

import re
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import msgspec
import pytest

from jarvet.findings import Finding, Place, ScanResult
from jarvet.scan.checked import checked
from jarvet.scan.request import Request, Settings
from jarvet.scan.suppression.annotations import spotbugs_prefixes
from jarvet.scan.suppression.apply import suppress
from jarvet.scan.suppression.entries import Entry
from jarvet.scan.suppression.survey import survey
from jarvet.scan.workspace import open_workspace
from jarvet.stats import Stats
from jarvet_rules.loader import bundled_rules
from jarvet_rules.selection import select_rules

FIXTURES = Path(__file__).parents[3] / "fixtures"
SOURCES = FIXTURES / "suppression/src"


@contextmanager
def scanned(compiler):
    """The program, and its result before any suppression."""
    jar = str(FIXTURES / f"jars/suppression-{compiler}.jar")
    settings = Settings([], [], ["weak-hash"], [], False, {}, {}, "remote", "cha", None)
    found = checked(Request([jar], [], settings), False, None, 1, lambda *_: None, Stats())
    with open_workspace([jar]) as workspace:
        yield workspace.program, found.result


def suppressed(result, program, entries, find_source):
    surveyed = survey(program, result.findings, find_source is not None)
    return suppress(result, surveyed, bundled_rules().rule, entries, find_source)


@pytest.fixture(scope="module")
def apply():
    with scanned("java8") as (program, result):

        def apply_(*entries, find_source=SOURCES.joinpath, **changes):
            changed = replace(result, **changes)
            return suppressed(changed, program, entries, find_source)

        yield apply_


def marked(pattern):
    return {
        (path.relative_to(SOURCES).as_posix(), number): found[1].strip()
        for path in SOURCES.rglob("*.java")
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if (found := re.search(pattern, line))
    }


def at(finding):
    return finding.place.file, finding.place.line


@pytest.mark.parametrize("compiler", ["java8", "java25", "ecj"])
def test_each_suppression_reaches_its_scope_and_no_further(compiler):
    with scanned(compiler) as (program, result):
        result = suppressed(result, program, [], SOURCES.joinpath)
    assert {at(each): each.rule for each in result.findings} == marked(r"// want (.*)")
    reasons = {at(each.finding): each.by.reason for each in result.suppressed}
    assert reasons == marked(r"// by ([\w ]+)")


def test_comments_need_the_source(apply):
    for find_source in (None, lambda _: None, lambda file: SOURCES / "gone" / file):
        files = {each.finding.place.file for each in apply(find_source=find_source).suppressed}
        assert files == {"quiet/Annotated.java", "quiet/whole/Member.java"}


@pytest.mark.parametrize(
    ("select", "notes", "more"),
    [
        (["weak-hash"], False, set()),
        ([], False, {"idle for another rule"}),
        ([], True, {"idle for another rule", "idle for a note"}),
    ],
)
def test_only_our_suppressions_of_rules_that_ran_are_unused(apply, select, notes, more):
    result = apply(rules=tuple(select_rules(bundled_rules().rule, select, [], notes)))
    reasons = {each.reason for each in result.unused_suppressions}
    assert reasons == {"idle on a field", "idle before a block", *more}


def test_a_family_is_unused_although_its_notes_did_not_run(apply):
    rules = tuple(select_rules(bundled_rules().rule, [], [], False))
    result = apply(Entry(reason="old", rules=["taint"]), rules=rules)
    assert result.unused_suppressions[-1].origin == "[[suppress]] entry 1"


def test_a_misspelt_rule_gets_a_suggestion(apply):
    assert apply().warnings == (
        "@SuppressJarvet on quiet.Annotated.misspelt(): "
        "there is no rule 'weak-hsah' to suppress; did you mean weak-hash?",
    )


@pytest.mark.parametrize(
    ("comment", "applies", "warning"),
    [
        ("ignore[weak-hash]", True, "gives no reason"),
        ("ignore[nonsense, weak-hash] why", True, "no rule 'nonsense'"),
        ("ignore[] why", False, "names no rule"),
        ("ignore why", False, "names no rule"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1"])
def test_a_faulty_comment_is_warned_of(apply, tmp_path, comment, applies, warning, encoding):
    source = tmp_path / "Commented.java"
    source.write_bytes(f"// jarvet: {comment}\r\ncafé();\r\n".encode(encoding))
    place = Place("quiet/Commented.java", 2, "quiet.Commented.next()")
    finding = Finding("weak-hash", "warning", place, "", (), "")
    result = apply(findings=(finding,), find_source={place.file: source}.get)
    assert bool(result.suppressed) == applies
    assert result.warnings[0].startswith("quiet/Commented.java:1: ")
    assert warning in result.warnings[0]


@pytest.mark.parametrize(
    ("keys", "applies"),
    [
        ({"rules": ["CWE-328"]}, True),
        ({"rules": ["xss"]}, False),
        ({"package": "quiet"}, True),
        ({"package": "quiet.*"}, True),
        ({"package": "qui"}, False),
        ({"class": "quiet.Commented"}, True),
        ({"class": "Comm*"}, True),
        ({"class": "qui*"}, False),
        ({"class": "Second"}, False),
        ({"method": "method"}, True),
        ({"method": "Commented.method(java.lang.Object)"}, True),
        ({"method": "method(java.lang.Object[])"}, False),
        ({"method": "method()"}, False),
        ({"method": "Second.method"}, False),
        ({"method": "qui*"}, False),
        ({"file": "Commented.java"}, True),
        ({"file": "**/suppression/src/**/*.java"}, True),
        ({"file": "quiet/"}, True),
        ({"file": "mented.java"}, False),
        ({"fingerprint": "abc"}, True),
        ({"fingerprint": "abc", "package": "other"}, False),
        ({"fingerprint": "abd"}, False),
    ],
)
def test_an_entry_covers_what_fits_all_its_keys(apply, monkeypatch, keys, applies):
    monkeypatch.chdir(FIXTURES)
    place = Place("quiet/Commented.java", 0, "quiet.Commented$1.<init>(quiet.Commented)")
    finding = Finding("weak-hash", "warning", place, "", (), "abc")
    result = apply(msgspec.convert({"reason": "why", **keys}, Entry), findings=(finding,))
    assert result.findings == (() if applies else (finding,))


def test_overlapping_suppressions_are_all_used_and_the_nearest_is_named(apply):
    result = apply(Entry(reason="wide", rules=["weak-hash"], package="quiet.whole"))
    assert "wide" not in [each.by.reason for each in result.suppressed]
    assert "wide" not in [each.reason for each in result.unused_suppressions]


@pytest.mark.parametrize("table", [{}, {"reason": " "}, {"reason": "why", "class_": "Shop"}])
def test_an_entry_needs_a_reason_and_known_keys(table):
    with pytest.raises(msgspec.ValidationError):
        msgspec.convert(table, Entry)


def test_no_class_is_opened_where_none_is_annotated(monkeypatch):
    with open_workspace([str(FIXTURES / "jars/usage-java17.jar")]) as workspace:
        monkeypatch.setattr(type(workspace.program.index), "find", None)
        result = ScanResult((), (), 1, (), (), ())
        assert suppressed(result, workspace.program, [], None) == result


def test_spotbugs_patterns_stand_for_rules_that_exist():
    assert set(spotbugs_prefixes()) <= {rule.id for rule in bundled_rules().rule}
