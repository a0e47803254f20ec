"""Each compiler's jar gives the warnings and the notes that its sources mark."""

import pytest

from jarvet_rules.loader import bundled_rules
from tests.analyzer.checks.expectations import FIXTURES, wanted
from tests.analyzer.checks.typestate.scans import COMPILERS, at_level, scan_of, scan_with, spot

JARS = [(fixture, each) for fixture, compilers in COMPILERS.items() for each in compilers]


def wanted_reasons(fixture):
    return {
        (source.name, number): line.partition("// note: ")[2]
        for source in (FIXTURES / fixture / "src").rglob("*.*")
        for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1)
        if "// note: " in line
    }


def reason(finding):
    return finding.message.partition(" (a note, since ")[2]


@pytest.mark.parametrize(("fixture", "compiler"), JARS)
def test_the_marked_lines_are_warnings_and_no_others(fixture, compiler):
    result = scan_of(fixture, compiler)
    warnings = at_level("warning", result)
    assert sorted((*spot(each), each.rule) for each in warnings) == wanted(fixture)
    assert not any(map(reason, warnings))
    assert at_level("error", result) == []
    assert result.skipped == ()


@pytest.mark.parametrize(("fixture", "compiler"), JARS)
def test_the_marked_notes_give_their_reasons_and_there_are_no_others(fixture, compiler):
    starts, notes = wanted_reasons(fixture), at_level("note", scan_of(fixture, compiler))
    assert sorted(map(spot, notes)) == sorted(starts)
    assert {spot(each): reason(each)[: len(starts[spot(each)])] for each in notes} == starts


@pytest.mark.parametrize("fixture", ["protocols", "resources-doubts"])
def test_without_notes_the_same_warnings_are_left(fixture):
    assert list(scan_with(fixture, notes=False).findings) == at_level("warning", scan_of(fixture))


def test_each_bundled_rule_has_a_marked_line():
    bundled = {rule.id for rule in bundled_rules().rule if rule.family == "typestate"}
    assert bundled
    assert bundled <= {rule for fixture in COMPILERS for _, _, rule in wanted(fixture)}


@pytest.mark.parametrize("compiler", COMPILERS["resources-doubts"])
def test_the_exception_class_that_is_meant_to_be_missing_is(compiler):
    missing = scan_of("resources-doubts", compiler).missing_classes
    assert "org.apache.commons.codec.DecoderException" in missing
