"""The points-to solver, against applying every constraint until nothing changes."""

import random
from collections import defaultdict
from itertools import pairwise

import pytest

from jarvet_frontend.callgraph.points_to.solver import BudgetExhausted, Solver, members

NODES, OBJECTS, FIELDS = 9, 5, 2


def random_constraint(rng, may_wait=True):
    """`when` adds a constraint once an object gets to a node, as a virtual call does."""
    kind = rng.choice(["new", "copy", "copy", "load", "store", *["when"] * may_wait])
    node = rng.randrange(NODES)
    if kind == "when":
        return kind, node, rng.randrange(OBJECTS), random_constraint(rng, rng.random() < 0.3)
    if kind == "new":
        return kind, node, rng.randrange(OBJECTS), None
    return kind, node, rng.randrange(NODES), rng.randrange(FIELDS)


def naive(constraints, allowed):
    holds = defaultdict(set)
    active = set(constraints)
    size = None
    while size != (size := (len(active), sum(map(len, holds.values())))):
        for kind, node, other, extra in list(active):
            if kind == "new":
                holds[node] |= {other} & allowed[node]
            elif kind == "copy":
                holds[other] |= holds[node] & allowed[other]
            elif kind == "when":
                active |= {extra} if other in holds[node] else set()
            for base in list(holds[node]):
                if kind == "load":
                    holds[other] |= holds[base, extra] & allowed[other]
                elif kind == "store":
                    holds[base, extra] |= holds[other]
    return [holds[node] for node in range(NODES)]


def solved(constraints, allowed, rng):
    solver = Solver(lambda *_: solver.node(), budget=100_000)
    solver.filters += [sum(1 << each for each in objects) for objects in allowed]
    nodes = [solver.node(1 + number) for number in range(NODES)]
    told = [[] for _ in nodes]

    def add(kind, node, other, extra):
        if kind == "new":
            solver.add(nodes[node], 1 << other)
        elif kind == "copy":
            solver.edge(nodes[node], nodes[other])
        elif kind == "when":
            solver.watch(nodes[node], lambda new: new >> other & 1 and add(*extra))
        else:
            getattr(solver, kind)(nodes[node], extra, nodes[other])

    for number, constraint in enumerate(constraints):
        add(*constraint)
        if number < NODES:
            solver.watch(nodes[number], lambda new, log=told[number]: log.extend(members(new)))
        if rng.random() < 0.2:
            solver.sweep()
    while not solver.is_solved:
        solver.sweep()
    found = [set(members(solver.objects(node))) for node in nodes]
    assert [sorted(each) for each in told] == [sorted(each) for each in found]
    return found


def test_the_solution_is_the_least_fixed_point():
    sizes = set()
    for seed in range(400):
        rng = random.Random(seed)
        allowed = [{each for each in range(OBJECTS) if rng.random() < 0.85} for _ in range(NODES)]
        constraints = [random_constraint(rng) for _ in range(rng.randrange(NODES, 45))]
        expected = naive(constraints, allowed)
        assert solved(constraints, allowed, rng) == expected, seed
        sizes |= set(map(len, expected))
    assert sizes == set(range(OBJECTS + 1))


def test_the_budget_stops_it():
    solver = Solver(lambda *_: solver.node(), budget=250)
    nodes = [solver.node() for _ in range(100)]
    for source, target in pairwise(nodes):
        solver.edge(source, target)
    solver.add(nodes[0], 1)
    with pytest.raises(BudgetExhausted):
        solver.sweep()
    assert solver.objects(nodes[-1]) == 0 != solver.objects(nodes[10])
