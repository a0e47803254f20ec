"""The laws that the solver relies on, and a comparison with plain lists of calls."""

from functools import reduce
from itertools import pairwise
from random import Random

import pytest

from jarvet.checks.usage.weights import MAX_SEQUENCES, NO_CALLS, NOTHING, Calls, Sequences, calling

compose, meet = Sequences().compose, Sequences().meet
pytestmark = pytest.mark.parametrize("seed", range(5))


def some_paths(random, count, names="abcd"):
    return [random.choices(names, k=random.randrange(4)) for _ in range(random.randint(0, count))]


def weight_of(paths):
    return reduce(meet, [reduce(compose, map(calling, each), NO_CALLS) for each in paths], NOTHING)


def pairs_of(paths):
    return {pair for path in paths for pair in pairwise(["", *path, ""])}


def calls_of(path):
    is_ordered = len(set(path)) == len(path)
    return Calls(tuple(path if is_ordered else sorted(set(path))), is_ordered)


def test_below_the_cap_it_is_an_idempotent_semiring(seed):
    random = Random(seed)
    for _ in range(200):
        a, b, c = [weight_of(some_paths(random, 3)) for _ in range(3)]
        assert meet(a, b) == meet(b, a)
        assert meet(a, a._replace()) == meet(a, NOTHING) == a
        assert meet(meet(a, b), c) == meet(a, meet(b, c))
        assert compose(a, NO_CALLS._replace()) == compose(NO_CALLS._replace(), a) == a
        assert compose(a, NOTHING) == compose(NOTHING, a) == NOTHING
        assert compose(compose(a, b), c) == compose(a, compose(b, c))
        assert compose(a, meet(b, c)) == meet(compose(a, b), compose(a, c))
        assert compose(meet(a, b), c) == meet(compose(a, c), compose(b, c))


def test_it_agrees_with_the_paths_written_out(seed):
    random = Random(seed)
    for _ in range(200):
        firsts, seconds = some_paths(random, 5), some_paths(random, 5)
        paths = [first + second for first in firsts for second in seconds]
        weight = compose(weight_of(firsts), weight_of(seconds))
        assert weight == (set(map(calls_of, paths)), pairs_of(paths), False)


def test_the_cap_keeps_the_shortest_sequences_and_every_pair(seed):
    random = Random(seed)
    paths = [random.choices("abcdefgh", k=random.randrange(6)) for _ in range(150)]
    shortest = sorted(set(map(calls_of, paths)), key=Calls.rank)[:MAX_SEQUENCES]
    assert weight_of(paths) == (set(shortest), pairs_of(paths), True)


def test_a_loop_comes_to_an_end(seed):
    random = Random(seed)
    for _ in range(20):
        body, weight = weight_of(some_paths(random, 12, "abcdefgh")), NO_CALLS
        for _ in range(20):
            before, weight = weight, meet(weight, compose(weight, body))
        assert weight == before
