import random
from itertools import product

import pytest

from jarvet.solvers.poststar import Final, PostStar, Rule, Unweighted

LOCATIONS, SYMBOLS = range(3), "abc"
SHALLOW = [word for length in (1, 2, 3) for word in product(SYMBOLS, repeat=length)]


class Shortest:
    one = 0

    def extend(self, first, second):
        return first + second

    def combine(self, left, right):
        return min(left, right)


class FirstWord:
    """The least of the shortest words. Unlike a sum, it shows the order of extension."""

    one = ""

    def extend(self, first, second):
        return first + second

    def combine(self, left, right):
        return min(left, right, key=lambda word: (len(word), word))


def random_rules(chance, weights):
    def rule():
        symbols = chance.choices(SYMBOLS, k=chance.choice((0, 0, 1, 1, 2)))
        own = chance.randint(0, 5) if isinstance(weights, Shortest) else chance.choice("xyz")
        return Rule(chance.choice(LOCATIONS), tuple(symbols), own)

    return {
        left: [rule() for _ in range(chance.randint(1, 2))] for left in product(LOCATIONS, SYMBOLS)
    }


def by_enumeration(rules, weights, start, deepest=7):
    best = {start: weights.one}
    waiting = [start]
    for location, stack in waiting:
        for target, symbols, own in rules[location, stack[0]] if stack else ():
            moved = (target, symbols + stack[1:])
            weight = weights.extend(best[location, stack], own)
            weight = weights.combine(best.get(moved, weight), weight)
            if len(moved[1]) <= deepest and weight != best.get(moved):
                best[moved] = weight
                waiting.append(moved)
    return {each: weight for each, weight in best.items() if each[1] in SHALLOW}


def weights_of(solver, final):
    found = {each: solver.weight(*each, final) for each in product(LOCATIONS, SHALLOW)}
    return {each: weight for each, weight in found.items() if weight is not None}


@pytest.mark.parametrize("weights", [Shortest(), FirstWord()], ids=["distance", "word"])
def test_each_seed_gets_the_weights_of_its_own_paths(weights):
    compared = 0
    for seed in range(80):
        chance = random.Random(seed)
        rules = random_rules(chance, weights)
        solver = PostStar(lambda *left, rules=rules: rules[left], weights)
        starts = {Final(): (chance.choice(LOCATIONS), chance.choice(SHALLOW)) for _ in range(2)}
        for final, start in starts.items():
            solver.seed(*start, final)
            solver.saturate(10**6)
        for final, start in starts.items():
            expected = by_enumeration(rules, weights, start)
            assert weights_of(solver, final) == expected, seed
            compared += len(expected)
    assert compared > 2000


def test_rules_may_arrive_late():
    for seed in range(60):
        rules = random_rules(random.Random(seed), Shortest())
        held_back = []

        def all_but_one(*left, rules=rules, held_back=held_back):
            held_back.append((*left, rules[left][0]))
            return rules[left][1:]

        solver, final = PostStar(all_but_one, Shortest()), Final()
        solver.seed(0, "ab", final)
        solver.saturate(10**6)
        for late in held_back:
            solver.add_rule(*late)
            solver.saturate(10**6)
        assert weights_of(solver, final) == by_enumeration(rules, Shortest(), (0, ("a", "b"))), seed


def long_callee(location, top):
    """Each named caller calls one method of 1,000 statements."""
    if isinstance(top, str):
        return [Rule(location, (0, (top, "returned")), 1)]
    return [Rule(location, (top + 1,) if top < 1000 else (), 1)] if isinstance(top, int) else []


def test_a_second_seed_reuses_the_summary():
    solver, first, second = PostStar(long_callee, Shortest()), Final(), Final()
    solver.seed(0, ["first"], first)
    solver.saturate(10**6)
    spent = solver.steps
    solver.seed(0, ["second"], second)
    solver.saturate(10**6)
    assert solver.steps - spent < 10 < 1000 < spent
    assert solver.weight(0, [("second", "returned")], second) == 1002
    assert solver.weight(0, [("second", "returned")], first) is None


def test_it_stops_at_the_limit_and_can_go_on():
    solver, final = PostStar(long_callee, Shortest()), Final()
    solver.seed(0, ["first"], final)
    solver.saturate(50)
    assert (solver.is_saturated, solver.steps) == (False, 51)
    solver.saturate(10**6)
    assert solver.weight(0, [("first", "returned")], final) == 1002


def test_stacks_come_shortest_first_and_hold_only_wanted_symbols():
    solver = PostStar(lambda at, top: [Rule(at, (new, top), True) for new in "ab"], Unweighted())
    solver.seed(0, "z", Final())
    solver.saturate(10**6)
    assert list(map("".join, solver.stacks(0, lambda top: top != "b", 3))) == ["z", "az", "aaz"]
