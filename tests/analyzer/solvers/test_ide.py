import random

import pytest

from jarvet.solvers import ifds
from jarvet.solvers.ide import Edges, Solver
from tests.analyzer.solvers.programs import random_graph

SEED = (0, 0, 0)
BITS = 3


class Relations:
    """A value is a set of bits, and a function gives each bit's image. Order matters to these."""

    identity = tuple(frozenset([bit]) for bit in range(BITS))
    bottom = frozenset(range(BITS))

    def apply(self, function, value):
        return frozenset().union(*[function[bit] for bit in value])

    def compose(self, first, then):
        return tuple(self.apply(then, image) for image in first)

    def meet(self, one, other):
        return tuple(map(frozenset.union, one, other))

    def meet_values(self, one, other):
        return one | other


class Reached:
    """The two-value lattice, in which the other value is not being reached."""

    identity = bottom = True

    def compose(self, *_):
        return True

    meet = apply = meet_values = compose


class Labelled:
    """An IFDS problem, with a function on each edge."""

    def __init__(self, problem, label):
        self.problem = problem
        self.label = label

    def edges(self, state):
        within, calls, restarts, exits = self.problem.successors(state)
        return Edges(
            self.labelled(within, "within", state),
            [(site, entry, self.label("call", state, entry)) for site, entry in calls],
            self.labelled(restarts, "restart", state),
            exits,
        )

    def resume(self, site, caller, exit_):
        return self.labelled(self.problem.resume(site, caller, exit_), "resume", caller, exit_)

    def escape(self, exit_):
        states = [state for _, state in self.problem.escape(exit_)]
        return self.labelled(states, "escape", exit_)

    def labelled(self, targets, *edge):
        return [(target, self.label(*edge, target)) for target in targets]


def random_problem(seed):
    chance, labels = random.Random(seed), {}

    def label(*edge):
        if edge not in labels:
            shuffled = tuple(chance.sample(Relations.identity, BITS))
            labels[edge] = shuffled if chance.random() < 0.4 else Relations.identity
        return labels[edge]

    return Labelled(random_graph(seed), label)


def values_by_enumeration(problem, seeds, deepest):
    """Follows each bit along every valid path, with the call stack spelt out."""
    waiting = [(state, (), bit) for state, value in seeds.items() for bit in value]
    seen, values = set(waiting), {}
    for state, stack, bit in waiting:
        values.setdefault(state, set()).add(bit)
        within, calls, restarts, exits = problem.edges(state)
        moves = [(target, stack, function) for target, function in within]
        moves += [(target, (), function) for target, function in restarts]
        moves += [(entry, (*stack, (site, state)), function) for site, entry, function in calls]
        if exits:
            back = problem.resume(*stack[-1], state) if stack else problem.escape(state)
            moves += [(target, stack[:-1], function) for target, function in back]
        for target, after, function in moves:
            for moved in [(target, after, image) for image in function[bit]]:
                if len(after) <= deepest and moved not in seen:
                    seen.add(moved)
                    waiting.append(moved)
    return values


def solved(problem, algebra, seeds, budget=10**7):
    solver = Solver(problem, algebra, budget)
    solver.solve(seeds)
    return solver


def test_values_are_the_meet_over_valid_paths():
    sizes = set()
    for seed in range(120):
        problem = random_problem(seed)
        seeds = {SEED: frozenset([0]), (1, 1, seed % 2): frozenset([1])}
        solver = solved(problem, Relations(), seeds)
        found = {state: solver.value(state) for state in solver.reached()}
        # Enumeration grows exponentially, and few programs need the deeper stacks.
        for deepest in range(4, 9):
            expected = values_by_enumeration(problem, seeds, deepest)
            if expected == found:
                break
        assert found == expected, seed
        sizes.update(map(len, expected.values()))
    assert sizes == {1, 2, 3}


def test_two_values_give_ifds():
    for seed in range(300):
        graph = random_graph(seed)
        plain = ifds.Solver(graph, 10**7)
        plain.solve([SEED])
        solver = solved(Labelled(graph, lambda *_: True), Reached(), {SEED: True})
        assert {state for state in graph.costs if solver.value(state)} == set(plain.reached())


class Counting:
    """A function adds its number. Functions and values have the same bottom."""

    identity, bottom = 0, "any"

    def compose(self, first, then):
        return "any" if "any" in (first, then) else first + then

    def meet(self, one, other):
        return one if one == other else "any"

    apply, meet_values = compose, meet


class Doubling:
    """Each method calls the next twice, and the last adds 1. A state is (method, calls made)."""

    def __init__(self, depth):
        self.depth = depth

    def edges(self, state):
        method, made = state
        if made == 2:
            return Edges(exits=True)
        if method == self.depth:
            return Edges(within=[((method, 2), 1)])
        return Edges(calls=[(None, (method + 1, 0), 0)])

    def resume(self, site, caller, exit_):
        return [((caller[0], caller[1] + 1), 0)]

    def escape(self, exit_):
        return []


def test_deep_chains_need_neither_recursion_nor_exponential_time():
    solver = solved(Doubling(10_000), Counting(), {(0, 0): 5}, budget=200_000)
    assert solver.value((0, 2)) == 5 + 2**10_000


@pytest.mark.parametrize("seed", range(5))
def test_any_budget_gives_the_answer_or_says_that_it_ran_out(seed):
    problem, seeds = random_problem(seed), {SEED: frozenset([0]), (1, 1, 0): frozenset([1])}
    whole = solved(problem, Relations(), seeds)
    assert solved(problem, Relations(), seeds, 0).exhausted
    for budget in range(0, whole.steps + 1, 3):
        cut = solved(problem, Relations(), seeds, budget)
        for state in whole.reached():
            assert cut.value(state) == (Relations.bottom if cut.exhausted else whole.value(state))
