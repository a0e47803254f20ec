"""A shortest life that ends badly. The weights say that there is one, but not which it is.

It is found by IFDS on the product of the graph and the automaton. Each node also says whether the
way to it was doubtful, so that a sure life is preferred however long it is.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Final, NamedTuple

from jarvet.checks.typestate.automaton import UNBORN, members
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.states import Found, Frame, Site, State
from jarvet.paths.store import Mark, Turn
from jarvet.solvers.ifds import Solver, Successors

_BUDGET: Final = 200_000
# A doubt that only makes another life the better one to tell.
SLIGHT: Final = "slight"


class Stretch(NamedTuple):
    """An edge of the graph, in its `frame`. `before` is the automaton's state, as a mask."""

    frame: Frame
    marks: tuple[Mark, ...]
    turns: tuple[Turn, ...]
    before: int


class Node(NamedTuple):
    state: State
    member: int
    doubt: str

    @property
    def reason(self) -> str:
        return "" if self.doubt == SLIGHT else self.doubt


class Witnesses:
    """`doubt` gives the reason, if any, why a stretch may never be run."""

    def __init__(self, flow: Flow, first: State, doubt: Callable[[Stretch], str]) -> None:
        self._flow = flow
        self._automaton = flow.vocabulary.automaton
        self._doubt = doubt
        self._stretches: dict[tuple[Node, Node], Stretch] = {}
        self._solver = Solver[Node, Site](self, _BUDGET)
        self._solver.solve([Node(first, UNBORN, "")])
        self.is_exhausted = self._solver.exhausted
        # Nearest first.
        self.ends = [
            node
            for node in self._solver.reached()
            if node.state.exits and node.state.frame is first.frame
        ]

    def way_to(self, end: Node) -> list[Stretch | State]:
        """A state among them is a call that the life goes into."""
        way: list[Stretch | State] = []
        for before, after in pairwise(self._solver.path(end)):
            way.append(self._stretches.get((before, after)) or before.state)
        return way

    def _along(self, found: Found, frame: Frame, node: Node) -> Iterator[tuple[Node, Stretch]]:
        for (target, marks), turns in found.items():
            stretch = Stretch(frame, marks, turns, node.member)
            after = self._automaton.apply(self._automaton.weigh(marks), node.member)
            is_doubted = not after or node.doubt not in ("", SLIGHT)
            doubt = node.doubt if is_doubted else self._doubt(stretch) or node.doubt
            for member in members(after):
                yield Node(target, member, doubt), stretch

    def successors(self, node: Node) -> Successors[Node, Site]:
        state = node.state
        within = []
        for after, stretch in self._along(self._flow.edges(state), state.frame, node):
            self._stretches.setdefault((node, after), stretch)
            within.append(after)
        calls = [(site, node._replace(state=site.entry)) for site in state.sites]
        return Successors(within, calls, (), state.exits)

    def cost(self, node: Node) -> int:
        return 1

    def resume(self, site: Site, caller: Node, exit_: Node) -> list[Node]:
        found = self._flow.resume(site, caller.state, exit_.state)
        nodes = []
        for after, stretch in self._along(found, caller.state.frame, exit_):
            self._stretches.setdefault((exit_, after), stretch)
            self._stretches.setdefault((caller, after), stretch)
            nodes.append(after)
        return nodes

    def escape(self, exit_: Node) -> list[tuple[Site | None, Node]]:
        return []
