"""The laws that the solver relies on, and a comparison with stepping through the protocol."""

from functools import reduce
from random import Random

import pytest

from jarvet.checks.typestate.automaton import (
    BLUR,
    ESCAPE,
    EVENT,
    SHARE,
    START,
    UNBORN,
    WEAK_EVENT,
    Automaton,
    members,
)
from jarvet.paths.store import Mark
from jarvet_rules.loader import bundled_rules
from jarvet_rules.protocols import ANY, IMPOSSIBLE

ROUNDS = 40


@pytest.fixture(params=bundled_rules().protocol, ids=lambda protocol: protocol.id)
def automaton(request):
    return Automaton(request.param)


def some_marks(random, protocol, kinds):
    names = {START: protocol.states, EVENT: list(protocol.on), WEAK_EVENT: list(protocol.on)}
    chosen = random.choices(kinds, k=random.randrange(5))
    return tuple(Mark(kind, random.choice(names.get(kind, [""])), None) for kind in chosen)


def some_weight(random, automaton):
    kinds = [START, EVENT, EVENT, EVENT, WEAK_EVENT, SHARE, ESCAPE, BLUR]
    paths = [some_marks(random, automaton.protocol, kinds) for _ in range(random.randint(1, 3))]
    return reduce(automaton.meet, map(automaton.weigh, paths))


def stepped(protocol, start, marks):
    """The states after the marks, read straight from the protocol's tables."""
    states = {start}
    for kind, name, _ in marks:
        if kind != SHARE:
            moves = protocol.on[name]
            after = {
                each if each in protocol.errors else moves.get(each, moves.get(ANY, each))
                for each in states
            }
            states = after - {IMPOSSIBLE} | (states if kind == WEAK_EVENT else set())
    return states


def test_the_weights_are_an_idempotent_semiring(automaton):
    random, compose, meet = Random(1), automaton.compose, automaton.meet
    # A copy, since `compose` knows the identity itself by sight.
    one = (*automaton.identity,)
    for _ in range(ROUNDS):
        a, b, c = [some_weight(random, automaton) for _ in range(3)]
        assert meet(a, b) == meet(b, a)
        assert meet(a, meet(a, b)) == meet(a, b)
        assert meet(meet(a, b), c) == meet(a, meet(b, c))
        assert compose(a, one) == compose(one, a) == a
        assert compose(compose(a, b), c) == compose(a, compose(b, c))
        assert compose(a, meet(b, c)) == meet(compose(a, b), compose(a, c))
        assert compose(meet(a, b), c) == meet(compose(a, c), compose(b, c))


def test_a_weight_is_a_distributive_function_of_values(automaton):
    random, apply, either = Random(2), automaton.apply, automaton.meet_values
    for _ in range(ROUNDS):
        a, b = [some_weight(random, automaton) for _ in range(2)]
        x, y = [random.randint(0, automaton.bottom) for _ in range(2)]
        assert apply(automaton.compose(a, b), x) == apply(b, apply(a, x))
        assert apply(automaton.meet(a, b), x) == either(apply(a, x), apply(b, x))
        assert apply(a, either(x, y)) == either(apply(a, x), apply(a, y))


def test_the_weight_of_a_path_agrees_with_its_steps(automaton):
    random, protocol = Random(3), automaton.protocol
    for _ in range(ROUNDS):
        start = random.choice(protocol.states)
        marks = some_marks(random, protocol, [EVENT, EVENT, WEAK_EVENT, SHARE])
        value = automaton.apply(automaton.weigh((Mark(START, start, None), *marks)), UNBORN)
        assert set(map(automaton.name, members(value))) == stepped(protocol, start, marks)
        is_shared = any(each.kind == SHARE for each in marks)
        assert value & automaton.unshared == (0 if is_shared else value)
