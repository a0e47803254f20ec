"""ORDER's automaton accepts what Python's `re` does, and no smaller one would."""

import re
from itertools import combinations, product

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from jarvet_rules.crysl.model import Order
from jarvet_rules.crysl.reader import read_spec

HEAD = "SPEC com.acme.Pump EVENTS a: a(); b: b(); c: c(); AB := a | b; "
WORDS = ["".join(word) for length in range(6) for word in product("abc", repeat=length)]


def order_of(text):
    return read_spec("pump.crysl", f"{HEAD} ORDER {text}").order


def accepts(order, word):
    state = 0
    for label in word:
        if (state := order.moves[state].get(label)) is None:
            return False
    return state in order.accepting


def differ(order, one, other):
    """Whether some word is accepted from just one of two states. None is the dead state."""
    pairs = [(one, other)]
    for pair in pairs:
        if (pair[0] in order.accepting) != (pair[1] in order.accepting):
            return True
        rows = [{} if state is None else order.moves[state] for state in pair]
        pairs += {tuple(row.get(label) for row in rows) for label in "abc"} - set(pairs)
    return False


def _larger(parts):
    """Each expression is a pair: as CrySL writes it, and as `re` does."""
    two = st.tuples(parts, parts)
    return st.one_of(
        two.map(lambda p: (f"{p[0][0]}, {p[1][0]}", p[0][1] + p[1][1])),
        two.map(lambda p: (f"({p[0][0]}) | ({p[1][0]})", f"(?:{p[0][1]}|{p[1][1]})")),
        st.tuples(parts, st.sampled_from("?*+")).map(
            lambda p: (f"({p[0][0]}){p[1]}", f"(?:{p[0][1]}){p[1]}")
        ),
    )


_LABELS = st.sampled_from([("a", "a"), ("b", "b"), ("c", "c"), ("AB", "[ab]")])


@seed(3)
@settings(max_examples=200, deadline=None, database=None)
@given(st.recursive(_LABELS, _larger, max_leaves=8))
def test_the_automaton_is_right_and_minimal(expression):
    order, pattern = order_of(expression[0]), re.compile(expression[1])
    assert [w for w in WORDS if accepts(order, w)] == list(filter(pattern.fullmatch, WORDS))
    states = range(len(order.moves))
    assert {0, *(to for row in order.moves for to in row.values())} == set(states)
    assert all(differ(order, *pair) for pair in combinations([None, *states], 2))


def test_an_alternative_binds_tighter_than_a_sequence():
    assert order_of("a, b | c+, a") == order_of("a, (b | (c+)), a") != order_of("(a, b) | (c+, a)")


def test_aggregates_are_spelt_out():
    assert order_of("AB, c*") == Order(({"a": 1, "b": 1}, {"c": 1}), frozenset({1}))


def test_without_the_section_any_order_is_right():
    assert read_spec("pump.crysl", HEAD).order == order_of("(AB | c)*")
