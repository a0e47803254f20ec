"""The tables in full. A letter is an answer: Fails, Excused, ? unknown, - unbound, Holds."""

from itertools import product

import pytest

from jarvet.checks.crypto.crysl.truth import Truth, both, either, implies, negated, truth, worst

ANSWERS = {
    "F": Truth.FAILS,
    "E": Truth.EXCUSED,
    "?": Truth.UNKNOWN,
    "-": Truth.UNBOUND,
    "H": Truth.HOLDS,
}
# A word is a row, for one left operand. Rows and columns are in the order of ANSWERS.
TABLES = {
    "both": (both, "FFFFF FEE-E FE?-? F---- FE?-H"),
    "either": (lambda *pair: either(pair), "FE?FH EEEEH ?E??H FE?-H HHHHH"),
    "implies": (implies, "HHH-H HHH-H ???-H HHH-H FE?-H"),
    "worst": (lambda *pair: worst(pair), "FFFFF FEEEE FE??? FE?-- FE?-H"),
}


@pytest.mark.parametrize("name", TABLES)
def test_an_operator_follows_its_table(name):
    operator, rows = TABLES[name]
    pairs = list(product(ANSWERS.values(), repeat=2))
    expected = dict(zip(pairs, map(ANSWERS.get, rows.replace(" ", "")), strict=True))
    assert {pair: operator(*pair) for pair in pairs} == expected


def test_negation_leaves_what_is_not_decided():
    assert [negated(each) for each in ANSWERS.values()] == [ANSWERS[each] for each in "HH?-F"]


@pytest.mark.parametrize(("left", "right"), list(product([False, True], repeat=2)))
def test_on_yes_and_no_the_logic_is_the_usual_one(left, right):
    assert both(truth(left), truth(right)) is truth(left and right)
    assert either([truth(left), truth(right)]) is truth(left or right)
    assert implies(truth(left), truth(right)) is truth(not left or right)


def test_no_clauses_hold_and_no_alternatives_do_not_apply():
    assert worst([]) is Truth.HOLDS
    assert either([]) is Truth.UNBOUND
