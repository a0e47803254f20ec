"""Paths that were false alarms on real code are notes or silent, and their twins are warnings."""

import pytest

import jarvet
from tests.analyzer.checks.expectations import FIXTURES, reported, scanned, wanted

FIXTURE = "nulls-doubts"
JARS = [f"{FIXTURE}-{compiler}.jar" for compiler in ("java17", "ecj")]


def wanted_reasons():
    return {
        (source.name, number): line.partition("// note: ")[2]
        for source in (FIXTURES / FIXTURE / "src").rglob("*.java")
        for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1)
        if "// note: " in line
    }


def spot(finding):
    return finding.place.file.rpartition("/")[2], finding.place.line


def reason(finding):
    return finding.message.partition(" (a note, since ")[2]


def at_level(level, jar):
    return [each for each in scanned(jar, select="null").findings if each.level == level]


@pytest.mark.parametrize("jar", JARS)
def test_with_notes_the_marked_lines_are_reported_and_no_others(jar):
    result = scanned(jar, select="null")
    notes = [(*each, "null-dereference") for each in wanted_reasons()]
    assert reported(result) == sorted(wanted(FIXTURE) + notes)
    assert result.skipped == ()


@pytest.mark.parametrize("jar", JARS)
def test_each_note_gives_its_reason(jar):
    starts = wanted_reasons()
    given = {spot(each): reason(each) for each in at_level("note", jar)}
    assert given.keys() == starts.keys()
    assert {at: given[at][: len(start)] for at, start in starts.items()} == starts


@pytest.mark.parametrize("jar", JARS)
def test_without_notes_the_same_warnings_are_left(jar):
    result = jarvet.scan(FIXTURES / "jars" / jar, select="null")
    assert reported(result) == wanted(FIXTURE)
    assert list(result.findings) == at_level("warning", jar)
    assert not any(map(reason, result.findings))
