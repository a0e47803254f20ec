"""Mohr's two solvers (7.3, 7.4), for any instance on any flow.

Both give, for each node that is reached, the join of the weights of the paths to it.
"""

from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from typing import Final, Generic, TypeVar

from jarvet.solvers import ide
from jarvet.solvers.instances import Instance
from jarvet.solvers.supergraph import Flow

Weight = TypeVar("Weight")

# It leads to all seeds, so that they share one context.
_START: Final = -1

_Stack = tuple[Hashable, ...]


class OutOfSteps(Exception):
    pass


def functional(
    flow: Flow, instance: Instance[Weight], seeds: Sequence[int], budget: int
) -> dict[int, Weight]:
    """Over exactly the valid paths, by summaries. It is IDE with weights as functions."""
    problem = _AsIde(flow, instance, seeds)
    solver = ide.Solver[int, Hashable, Weight, Weight](problem, problem, budget)
    solver.solve({_START: instance.empty})
    if solver.exhausted:
        raise OutOfSteps
    values = {node: solver.value(node) for node in solver.reached() if node != _START}
    return {node: value for node, value in values.items() if value is not None}


class _AsIde(Generic[Weight]):
    def __init__(self, flow: Flow, instance: Instance[Weight], seeds: Sequence[int]) -> None:
        self._flow = flow
        self._instance = instance
        self._seeds = seeds
        self.identity = self.bottom = instance.empty

    def _weighed(self, source: int, targets: Iterable[int]) -> list[tuple[int, Weight]]:
        return [(target, self._instance.of(source, target)) for target in targets]

    def edges(self, state: int) -> ide.Edges[int, Hashable, Weight]:
        if state == _START:
            return ide.Edges([(seed, self.identity) for seed in self._seeds])
        flow, weigh = self._flow, self._instance.of
        return ide.Edges(
            self._weighed(state, flow.steps(state)),
            [(site, entry, weigh(state, entry)) for site, entry in flow.enters(state)],
            self._weighed(state, flow.jumps(state)),
            flow.is_exit(state),
        )

    def resume(self, site: Hashable, caller: int, exit_: int) -> Iterable[tuple[int, Weight]]:
        return self._weighed(exit_, self._flow.returns(site, exit_))

    def escape(self, exit_: int) -> Iterable[tuple[int, Weight]]:
        return self._weighed(exit_, self._flow.escapes(exit_))

    def compose(self, first: Weight, then: Weight) -> Weight:
        return self._instance.then(first, then)

    def apply(self, function: Weight, value: Weight) -> Weight:
        return self._instance.then(value, function)

    def meet(self, one: Weight, other: Weight) -> Weight:
        return self._instance.join(one, other)

    meet_values = meet


def call_strings(
    flow: Flow, instance: Instance[Weight], seeds: Sequence[int], budget: int, depth: int
) -> dict[int, Weight]:
    """It remembers only the last `depth` call sites, so it may also take invalid paths."""
    weights = dict.fromkeys([(seed, _Stack()) for seed in seeds], instance.empty)
    waiting, queued = deque(weights), set(weights)
    while waiting:
        state = waiting.popleft()
        queued.remove(state)
        for following in _following(flow, *state, depth):
            budget -= 1
            weight = instance.then(weights[state], instance.of(state[0], following[0]))
            if following in weights:
                weight = instance.join(weights[following], weight)
                if weight == weights[following]:
                    continue
            weights[following] = weight
            if following not in queued:
                queued.add(following)
                waiting.append(following)
        if budget < 0:
            raise OutOfSteps
    joined: dict[int, Weight] = {}
    for (node, _), weight in weights.items():
        joined[node] = instance.join(joined[node], weight) if node in joined else weight
    return joined


def _following(flow: Flow, node: int, stack: _Stack, depth: int) -> list[tuple[int, _Stack]]:
    found = [(each, stack) for each in flow.steps(node)]
    found += [(each, ()) for each in flow.jumps(node)]
    found += [(entry, (site, *stack)[:depth]) for site, entry in flow.enters(node)]
    if flow.is_exit(node):
        callers = flow.returns(stack[0], node) if stack else flow.escapes(node)
        found += [(each, stack[1:]) for each in callers]
    return found
