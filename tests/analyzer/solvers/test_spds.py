import random
from itertools import product

from jarvet.solvers.spds import Move, Synchronized, Way

METHODS, POINTS = range(3), range(4)
FIELDS, BOTTOM = "fg", "_"
START = (0, 0)


class RandomProblem:
    """A node is (method, point), and an exit (method, "exit"). An edge may push or pop a field."""

    def __init__(self, seed, has_calls=True, has_fields=True):
        chance = random.Random(seed)
        effects = [("keep", "")] * 3 + [*product(("push", "pop"), FIELDS)] * has_fields

        def edge(target, *way):
            return target, chance.choice(effects), *way

        self._edges, self._returns = {}, {}
        for node in product(METHODS, POINTS):
            method, point = node
            self._edges[node] = edges = [
                edge((method, chance.choice(POINTS))) for _ in range(chance.randint(1, 2))
            ]
            if has_calls and chance.random() < 0.4:
                callee = chance.choice(METHODS)
                edges.append(edge((callee, 0), Way.CALL, node))
                self._returns[(callee, "exit"), node] = edge((method, chance.choice(POINTS)))
            if has_calls and point == POINTS[-1]:
                edges.append(edge((method, "exit"), Way.RETURN))
            if chance.random() < 0.05:
                edges.append(edge((chance.choice(METHODS), chance.choice(POINTS)), Way.JUMP))

    def moves(self, node, top):
        return _moves(self._edges[node], top)

    def resume(self, exit_, site, top):
        edges = [
            edge
            for (left, call), edge in self._returns.items()
            if left == exit_ and site in (call, None)
        ]
        return _moves(edges, top)


def _moves(edges, top):
    """With no `top`, fields are ignored."""
    for target, (effect, field), *way in edges:
        if effect != "pop" or top in (field, None):
            yield Move(target, {"keep": (top,), "push": (field, top), "pop": ()}[effect], *way)


def by_enumeration(problem, match_calls=True, match_fields=True, deepest=4):
    """The nodes with their top fields, on paths whose stacks are spelt out."""
    waiting = [(START, (), (BOTTOM if match_fields else None,))]
    seen = set(waiting)
    for node, calls, fields in waiting:
        if node[1] == "exit":
            moves, calls = problem.resume(node, calls[0] if calls else None, fields[0]), calls[1:]
        else:
            moves = problem.moves(node, fields[0])
        for target, tops, way, site in moves:
            pending = {Way.CALL: (site, *calls), Way.JUMP: ()}.get(way, calls)
            state = (target, pending * match_calls, tops + fields[1:] if match_fields else fields)
            if state not in seen and max(map(len, state[1:])) <= deepest:
                seen.add(state)
                waiting.append(state)
    return {(node, fields[0]) for node, _, fields in seen}


def solved(problem):
    solver = Synchronized(problem, [(START, [BOTTOM])])
    assert solver.solve(10**6)
    return solver


def reached(solver):
    return {(node, top) for node in solver.fields.locations() for top in solver.fields.tops(node)}


def nodes(pairs):
    return {node for node, _ in pairs}


def test_it_lies_between_both_stacks_together_and_each_alone():
    sharper_than_calls = sharper_than_fields = 0
    for seed in range(100):
        problem = RandomProblem(seed)
        found = reached(solved(problem))
        by_calls = nodes(by_enumeration(problem, match_fields=False, deepest=5))
        by_fields = by_enumeration(problem, match_calls=False, deepest=7)
        assert by_enumeration(problem, deepest=3) <= found <= by_fields, seed
        assert nodes(found) <= by_calls, seed
        sharper_than_calls += nodes(found) < by_calls
        sharper_than_fields += found < by_fields
    assert min(sharper_than_calls, sharper_than_fields) > 2


def test_it_is_exact_if_one_stack_is_unused():
    for seed in range(80):
        for problem in RandomProblem(seed, has_calls=False), RandomProblem(seed, has_fields=False):
            assert reached(solved(problem)) == by_enumeration(problem, deepest=6), seed


def test_small_budgets_add_up_to_the_same_answer():
    interrupted = 0
    for seed in range(60):
        whole = solved(RandomProblem(seed))
        solver, budget = Synchronized(RandomProblem(seed), [(START, [BOTTOM])]), 0
        while not solver.solve(budget):
            assert reached(solver) <= reached(whole)
            budget += 7
            interrupted += 1
        assert reached(solver) == reached(whole), seed
    assert interrupted > 300
