"""Inclusion constraints (Andersen, 1994) over numbered nodes and objects. It knows nothing of Java.

A set of objects is an int with a bit for each. Only what is new at a node moves on from it.
Constraints may be added at any time, also by a watcher, which is how the call graph grows.
"""

from collections import deque
from collections.abc import Callable
from typing import Final

# The node that holds nothing and takes nothing, and the filter that lets everything through.
NOWHERE: Final = 0
UNFILTERED: Final = 0

Watcher = Callable[[int], None]


class BudgetExhausted(Exception):
    pass


def members(objects: int) -> list[int]:
    """The numbers of the objects in a set, from the highest down."""
    found = []
    while objects:
        highest = objects.bit_length() - 1
        found.append(highest)
        objects ^= 1 << highest
    return found


class Solver:
    """`make_slot` gives the node for a field of an object. It is asked once for each pair.

    A node takes only the objects in its filter, an index into `filters`. An object must be put
    into its filters before it is added to a node.
    """

    def __init__(self, make_slot: Callable[[int, int], int], budget: int) -> None:
        self.filters: list[int] = [-1]
        self.steps = 0
        self._make_slot = make_slot
        self._budget = budget
        self._objects: list[int] = [0]
        self._new: list[int] = [0]
        self._filter: list[int] = [UNFILTERED]
        self._successors: list[set[int] | None] = [None]
        self._watchers: list[list[Watcher] | None] = [None]
        self._slots: dict[int, dict[int, int]] = {}
        self._waiting: deque[int] = deque()

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._budget:
            raise BudgetExhausted

    def node(self, filter_: int = UNFILTERED) -> int:
        self._objects.append(0)
        self._new.append(0)
        self._filter.append(filter_)
        self._successors.append(None)
        self._watchers.append(None)
        return len(self._objects) - 1

    def objects(self, node: int) -> int:
        return self._objects[node]

    def slot(self, object_: int, field: int) -> int:
        slots = self._slots.setdefault(field, {})
        node = slots.get(object_)
        if node is None:
            node = slots[object_] = self._make_slot(object_, field)
        return node

    def add(self, node: int, objects: int) -> None:
        if node == NOWHERE:
            return
        filter_ = self._filter[node]
        if filter_ != UNFILTERED:
            objects &= self.filters[filter_]
        old = self._objects[node]
        new = objects ^ (objects & old)
        if new:
            self._objects[node] = old | new
            waiting = self._new[node]
            if waiting:
                self._new[node] = waiting | new
            else:
                self._new[node] = new
                self._waiting.append(node)

    def edge(self, source: int, target: int) -> None:
        """All that is in `source` is in `target`."""
        if not source or not target or source == target:
            return
        successors = self._successors[source]
        if successors is None:
            self._successors[source] = {target}
        elif target in successors:
            return
        else:
            successors.add(target)
        self.steps += 1
        objects = self._objects[source]
        if objects:
            self.add(target, objects)

    def watch(self, node: int, watcher: Watcher) -> None:
        """The watcher gets each object of the node once: maybe some now, and the others later."""
        if node == NOWHERE:
            return
        watchers = self._watchers[node]
        if watchers is None:
            self._watchers[node] = [watcher]
        else:
            watchers.append(watcher)
        settled = self._objects[node] ^ self._new[node]
        if settled:
            watcher(settled)

    def load(self, base: int, field: int, target: int) -> None:
        if target != NOWHERE:
            self.watch(base, _Access(self, field, target).load)

    def store(self, base: int, field: int, source: int) -> None:
        if source != NOWHERE:
            self.watch(base, _Access(self, field, source).store)

    def solve(self) -> None:
        waiting = self._waiting
        while waiting:
            node = waiting.popleft()
            new = self._new[node]
            self._new[node] = 0
            successors = self._successors[node]
            if successors is not None:
                self.steps += len(successors)
                for successor in successors:
                    self.add(successor, new)
            watchers = self._watchers[node]
            if watchers is not None:
                self.steps += len(watchers)
                # One that is added meanwhile has been given these objects already.
                for position in range(len(watchers)):
                    watchers[position](new)
            self.spend(1)


class _Access:
    def __init__(self, solver: Solver, field: int, value: int) -> None:
        self._solver = solver
        self._field = field
        self._value = value

    def load(self, bases: int) -> None:
        solver = self._solver
        for base in members(bases):
            solver.edge(solver.slot(base, self._field), self._value)

    def store(self, bases: int) -> None:
        solver = self._solver
        for base in members(bases):
            solver.edge(self._value, solver.slot(base, self._field))
