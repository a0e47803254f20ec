"""What is done only in long methods must, if done in all, leave the fixtures' findings alone."""

import jarvet
from jarvet.aliases import scope
from jarvet.checks.taint import field_uses, spread
from jarvet.checks.typestate import flow, lives, seeds
from jarvet.paths import liveness
from tests.analyzer.checks.expectations import FIXTURES, scanned


def scan(jar, select):
    return jarvet.scan(FIXTURES / "jars" / jar, select=select, notes=True, jobs=1)


def spots(result):
    assert not result.faults
    return [(each.rule, each.level, each.place) for each in result.findings]


def test_relays_and_uses_by_field_change_no_finding(monkeypatch):
    expected = spots(scanned("taint-java17.jar", select="taint"))
    monkeypatch.setattr(scope, "WIDEST_FAN", 0)
    monkeypatch.setattr(spread, "WIDEST_FAN", 0)
    monkeypatch.setattr(field_uses, "_MANY", 0)
    assert spots(scan("taint-java17.jar", "taint")) == expected


def test_clearing_objects_and_cutting_runs_change_no_finding(monkeypatch):
    jar = "resources-java17.jar"
    expected = spots(scanned(jar, select="typestate"))
    cleared, decide = [], seeds.is_plainly_finished

    def note(*arguments):
        cleared.append(decide(*arguments))
        return cleared[-1]

    monkeypatch.setattr(seeds, "is_plainly_finished", note)
    monkeypatch.setattr(seeds, "_LONG_METHOD", 0)
    monkeypatch.setattr(flow, "_MAX_MARKS", 0)
    monkeypatch.setattr(liveness, "_STRIDE", 2)
    assert spots(scan(jar, "typestate")) == expected
    assert any(cleared)


def test_objects_beyond_a_methods_share_are_reported_as_skipped(monkeypatch):
    monkeypatch.setattr(lives, "_STATEMENTS_PER_METHOD", 0)
    result = scan("resources-java17.jar", "typestate")
    assert "resource-leak" not in [rule for rule, _, _ in spots(result)]
    assert any(each.what.startswith("for the object of") for each in result.skipped)
