"""Each compiler's jar gives the warnings and the notes that its sources mark."""

import pytest

import jarvet
from jarvet_rules.loader import bundled_rules
from tests.analyzer.checks.crypto.scans import (
    COMPILERS,
    findings_of,
    jar_of,
    mark,
    reason,
    rules_of,
    scan_of,
    selection,
)
from tests.analyzer.checks.expectations import FIXTURES, wanted

JARS = [(fixture, each) for fixture, compilers in COMPILERS.items() for each in compilers]


def wanted_notes(fixture):
    return {
        (source.name, number, line.partition("// note: ")[2].split()[0])
        for source in (FIXTURES / fixture / "src").rglob("*.java")
        for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1)
        if "// note: " in line
    }


@pytest.mark.parametrize(("fixture", "compiler"), JARS)
def test_the_marked_lines_are_warnings_and_no_others(fixture, compiler):
    warnings = [each for each in findings_of(fixture, compiler) if each.level != "note"]
    assert sorted(map(mark, warnings)) == wanted(fixture)
    assert {each.level for each in warnings} == {"warning"}
    assert not any(map(reason, warnings))
    assert scan_of(fixture, compiler).skipped == ()


@pytest.mark.parametrize(("fixture", "compiler"), JARS)
def test_the_marked_notes_are_there_and_each_note_has_a_reason(fixture, compiler):
    notes = [each for each in findings_of(fixture, compiler) if each.level == "note"]
    assert set() < wanted_notes(fixture) <= set(map(mark, notes))
    assert all(map(reason, notes))


def test_each_bundled_rule_has_a_marked_line():
    bundled = {rule.id for rule in bundled_rules().rule if rule.family == "crypto"}
    assert bundled == {rule for fixture in COMPILERS for _, _, rule in wanted(fixture)}


@pytest.mark.parametrize("fixture", COMPILERS)
def test_without_notes_the_same_warnings_are_left(fixture):
    result = jarvet.scan(
        jar_of(fixture), select=selection(fixture), rules=rules_of(fixture), jobs=1
    )
    assert list(result.findings) == [e for e in scan_of(fixture).findings if e.level != "note"]


@pytest.mark.parametrize("fixture", COMPILERS)
def test_the_result_depends_on_no_worker_or_batch(fixture, request):
    alone = scan_of(fixture)
    request.getfixturevalue("one_class_per_batch")
    rules = rules_of(fixture)
    assert (
        jarvet.scan(jar_of(fixture), select=selection(fixture), notes=True, rules=rules, jobs=2)
        == alone
    )
