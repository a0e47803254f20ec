import operator
from random import Random

import pytest

from jarvet.solvers.reaching import Goals, Joins


def random_edges(random):
    count = random.randint(1, 12)
    return [random.choices(range(count), k=random.randint(0, 3)) for _ in range(count)]


def walk(edges, start, avoided=None):
    found = [start]
    for node in found:
        found += set(edges[node]) - {*found, avoided}
    return found


def test_joins_agree_with_a_walk_in_any_order_of_questions():
    for random in map(Random, range(300)):
        edges = random_edges(random)
        joins = Joins(lambda node, edges=edges: (1 << node, edges[node]), operator.or_)
        for start in random.sample(range(len(edges)), len(edges)):
            assert joins.of(start) == sum(1 << node for node in walk(edges, start))


def test_goals_agree_with_a_walk_in_any_order_of_questions():
    for random in map(Random, range(300)):
        edges = random_edges(random)
        nodes = range(len(edges))
        table = [(random.random() < 0.2, following) for following in edges]
        goals = Goals(table.__getitem__)
        for _ in range(20):
            start, avoided = random.choice(nodes), random.choice([None, *nodes])
            expected = any(table[node][0] for node in walk(edges, start, avoided))
            assert goals.reaches([start], avoided) == expected


@pytest.mark.parametrize("order", [list, reversed])
def test_each_node_of_a_long_chain_is_expanded_once(order):
    last, expanded = 5_000, []

    def expand(node):
        expanded.append(node)
        return node == last, [node + 1] if node < last else []

    goals, joins = Goals(expand), Joins(expand, operator.or_)
    assert all(goals.reaches([node], node - 1) and joins.of(node) for node in order(range(last)))
    assert len(expanded) == 2 * (last + 1)
