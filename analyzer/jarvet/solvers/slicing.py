"""Slices and chops along valid paths, with summary edges made on demand.

It is the two-phase slicer of Horwitz, Reps and Binkley (1990) in one pass. Each node has a bit for
each port through which its procedure was entered on the way to it, and one for being reached with
no call pending, which is the first phase. When a bit gets to an exit, the callers get a summary.
"""

from collections import deque
from collections.abc import Hashable, Iterable
from typing import Final

from jarvet.solvers.links import Link, Way
from jarvet.solvers.supergraph import Flow

_NO_CALL: Final = 1
_ALL: Final = -1


class Slice:
    """`contexts` has the bits of each node that valid paths from the seeds reach."""

    def __init__(self, flow: Flow, seeds: Iterable[int]) -> None:
        self.contexts: dict[int, int] = {}
        # From a port of a site to those of its other side.
        self.summaries: dict[int, dict[int, None]] = {}
        # By the node at which a procedure is entered: its bit, and the exits that it leads to.
        self.bits: dict[int, int] = {}
        self.exits: dict[int, list[int]] = {}
        self.flow = flow
        self._entries: dict[Hashable, list[int]] = {}
        self._incoming: dict[int, list[tuple[Hashable, int]]] = {}
        self._visited: set[int] = set()
        self._new: dict[int, int] = {}
        self._waiting: deque[int] = deque()
        self.extend(seeds)

    def extend(self, seeds: Iterable[int]) -> None:
        for seed in seeds:
            self._add(seed, _NO_CALL)
        flow, add = self.flow, self._add
        while self._waiting:
            node = self._waiting.popleft()
            new = self._new.pop(node)
            if node not in self._visited:
                self._visit(node)
            for following in flow.steps(node):
                add(following, new)
            for following in self.summaries.get(node, ()):
                add(following, new)
            if flow.is_exit(node):
                self._leave(node, new)

    def links(self) -> dict[int, list[Link[int, Hashable]]]:
        """By node, all the edges that lead to it within the slice."""
        found: dict[int, list[Link[int, Hashable]]] = {}
        flow = self.flow

        def add(targets: Iterable[int], link: Link[int, Hashable]) -> None:
            for target in dict.fromkeys(targets):
                found.setdefault(target, []).append(link)

        for node, bits in self.contexts.items():
            add(flow.steps(node), Link(Way.WITHIN, node))
            add(flow.jumps(node), Link(Way.JUMP, node))
            if bits & _NO_CALL and flow.is_exit(node):
                add(flow.escapes(node), Link(Way.RETURN, node))
        for entry, incoming in self._incoming.items():
            for site, call in incoming:
                add([entry], Link(Way.CALL, call, site))
                for exit_ in self.exits[entry]:
                    add(flow.returns(site, exit_), Link(Way.RETURN, exit_, site, call))
        return found

    def _add(self, node: int, bits: int) -> None:
        known = self.contexts.get(node, 0)
        new = bits & ~known
        if not new:
            return
        self.contexts[node] = known | new
        if node in self._new:
            self._new[node] |= new
        else:
            self._new[node] = new
            self._waiting.append(node)

    def _visit(self, node: int) -> None:
        self._visited.add(node)
        for target in self.flow.jumps(node):
            self._add(target, _NO_CALL)
        for site, entry in self.flow.enters(node):
            if entry not in self.bits:
                entries = self._entries.setdefault(self.flow.procedure(entry), [])
                entries.append(entry)
                self.bits[entry] = 1 << len(entries)
                self.exits[entry], self._incoming[entry] = [], []
                self._add(entry, self.bits[entry])
            self._incoming[entry].append((site, node))
            for exit_ in self.exits[entry]:
                self._summarise(site, node, exit_)

    def _leave(self, exit_: int, bits: int) -> None:
        if bits & _NO_CALL:
            for node in self.flow.escapes(exit_):
                self._add(node, _NO_CALL)
        for bit in _split(bits & ~_NO_CALL):
            entry = self._entries[self.flow.procedure(exit_)][bit.bit_length() - 2]
            self.exits[entry].append(exit_)
            for site, call in self._incoming[entry]:
                self._summarise(site, call, exit_)

    def _summarise(self, site: Hashable, call: int, exit_: int) -> None:
        for node in self.flow.returns(site, exit_):
            known = self.summaries.setdefault(call, {})
            if node not in known:
                known[node] = None
                self._add(node, self.contexts[call])


def chop(forward: Slice, backward: Slice) -> set[int]:
    """The nodes on valid paths from the seeds of one to those of the other (Reps and Rosay, 1995).

    That is less than what both reach, since they may get to a node through different sites.
    """
    flow = forward.flow
    common: dict[Hashable, list[int]] = {}
    for node in forward.contexts.keys() & backward.contexts.keys():
        common.setdefault(flow.procedure(node), []).append(node)
    # By procedure and forward bit: the backward bits that complete a path. A path first goes up
    # and then down, so outside the calls that it passes, one of its halves has no call pending.
    wanted: dict[Hashable, dict[int, int]] = {each: {_NO_CALL: _ALL} for each in common}
    found: set[int] = set()
    passed: set[tuple[int, int]] = set()
    waiting = dict.fromkeys(common)
    while waiting:
        procedure, _ = waiting.popitem()
        for node in common[procedure]:
            fitting = _NO_CALL
            for bit in _split(forward.contexts[node]):
                fitting |= wanted[procedure].get(bit, 0)
            if not fitting & backward.contexts[node]:
                continue
            found.add(node)
            for after in forward.summaries.get(node, ()):
                if fitting & backward.contexts.get(after, 0) and (node, after) not in passed:
                    passed.add((node, after))
                    for entry, exit_ in _ways_through(forward, node, after):
                        callee, bit = flow.procedure(entry), forward.bits[entry]
                        known = wanted[callee].get(bit, 0)
                        if not known & backward.bits[exit_]:
                            wanted[callee][bit] = known | backward.bits[exit_]
                            waiting[callee] = None
    return found


def _ways_through(forward: Slice, call: int, after: int) -> list[tuple[int, int]]:
    return [
        (entry, exit_)
        for site, entry in forward.flow.enters(call)
        for exit_ in forward.exits[entry]
        if after in forward.flow.returns(site, exit_)
    ]


def _split(bits: int) -> list[int]:
    found = []
    while bits:
        found.append(bits & -bits)
        bits ^= found[-1]
    return found
