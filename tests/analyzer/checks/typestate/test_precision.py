"""What strong updates and aliases each buy: without one, these methods get a wrong verdict."""

from functools import cache

import pytest

from jarvet.checks.typestate.passing import Precision
from tests.analyzer.checks.typestate.scans import method_of, scan_of, scan_with

WEAK = Precision(strong_updates=False)
NO_ALIASES = Precision(aliases=False)


@cache
def blamed(fixture, rule, precision=None):
    result = scan_with(fixture, select=rule, precision=precision) if precision else scan_of(fixture)
    return {method_of(e) for e in result.findings if (e.rule, e.level) == (rule, "warning")}


def false_alarms(fixture, rule, precision):
    return blamed(fixture, rule, precision) - blamed(fixture, rule)


def misses(fixture, rule, precision):
    return blamed(fixture, rule) - blamed(fixture, rule, precision)


def test_without_strong_updates_an_opened_object_may_still_be_new():
    assert false_alarms("automata", "res-not-open", WEAK) == {
        "Aliases.anotherBoxClosed",
        "StrongUpdates.openedThroughField",
    }


def test_without_strong_updates_no_misuse_is_missed():
    assert misses("automata", "res-not-open", WEAK) == set()


@pytest.mark.parametrize("precision", [WEAK, NO_ALIASES], ids=["weak", "no-aliases"])
def test_it_takes_both_to_see_a_resource_closed_under_another_name(precision):
    assert false_alarms("resources", "resource-leak", precision) >= {
        "Helpers.calleeCloses",
        "Holders.closedThroughTheGetter",
        "Wrappers.outermostClosed",
    }


def test_without_aliases_misuses_are_missed():
    assert misses("automata", "res-not-open", NO_ALIASES) == {
        "Aliases.closedThroughEarlierAliasOfTheBox",
        "Aliases.closedThroughFieldThenUsed",
        "Aliases.storedByCalleeThenUsedUnopened",
        "Case12.usedAfterCalleeClosed",
    }


def test_without_aliases_a_leak_is_missed():
    assert misses("automata", "res-left-open", NO_ALIASES) == {
        "Aliases.openedThroughEarlierAliasOfTheBox"
    }


def test_without_aliases_closed_objects_seem_to_leak():
    assert false_alarms("automata", "res-left-open", NO_ALIASES) >= {
        "Case12.usedBeforeCalleeCloses",
        "StrongUpdates.closedByCalleeThroughField",
        "StrongUpdates.closedThroughField",
        "StrongUpdates.closedThroughReturnedAlias",
    }
