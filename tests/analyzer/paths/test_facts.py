"""Facts about numbers, compared with the sets of numbers that they stand for."""

import operator
import random

import pytest

from jarvet.paths import facts
from jarvet.paths.branches import compare, same_object
from jarvet.paths.facts import A_NULL, AN_OBJECT, NOTHING, Fact, meet
from jarvet.paths.store import EMPTY, Store

NUMBERS = range(-6, 7)
OPERATORS = ("eq", "ne", "lt", "le", "gt", "ge")


def members(fact):
    if fact is None:
        return set()
    return {n for n in NUMBERS if fact.low <= n <= fact.high and n not in fact.excluded}


@pytest.mark.parametrize("seed", range(5))
def test_comparisons_with_constants_are_exact(seed):
    choose = random.Random(seed)
    for _ in range(300):
        fact, expected = NOTHING, set(NUMBERS)
        while fact is not None and choose.random() < 0.85:
            name, constant = choose.choice(OPERATORS), choose.randint(-3, 3)
            fact = meet(fact, facts.compared(name, facts.number(constant)))
            expected = {n for n in expected if getattr(operator, name)(n, constant)}
            assert members(fact) == expected
            assert (fact is None) == (not expected)


@pytest.mark.parametrize("seed", range(5))
def test_no_path_that_can_run_is_refused(seed):
    choose = random.Random(seed)
    for _ in range(300):
        store, numbers = Store(EMPTY), [choose.randint(-2, 2) for _ in range(5)]
        symbols = [store.new() for _ in numbers[:3]]
        symbols += [store.new(facts.number(each)) for each in numbers[3:]]
        for _ in range(12):
            left, right, name = choose.randrange(5), choose.randrange(5), choose.choice(OPERATORS)
            if getattr(operator, name)(numbers[left], numbers[right]):
                assert compare(store, symbols[left], name, symbols[right])


@pytest.mark.parametrize(("first", "second"), [("lt", "ge"), ("lt", "eq"), ("eq", "ne")])
def test_two_unknown_numbers_keep_their_order(first, second):
    store = Store(EMPTY)
    left, right = store.new(), store.new()
    assert compare(store, left, first, right)
    assert not compare(store, right, facts.SWAPPED[second], left)


def test_a_label_goes_with_the_chance_of_null():
    suspect = Fact(label=1)
    assert meet(suspect, A_NULL) == Fact(True, 1)
    assert meet(suspect, AN_OBJECT) == AN_OBJECT
    assert meet(A_NULL, AN_OBJECT) is None


def test_an_unknown_object_is_not_made_null_to_equal_one():
    store = Store(EMPTY)
    null, unknown, suspect = store.new(A_NULL), store.new(), store.new(Fact(label=1))
    assert not same_object(store, null, unknown, True)
    assert same_object(store, null, suspect, True)
    assert store.facts[suspect].null
