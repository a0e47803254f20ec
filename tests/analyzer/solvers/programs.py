"""Random recursive graphs for the solvers, and the naive way to explore them."""

import random
from dataclasses import dataclass, field

from jarvet.solvers.ifds import Successors

METHODS, POINTS, FACTS = 3, 4, 2
EXIT = POINTS - 1


@dataclass
class Exploded:
    """A state is (method, point, fact). `returns` is keyed by a site and an exit."""

    within: dict = field(default_factory=dict)
    calls: dict = field(default_factory=dict)
    returns: dict = field(default_factory=dict)
    restarts: dict = field(default_factory=dict)
    costs: dict = field(default_factory=dict)

    def successors(self, state):
        return Successors(
            self.within[state], self.calls[state], self.restarts[state], state[1] == EXIT
        )

    def cost(self, state):
        return self.costs[state]

    def resume(self, site, caller, exit_):
        return self.returns.get((site, exit_), [])

    def escape(self, exit_):
        return [
            (site, state)
            for (site, left), states in self.returns.items()
            if left == exit_
            for state in states
        ]


def random_graph(seed):
    chance = random.Random(seed)
    graph = Exploded()

    def some(method, most):
        return [
            (method, chance.randrange(1, POINTS), chance.randrange(FACTS))
            for _ in range(chance.randint(0, most))
        ]

    for method in range(METHODS):
        for point in range(POINTS):
            callee = chance.randrange(METHODS) if point < EXIT and chance.random() < 0.5 else None
            for fact in range(FACTS):
                state = (method, point, fact)
                graph.costs[state] = chance.randint(1, 3)
                graph.within[state] = some(method, 2) if point < EXIT else []
                graph.restarts[state] = some(chance.randrange(METHODS), 1) * (chance.random() < 0.1)
                graph.calls[state] = []
                if callee is not None:
                    site = (method, point)
                    graph.calls[state] = [(site, (callee, 0, chance.randrange(FACTS)))]
                    graph.returns[site, (callee, EXIT, fact)] = some(method, 2)
    return graph


def moves(problem, state, stack):
    """One step along any valid path, with the call stack spelt out."""
    within, calls, restarts, exits = problem.successors(state)
    yield from ((each, stack) for each in within)
    yield from ((each, ()) for each in restarts)
    yield from ((entry, (*stack, (site, state))) for site, entry in calls)
    if exits and stack:
        yield from ((each, stack[:-1]) for each in problem.resume(*stack[-1], state))
    elif exits:
        yield from ((each, ()) for _, each in problem.escape(state))


def distances_by_enumeration(problem, seeds, deepest=5):
    best = {(seed, ()): 0 for seed in seeds}
    waiting = list(best)
    for state, stack in waiting:
        distance = best[state, stack] + problem.cost(state)
        for moved in moves(problem, state, stack):
            if len(moved[1]) <= deepest and distance < best.get(moved, distance + 1):
                best[moved] = distance
                waiting.append(moved)
    nearest = {}
    for (state, _), distance in best.items():
        nearest[state] = min(distance, nearest.get(state, distance))
    return nearest
