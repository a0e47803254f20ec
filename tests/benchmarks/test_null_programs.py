import os
import re
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from benchmarks.null_differential import Line, Result, Score, disagreements, summary
from benchmarks.null_programs import INT_VALUES, Program, generate
from benchmarks.null_programs.conditions import CONSTANTS, Inputs, comparison
from benchmarks.null_programs.control_shapes import CONTROL_SHAPES
from benchmarks.null_programs.data_shapes import DATA_SHAPES

PROGRAMS = generate(1, 400)


def lines(*numbers, name="Long"):
    return frozenset(Line(f"programs/{name}.java", number) for number in numbers)


def program(name, length):
    source = "".join(f"    line{number}();\n" for number in range(1, length + 1))
    return Program(name, source, frozenset(range(1, length + 1)), safe_by_design=False)


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_a_seed_gives_the_same_text_in_another_process(hash_seed):
    script = (
        "from benchmarks.null_programs import generate\n"
        "print(*(each.source for each in generate(1, 60)), sep='', end='')"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "PYTHONHASHSEED": hash_seed},
        text=True,
    )
    assert printed == "".join(each.source for each in PROGRAMS[:60])


def test_another_seed_gives_other_programs():
    assert not set(generate(2, 20)) & set(PROGRAMS)


def test_every_shape_occurs_safe_and_with_a_slip():
    comments = {comment for each in PROGRAMS for comment in re.findall("// (.*)", each.source)}
    for shape in CONTROL_SHAPES + DATA_SHAPES:
        assert {shape.__name__, f"{shape.__name__}, with a slip"} <= comments
    assert "tangle" in comments


def test_nearly_half_of_the_programs_are_safe_by_design():
    assert 0.35 < sum(each.safe_by_design for each in PROGRAMS) / len(PROGRAMS) < 0.5


def test_the_only_way_in_is_one_method_of_booleans_and_ints():
    for each in PROGRAMS:
        [entry] = re.findall(r"^    (?!private|}|\s)(.*)", each.source, re.MULTILINE)
        assert re.fullmatch(r"public static void run\(((boolean|int) \w(, )?)+\) \{", entry)


def test_no_handler_can_hide_a_crash():
    caught = {name for each in PROGRAMS for name in re.findall(r"catch \((\w+)", each.source)}
    assert caught == {"IllegalStateException"}


def test_dereferences_are_numbered_as_in_the_source():
    for each in PROGRAMS:
        for number, text in enumerate(each.source.splitlines(), 1):
            if re.search(r"\b[a-z]+\d+\.\w", text):
                assert number in each.dereferences, text
            elif text.strip() in ("", "}"):
                assert number not in each.dereferences


def test_two_ints_can_differ_on_either_side_of_all_constants():
    assert sum(value < min(CONSTANTS) for value in INT_VALUES) >= 2
    assert sum(value > max(CONSTANTS) for value in INT_VALUES) >= 2


def test_conditions_are_known_by_meaning_not_by_spelling():
    either = comparison("n", "<", 1) | comparison("n", "==", 1)
    assert either.spellings[0] == "n < 1 || n == 1"
    assert either.holds == (~comparison("n", ">", 1)).holds
    assert (either & comparison("m", "<", "n")).spellings[0] == "(n < 1 || n == 1) && m < n"


def test_a_safe_guard_implies_its_condition_and_a_slipped_one_does_not():
    for seed in range(100):
        inputs = Inputs(Random(seed))
        known = inputs.condition()
        guard = inputs.within(known)
        assert guard.holds
        assert not (guard & ~known).holds
        assert (inputs.beyond(known) & ~known).holds


def test_rates():
    score = Score(lines(*range(1, 13)), crashing=lines(1, 2, 3, 4), reported=lines(2, 3, 4, 5, 6))
    assert (score.found, score.missed) == (lines(2, 3, 4), lines(1))
    assert score.false_alarms == lines(5, 6)
    assert score.miss_rate == 1 / 4
    assert score.false_alarm_rate == 2 / 5
    assert score.false_alarms_per_safe_dereference == 2 / 8


def test_rates_of_nothing_are_zero():
    score = Score(lines(), lines(), lines())
    assert score.miss_rate == score.false_alarm_rate == score.false_alarms_per_safe_dereference == 0


@pytest.fixture
def result():
    dereferences = lines(*range(1, 10)) | lines(1, 2, 3, name="Short") | lines(1, name="Safe")
    crashing = lines(1, 2) | lines(3, name="Short")
    # Line 3 crashes in the other file only.
    default = Score(dereferences, crashing, lines(1, 3))
    with_notes = Score(dereferences, crashing, lines(1, 2, 3, 4))
    programs = [program("Long", 9), program("Short", 3), program("Safe", 1)]
    return Result(programs, default, with_notes)


def test_summary(result):
    assert list(summary(result)) == [
        "3 programs, 1 of them free of crashes",
        "default levels:",
        "  3 crashing lines, 1 found: 66.7% missed",
        "  2 reported lines, 1 never crash: 50.0% false alarms, 10.00% of 10 safe dereferences",
        "with notes:",
        "  3 crashing lines, 2 found: 33.3% missed",
        "  4 reported lines, 2 never crash: 50.0% false alarms, 20.00% of 10 safe dereferences",
    ]


def test_disagreements_start_with_the_smallest_program(result):
    assert list(disagreements(result)) == [
        "programs/Short.java:3: missed: line3();",
        "programs/Long.java:2: found only as a note: line2();",
        "programs/Long.java:3: false alarm: line3();",
        "programs/Long.java:4: false note: line4();",
    ]
