import random
from itertools import product

from jarvet.solvers.correlated import Constrained, Correlated, Dispatch
from jarvet.solvers.ifds import Solver, Successors
from tests.analyzer.solvers.programs import METHODS, POINTS, random_graph

SEED = (0, 0, 0)
CLASSES = (0b001, 0b010, 0b100)
ANY = 0b111


class RandomReceivers:
    """Each method has one receiver, which gets a new object on the way to some points."""

    def __init__(self, seed, tracked=1.0):
        chance = random.Random(seed)
        points = list(product(range(METHODS), range(POINTS)))
        self.allowed = {each: chance.choice((*CLASSES, 0b011)) for each in points}
        self.tracked = {each for each in points if chance.random() < tracked}
        self.definitions = {each for each in points if chance.random() < 0.1}

    def dispatch(self, site):
        return Dispatch(site[0], self.allowed[site]) if site in self.tracked else None

    def is_redefined(self, receiver, following):
        return following[:2] in self.definitions


def reached(problem, seed):
    solver = Solver(problem, 10**7)
    solver.solve([seed])
    return set(solver.reached())


def correlated(problem, receivers, seed=SEED):
    return {each.state for each in reached(Correlated(problem, receivers), Constrained(seed))}


def by_execution(graph, receivers, deepest=5):
    """Every activation's receiver has one class at a time, chosen in all possible ways."""

    def arrive(states, class_, stack):
        for state in states:
            is_new = class_ is None or state[:2] in receivers.definitions
            yield from ((state, each, stack) for each in (CLASSES if is_new else [class_]))

    waiting = list(arrive([SEED], None, ()))
    seen = set(waiting)
    for state, class_, stack in waiting:
        within, calls, restarts, exits = graph.successors(state)
        moved = [*arrive(within, class_, stack), *arrive(restarts, None, ())]
        for site, entry in calls:
            if class_ & receivers.allowed[site] and len(stack) < deepest:
                moved += arrive([entry], None, (*stack, (site, class_)))
        if exits and stack:
            site, callers = stack[-1]
            moved += arrive(graph.resume(site, None, state), callers, stack[:-1])
        elif exits:
            for (site, after), each in product(graph.escape(state), CLASSES):
                moved += arrive([after], each, ()) if each & receivers.allowed[site] else []
        waiting += [each for each in dict.fromkeys(moved) if each not in seen]
        seen.update(moved)
    return {state for state, _, _ in seen}


def test_it_keeps_just_the_paths_that_some_classes_allow():
    sharper = 0
    for seed in range(150):
        graph, receivers = random_graph(seed), RandomReceivers(seed)
        found, plain = correlated(graph, receivers), reached(graph, SEED)
        assert by_execution(graph, receivers) == found <= plain, seed
        sharper += found < plain
    assert sharper > 3


def test_leaving_receivers_untracked_loses_only_precision():
    for seed in range(150):
        graph = random_graph(seed)
        all_, some, none = (correlated(graph, RandomReceivers(seed, p)) for p in (1, 0.5, 0))
        assert all_ <= some <= none == reached(graph, SEED), seed


class Script:
    """One method that takes each step in any of its ways: a call for some classes, or a reset."""

    def __init__(self, steps):
        self._steps = steps

    def successors(self, state):
        if state == "callee":
            return Successors(exits=True)
        ways = self._steps[state[0]] if state[0] < len(self._steps) else ()
        resets = [(state[0] + 1, "reset")] * ("reset" in ways)
        return Successors(resets, [(way, "callee") for way in ways if way != "reset"])

    def cost(self, state):
        return 1

    def resume(self, site, caller, exit_):
        return [(caller[0] + 1, "call")]

    def dispatch(self, site):
        return Dispatch("receiver", site)

    def is_redefined(self, receiver, following):
        return following[1] == "reset"


def classes_after(*steps):
    script = Script(steps)
    left = 0
    for state, classes in reached(Correlated(script, script), Constrained((0, "start"))):
        if state[0] == len(steps):
            left |= next((each.classes for each in classes), ANY)
    return left


def test_narrowing_resetting_and_merging_agree_with_direct_application():
    assert classes_after([0b011], [0b110]) == 0b010
    assert classes_after([0b001], ["reset"]) == ANY
    assert classes_after(["reset"], [0b001]) == 0b001
    assert classes_after([0b001, 0b010]) == 0b011
    ways = ["reset", *range(ANY + 1)]
    for first, left, right in product(ways, repeat=3):
        before = ANY if first == "reset" else first
        # A reset does not revive a fact that has no class left.
        one, other = (
            ANY * bool(before) if way == "reset" else before & way for way in (left, right)
        )
        assert classes_after([first], [left, right]) == one | other
