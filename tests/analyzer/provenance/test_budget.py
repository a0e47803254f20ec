"""A search that runs out of steps loses findings and says so."""

import re
from functools import partial

import pytest

import jarvet
from jarvet import engine
from jarvet.provenance.queries import Provenance
from tests.analyzer.checks.crypto.scans import jar_of, mark, rules_of, scan_of, selection


@pytest.fixture
def starved(monkeypatch):
    def scan(fixture, budget):
        with monkeypatch.context() as patch:
            patch.setattr(engine, "Provenance", partial(Provenance, budget=budget))
            return jarvet.scan(
                jar_of(fixture), select=selection(fixture), rules=rules_of(fixture), jobs=1
            )

    return scan


def warnings(result):
    return {mark(each) for each in result.findings if each.level == "warning"}


def shortfall(result):
    (skipped,) = result.skipped
    assert (skipped.kind, skipped.what) == ("query", "for the origins of values")
    return int(re.fullmatch(r"(\d+) ran out of steps and got a coarser answer", skipped.reason)[1])


@pytest.mark.parametrize(
    ("fixture", "budget"),
    [("crypto", 0), ("crypto", 2), ("crypto", 5), ("crypto", 13), ("crysl", 1), ("crysl", 2)],
)
def test_a_tiny_budget_loses_warnings_and_invents_none(starved, fixture, budget):
    result = starved(fixture, budget)
    assert set() < warnings(result) < warnings(scan_of(fixture))
    assert shortfall(result) > 0


def test_with_more_steps_fewer_queries_are_counted(starved):
    assert shortfall(starved("crypto", 2)) > shortfall(starved("crypto", 13))
