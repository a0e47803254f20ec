"""A user's protocol, through the command line."""

import json

import pytest

from jarvet.cli.main import run
from tests.analyzer.checks.expectations import FIXTURES, wanted
from tests.analyzer.checks.typestate.scans import OWN_RULES
from tests.analyzer.cli.support import Outcome

JAR = FIXTURES / "jars" / "automata-java17.jar"


@pytest.fixture
def scan(capsys):
    def call(select, *options):
        code = run(["scan", str(JAR), "--select", select, "--format", "json", *map(str, options)])
        return Outcome(code, *capsys.readouterr())

    return call


def found(outcome):
    assert outcome.code == 1, outcome
    findings = json.loads(outcome.out)["findings"]
    return sorted((e["file"].rpartition("/")[2], e["line"], e["rule"]) for e in findings)


def marked(rule):
    return [each for each in wanted("automata") if each[2] == rule]


def test_its_rules_report_beside_the_bundled_ones(scan):
    assert found(scan("typestate", "--rules", OWN_RULES)) == wanted("automata")


def test_without_the_file_only_the_bundled_ones_do(scan):
    assert found(scan("typestate")) == marked("empty-collection")


@pytest.mark.parametrize("rule", ["res-left-open", "res-not-open"])
def test_one_of_its_rules_can_be_selected_alone(scan, rule):
    assert found(scan(rule, "--rules", OWN_RULES)) == marked(rule)


@pytest.mark.parametrize(
    ("old", "new", "state"),
    [
        ('close = { open = "closed" }', 'close = { open = "shut" }', "shut"),
        ('states = ["new",', 'states = ["limbo", "new",', "limbo"),
    ],
    ids=["unknown", "unreachable"],
)
def test_a_bad_state_is_refused_by_name(scan, tmp_path, old, new, state):
    file = tmp_path / "my.toml"
    file.write_text(OWN_RULES.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    refusal = scan("typestate", "--rules", file).refusal()
    assert "my.toml" in refusal
    assert state in refusal
