"""Strongly connected components, by Tarjan's algorithm (1972)."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def components(
    roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]
) -> Iterator[list[Node]]:
    """Of all that the roots reach. Each comes after those that it leads to."""
    lows: dict[Node, int] = {}
    done: set[Node] = set()
    stack: list[Node] = []
    path: list[tuple[Node, int, Iterator[Node]]] = []

    def enter(node: Node) -> None:
        lows[node] = len(stack)
        path.append((node, len(stack), iter(successors(node))))
        stack.append(node)

    for root in roots:
        if root not in lows:
            enter(root)
        while path:
            node, position, onward = path[-1]
            for other in onward:
                if other not in lows:
                    enter(other)
                    break
                if other not in done:
                    lows[node] = min(lows[node], lows[other])
            else:
                path.pop()
                if lows[node] == position:
                    done.update(component := stack[position:])
                    del stack[position:]
                    yield component
                else:
                    lows[path[-1][0]] = min(lows[path[-1][0]], lows[node])
