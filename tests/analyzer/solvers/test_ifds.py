from itertools import pairwise

import pytest

from jarvet.solvers.ifds import Solver, Successors
from tests.analyzer.solvers.programs import distances_by_enumeration, moves, random_graph

SEED = (0, 0, 0)


def solved(problem, seeds, budget=10**7):
    solver = Solver(problem, budget)
    solver.solve(seeds)
    return solver


@pytest.mark.parametrize("block", range(6))
def test_reaches_what_valid_paths_reach_nearest_first(block):
    for seed in range(block * 50, block * 50 + 50):
        graph = random_graph(seed)
        expected = distances_by_enumeration(graph, [SEED])
        reached = solved(graph, [SEED]).reached()
        assert set(reached) == set(expected), seed
        assert [expected[state] for state in reached] == sorted(expected.values()), seed


def test_paths_are_valid_and_shortest():
    whole = 0
    for seed in range(150):
        graph = random_graph(seed)
        expected = distances_by_enumeration(graph, [SEED])
        solver = solved(graph, [SEED])
        for state in solver.reached():
            path = solver.path(state)
            assert (path[0], path[-1]) == (SEED, state)
            if sum(map(graph.cost, path[:-1])) < expected[state]:
                continue  # A callee that it passes twice is shown once.
            whole += 1
            assert sum(map(graph.cost, path[:-1])) == expected[state]
            stacks = {()}
            for here, there in pairwise(path):
                stacks = {
                    after
                    for stack in stacks
                    for moved, after in moves(graph, here, stack)
                    if moved == there
                }
            assert stacks, (seed, path)
    assert whole > 800


class Doubling:
    """Each method calls the next one twice. A state is (method, calls made)."""

    def __init__(self, depth):
        self.depth = depth

    def successors(self, state):
        method, made = state
        if method == self.depth or made == 2:
            return Successors(exits=True)
        return Successors(calls=[(None, (method + 1, 0))])

    def cost(self, state):
        return 1

    def resume(self, site, caller, exit_):
        return [(caller[0], caller[1] + 1)]

    def escape(self, exit_):
        return []


def test_deep_chains_need_neither_recursion_nor_exponential_paths():
    solver = solved(Doubling(5000), [(0, 0)])
    assert len(solver.path((0, 2))) == 3 * 5000 + 1
    assert solver.path((0, 2), lambda exit_: True) == [(0, 0), (0, 1), (0, 2)]


def test_a_budget_keeps_the_nearest_states_and_says_so():
    complete = solved(Doubling(50), [(0, 0)])
    cut = solved(Doubling(50), [(0, 0)], budget=20)
    assert cut.exhausted
    assert not complete.exhausted
    assert 0 < len(cut.reached()) < 30
    assert cut.reached() == complete.reached()[: len(cut.reached())]
