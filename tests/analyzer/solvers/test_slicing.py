"""The slicer and the generic solvers, against enumeration of the valid paths of small graphs."""

from random import Random

import pytest

from jarvet.solvers import generic
from jarvet.solvers.instances import Distance, Passed
from jarvet.solvers.slicing import Slice, chop
from jarvet.solvers.supergraph import IN, OUT, VALUE, Directed, Supergraph

BUDGET = 10**6
EDGES = Distance(lambda *_: 1)


class Graph(Supergraph):
    """A site is its number, its caller and its callees."""

    def __init__(self):
        super().__init__()
        self.sites = []
        # Each edge, with the site that it pushes or pops.
        self.labelled = []

    def build(self, procedure):
        pass

    def callees(self, site):
        return site[2]

    def callers(self, procedure):
        return [site for site in self.sites if procedure in site[2]]

    def caller(self, site):
        return site[1]

    def link(self, source, target):
        self.add_edge(source, target, VALUE)
        self.labelled.append((source, target, None, None))

    def port(self, procedure, side, key):
        self.formals(procedure)
        self.add_formal(node := self.add_node(procedure), side, key)
        return node

    def call(self, caller, callees, keys=(0,)):
        self.sites.append(site := (len(self.sites), caller, tuple(callees)))
        nodes = []
        for key in keys:
            nodes += [before := self.add_node(caller), after := self.add_node(caller)]
            self.add_actual(before, site, IN, key)
            self.add_actual(after, site, OUT, key)
            for ins, outs in map(self.formals, callees):
                self.labelled += [(before, ins[key], site, None), (outs[key], after, None, site)]
        return nodes

    def configurations(self, start, depth):
        """The moves between pairs of a node and a stack."""
        moves, waiting = {(start, ()): []}, [(start, ())]
        for node, stack in waiting:
            for source, target, pushed, popped in self.labelled:
                if source != node or (popped and stack and stack[0] != popped):
                    continue
                after = (target, (pushed, *stack) if pushed else stack[1:] if popped else stack)
                if len(after[1]) <= depth:
                    moves[node, stack].append(after)
                    waiting += [] if after in moves else [after]
                    moves.setdefault(after, [])
        return moves


def random_graph(random, is_recursive):
    graph, count = Graph(), 4
    nodes = [
        [graph.port(p, side, key) for side in (IN, OUT) for key in (0, 1)] for p in range(count)
    ]
    for procedure, own in enumerate(nodes):
        below = range(0 if is_recursive else procedure + 1, count)
        for _ in range(2 if below else 0):
            own += graph.call(procedure, set(random.choices(below, k=2)), (0, 1))
        for _ in range(len(own)):
            graph.link(*random.sample(own, 2))
    return graph


@pytest.mark.parametrize("seed", range(60))
def test_slices_and_chops_are_those_of_the_valid_paths(seed):
    random = Random(seed)
    is_recursive = seed % 3 == 0
    graph = random_graph(random, is_recursive)
    start = random.randrange(len(graph.owners))
    moves = graph.configurations(start, depth=5)
    forward = Slice(Directed(graph, True), [start])
    assert set(forward.contexts) == {node for node, _ in moves}
    end = random.choice(sorted(forward.contexts))
    backward = Slice(Directed(graph, False), [end])
    assert start in backward.contexts
    leading = {each for each in moves if each[0] == end}
    while more := {e for e in moves if e not in leading and not leading.isdisjoint(moves[e])}:
        leading |= more
    chopped = chop(forward, backward)
    assert chopped == {node for node, _ in leading}
    on_some = Passed(lambda a, b: 1 << a | 1 << b, on_all=False)
    bits = generic.functional(Directed(graph, True), on_some, [start], BUDGET)[end] | 1 << end
    assert bits == sum(1 << node for node in chopped)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(
    "instance", [EDGES, Passed(lambda a, b: 1 << b, on_all=True)], ids=["distance", "bridges"]
)
def test_long_call_strings_equal_summaries_and_short_ones_reach_more(seed, instance):
    random = Random(seed)
    graph = random_graph(random, is_recursive=False)
    flow, seeds = Directed(graph, seed % 2 == 0), [random.randrange(len(graph.owners))]
    exact = generic.functional(flow, instance, seeds, BUDGET)
    assert generic.call_strings(flow, instance, seeds, BUDGET, 9) == exact
    assert set(exact) == set(Slice(flow, seeds).contexts)
    assert generic.call_strings(flow, instance, seeds, BUDGET, 0).keys() >= exact.keys()


def test_a_distance_counts_each_call_in_full():
    graph = Graph()
    entry, exit_ = graph.port("callee", IN, 0), graph.port("callee", OUT, 0)
    start, end = graph.add_node("caller"), graph.add_node("caller")
    first, second = graph.call("caller", ["callee"]), graph.call("caller", ["callee"])
    for edge in [(entry, exit_), (start, first[0]), (first[1], second[0]), (second[1], end)]:
        graph.link(*edge)
    flow = Directed(graph, True)
    assert generic.functional(flow, EDGES, [start], BUDGET)[end] == 9
    assert [generic.call_strings(flow, EDGES, [start], BUDGET, k)[end] for k in (0, 1)] == [5, 9]
    assert generic.functional(flow, EDGES, [entry], BUDGET)[end] == 3
    assert first[1] not in generic.functional(flow, EDGES, [second[0]], BUDGET)
    with pytest.raises(generic.OutOfSteps):
        generic.functional(flow, EDGES, [start], 3)
