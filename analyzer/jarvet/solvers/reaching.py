"""Reachability in a graph that is explored on demand, once for all the questions about it.

A walk for each question would be quadratic in a method that asks thousands.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Generic, TypeVar

Node = TypeVar("Node", bound=Hashable)
Value = TypeVar("Value")


class Joins(Generic[Node, Value]):
    """For each node, the join of the values of all that it leads to, its own among them."""

    def __init__(
        self,
        expand: Callable[[Node], tuple[Value, Sequence[Node]]],
        join: Callable[[Value, Value], Value],
    ) -> None:
        self._expand = expand
        self._join = join
        self._known: dict[Node, Value] = {}

    def of(self, start: Node) -> Value:
        known = self._known
        if start in known:
            return known[start]
        values: dict[Node, Value] = {}
        before: dict[Node, list[Node]] = {start: []}
        waiting = [start]
        for node in waiting:
            values[node], following = (known[node], ()) if node in known else self._expand(node)
            for each in following:
                if each not in before:
                    waiting.append(each)
                before.setdefault(each, []).append(node)
        while waiting:
            node = waiting.pop()
            for each in before[node]:
                joined = self._join(values[each], values[node])
                if joined != values[each]:
                    values[each] = joined
                    waiting.append(each)
        known.update(values)
        return known[start]


class Goals(Generic[Node]):
    """`expand` says whether a node is a goal, and gives its successors."""

    def __init__(self, expand: Callable[[Node], tuple[bool, Sequence[Node]]]) -> None:
        self._expand = expand
        # Goals have None, as the ways on from them do not matter.
        self._following: dict[Node, Sequence[Node] | None] = {}
        # Of the nodes that lead to a goal. Each has a way there on which the ranks only fall.
        self._ranks: dict[Node, int] = {}

    def reaches(self, starts: Iterable[Node], avoided: Node | None = None) -> bool:
        """Whether a way leads from a start to a goal, and does not enter `avoided`."""
        waiting = list(starts)
        self._explore(waiting)
        ranks = self._ranks
        limit = len(ranks) if avoided is None else ranks.get(avoided, len(ranks))
        seen = {*waiting, avoided}
        for node in waiting:
            following = self._following[node]
            if following is None or ranks.get(node, limit) < limit:
                return True
            for each in following if node in ranks else ():
                if each not in seen:
                    seen.add(each)
                    waiting.append(each)
        return False

    def _explore(self, starts: list[Node]) -> None:
        before: dict[Node, list[Node]] = {each: [] for each in starts}
        waiting = list(before)
        for node in waiting:
            if node not in self._following:
                is_goal, following = self._expand(node)
                self._following[node] = None if is_goal else following
                for each in () if is_goal else following:
                    if each not in before:
                        waiting.append(each)
                    before.setdefault(each, []).append(node)
        ranks = self._ranks
        leading = [each for each in waiting if each in ranks or self._following[each] is None]
        for node in leading:
            ranks.setdefault(node, len(ranks))
        for node in leading:
            for each in before[node]:
                if each not in ranks:
                    ranks[each] = len(ranks)
                    leading.append(each)
