"""A finding tells the life of its object, and a leak names its exit."""

import re

import pytest

from tests.analyzer.checks.typestate.scans import method_of, scan_of


def finding_in(fixture, method):
    (found,) = [each for each in scan_of(fixture).findings if method_of(each) == method]
    return found


def story(fixture, method):
    return [(step.place.line, step.message) for step in finding_in(fixture, method).steps]


def test_the_path_through_a_shared_summary_fails_under_the_second_call_only():
    """Line 10 calls the same helper, with a vector that is filled."""
    assert story("automata", "Case10.peek") == [
        (8, "new Vector gives a new Vector, which is empty"),
        (9, 'after Vector.add it is "one-element"'),
        (10, "it is handed to Case10.peek"),
        (25, "Vector.lastElement is called"),
        (11, "after Vector.clear it is empty"),
        (12, "it is handed to Case10.peek"),
        (25, "Vector.lastElement is called when the collection is empty"),
    ]


def test_a_misuse_shows_the_creation_each_event_and_the_error():
    assert story("automata", "Case12.usedAfterCalleeClosed") == [
        (6, "new Res gives a new Res, which is new"),
        (8, "after Res.open it is open"),
        (9, "it is handed to Case12.shut"),
        (22, "after Res.close it is closed"),
        (10, "Res.use is called when the Res is not open"),
    ]


def test_a_leak_is_placed_where_the_duty_begins_and_shows_events_that_change_nothing():
    assert finding_in("automata", "Lives.leftOpen").place.line == 26
    assert story("automata", "Lives.leftOpen") == [
        (25, "new Res gives a new Res, which is new"),
        (26, "after Res.open it is open"),
        (27, "Res.use is called"),
        (28, "the method ends, and it is not closed"),
    ]


def test_a_product_of_a_factory_names_the_call_that_made_it():
    assert story("automata", "Case13.secondProductLeftOpen")[:2] == [
        (44, "new Res gives a new Res, which is new"),
        (7, "it comes from Case13.make"),
    ]


def test_a_leak_through_a_handler_shows_the_throw_and_the_exit():
    assert story("resources", "Exits.exceptionSwallowed")[1:] == [
        (55, "OutputStream.write throws IOException"),
        (60, "the method ends, and it is not closed"),
    ]


@pytest.mark.parametrize(
    ("method", "exit_"),
    [
        ("Exits.earlyReturn", "when the method returns on line 16"),
        ("Exits.readThrows", "if InputStream.read throws IOException on line 39"),
        ("Exits.helperThrows", "if Exits.requirePositive throws IOException on line 75"),
        (
            "Exits.secondOpenThrows",
            "if new FileOutputStream throws FileNotFoundException on line 86",
        ),
        ("Loops.onlyTheLastClosed", "before the next round of the loop"),
    ],
)
def test_a_leak_says_which_exit_leaks(method, exit_):
    assert finding_in("resources", method).message == f"the FileInputStream is not closed {exit_}"


def test_a_leak_in_a_field_names_the_field():
    message = finding_in("resources", "Fields$NeverClosed.<init>").message
    assert message == "the FileWriter is not closed by anything that uses the field log"


def test_a_lock_is_told_in_the_words_of_its_protocol():
    message = finding_in("protocols", "Locks.writeLockKept").message
    assert message == "the Lock is not released if IllegalArgumentException is thrown on line 97"


@pytest.mark.parametrize("fixture", ["automata", "protocols", "resources", "resources-doubts"])
def test_every_path_leads_from_a_start_to_the_error(fixture):
    for finding in scan_of(fixture).findings:
        first, *_, last = finding.steps
        assert re.search(" (gives a new|leaves it|finds it) ", first.message), finding
        if finding.rule in ("resource-leak", "unreleased-lock", "res-left-open"):
            assert ", and it is not " in last.message, finding
        else:
            assert last.place == finding.place
            assert finding.message.startswith(last.message)


def test_a_leak_names_a_likely_failure_before_a_rare_one():
    message = finding_in("resources-doubts", "Dispatch.writesThenReads").message
    assert "InputStream.read throws" in message
