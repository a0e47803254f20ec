"""Each taint rule on code that was compiled against the real libraries, and is scanned without."""

import pytest

from jarvet_rules.loader import bundled_rules
from tests.analyzer.checks.expectations import reported, scanned, wanted

JAR = "rules-java17.jar"
RULES = [rule.id for rule in bundled_rules().rule if rule.family == "taint"]


def of_rule(rule, findings):
    return [(file, line) for file, line, each in findings if each == rule]


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_reports_its_marked_lines_and_no_others(rule):
    lines = of_rule(rule, wanted("rules"))
    assert lines, "the fixture has no defect for this rule"
    assert of_rule(rule, reported(scanned(JAR))) == lines


def test_every_marked_line_names_a_rule():
    assert {rule for _, _, rule in wanted("rules")} <= set(RULES)


def test_the_scan_is_complete():
    assert scanned(JAR).skipped == ()


@pytest.mark.parametrize("rule", ["zip-slip", "partial-path-traversal", "xxe", "xss"])
def test_a_rule_finds_the_same_when_it_alone_is_selected(rule):
    alone = reported(scanned(JAR, select=rule))
    assert alone == [each for each in wanted("rules") if each[2] == rule]
