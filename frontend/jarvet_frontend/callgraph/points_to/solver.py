"""Inclusion constraints (Andersen, 1994) over numbered nodes and objects. It knows nothing of Java.

A set of objects is an int with a bit for each. Only what is new at a node moves on from it.
Constraints may be added at any time, also by a watcher, which is how the call graph grows.
"""

from collections.abc import Callable
from heapq import heappop, heappush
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
        # Sets take more memory as objects are added, and the budget has to bound that too.
        self.node_cost = 1
        self._make_slot = make_slot
        self._budget = budget
        self._objects: list[int] = [0]
        self._new: list[int] = [0]
        self._filter: list[int] = [UNFILTERED]
        self._successors: list[set[int] | None] = [None]
        self._watchers: list[list[Watcher] | None] = [None]
        self._slots: dict[int, dict[int, int]] = {}
        self._hubs: dict[tuple[int, bool, int], int] = {}
        self._waiting: list[int] = []
        # Each node's place in the order of a sweep, and the nodes in that order.
        self._ranks: list[int] = [0]
        self._ranked: list[int] = [NOWHERE]
        self._next_ranking = 0

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._budget:
            raise BudgetExhausted

    def node(self, filter_: int = UNFILTERED) -> int:
        number = len(self._objects)
        self._ranks.append(number)
        self._ranked.append(number)
        self._objects.append(0)
        self._new.append(0)
        self._filter.append(filter_)
        self._successors.append(None)
        self._watchers.append(None)
        self.steps += self.node_cost
        return number

    def objects(self, node: int) -> int:
        return self._objects[node]

    def slot(self, object_: int, field: int) -> int:
        slots = self._slots.setdefault(field, {})
        node = slots.get(object_)
        if node is None:
            node = slots[object_] = self._make_slot(object_, field)
        return node

    def slots(self, objects: int, field: int, for_reading: bool) -> int:
        """One node through which to read, or to write, a field of all the `objects`.

        The methods of a class tend to get the same receivers at the same time. Sharing this node
        makes their edges the sum of accesses and objects, and not the product.
        """
        if objects.bit_count() == 1:
            return self.slot(objects.bit_length() - 1, field)
        key = (field, for_reading, objects)
        hub = self._hubs.get(key)
        if hub is None:
            hub = self._hubs[key] = self.node()
            for number in members(objects):
                self.steps += 1
                if for_reading:
                    self.edge(self.slot(number, field), hub)
                else:
                    self.edge(hub, self.slot(number, field))
        return hub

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

    @property
    def is_solved(self) -> bool:
        return not self._waiting

    def sweep(self) -> None:
        """Pass on what is new, from sources to targets. What goes back waits for the next sweep.

        In this order a node gathers from all its sources before it passes anything on.
        """
        # Ranking visits every edge, so it is done a logarithmic number of times.
        if self.steps >= self._next_ranking:
            self._rank()
        ranks, waiting = self._ranks, self._waiting
        ahead = sorted([ranks[node] for node in waiting])
        behind: list[int] = []
        waiting.clear()
        while ahead:
            current = heappop(ahead)
            self._pass_on(self._ranked[current])
            for node in waiting:
                if ranks[node] > current:
                    heappush(ahead, ranks[node])
                else:
                    behind.append(node)
            waiting.clear()
        waiting.extend(behind)

    def _pass_on(self, node: int) -> None:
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

    def _rank(self) -> None:
        """Reverse postorder."""
        seen = [False] * len(self._ranks)
        # A node is on the stack as its complement while its successors are above it.
        stack = list(range(len(seen) - 1, -1, -1))
        self._ranked = []
        while stack:
            node = stack.pop()
            if node < 0:
                self._ranked.append(~node)
            elif not seen[node]:
                seen[node] = True
                stack.append(~node)
                successors = self._successors[node]
                if successors is not None:
                    stack += [each for each in successors if not seen[each]]
        self._ranked.reverse()
        for rank, node in enumerate(self._ranked):
            self._ranks[node] = rank
        self._next_ranking = self.steps * 3 // 2


class _Access:
    def __init__(self, solver: Solver, field: int, value: int) -> None:
        self._solver = solver
        self._field = field
        self._value = value

    def load(self, bases: int) -> None:
        self._solver.edge(self._solver.slots(bases, self._field, True), self._value)

    def store(self, bases: int) -> None:
        self._solver.edge(self._value, self._solver.slots(bases, self._field, False))
