"""A shortest life that ends badly. The weights say that there is one, but not which it is.

It is found by IFDS on the product of the graph and the automaton. Each node also says whether the
way to it was doubtful, so that a sure life is preferred however long it is.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Final, NamedTuple

from jarvet.checks.turns import hop_of
from jarvet.checks.typestate.automaton import UNBORN, members
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.states import Found, Frame, Question, Site, State
from jarvet.conditions.routes import Hop
from jarvet.conditions.solved import Solved
from jarvet.paths.store import Mark, Turn, with_other_way
from jarvet.solvers.ifds import Solver, Successors
from jarvet.solvers.links import Link, Way
from jarvet_frontend.ir.body import Body, Stmt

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
        self._start = Node(first, UNBORN, "")
        self._solver.solve([self._start])
        self.is_exhausted = self._solver.exhausted
        # Nearest first.
        self.ends = [
            node
            for node in self._solver.reached()
            if node.state.exits and node.state.frame is first.frame
        ]

    def path_to(self, end: Node) -> list[Node]:
        return self._solver.path(end)

    def way(self, path: list[Node]) -> list[Stretch | State]:
        """A state among them is a call that the life goes into."""
        return [self._stretches.get(pair) or pair[0].state for pair in pairwise(path)]

    def _note(self, before: Node, after: Node, stretch: Stretch) -> None:
        known = self._stretches.setdefault((before, after), stretch)
        if known.turns is not stretch.turns:
            turns = with_other_way(known.turns, stretch.turns)
            self._stretches[before, after] = known._replace(turns=turns)

    @cached_property
    def routes(self) -> Solved:
        return Solved(_Reading(self._stretches), self._solver.links(), [self._start])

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
            self._note(node, after, stretch)
            within.append(after)
        calls = [(site, node._replace(state=site.entry)) for site in state.sites]
        return Successors(within, calls, (), state.exits)

    def cost(self, node: Node) -> int:
        return 1

    def resume(self, site: Site, caller: Node, exit_: Node) -> list[Node]:
        found = self._flow.resume(site, caller.state, exit_.state)
        nodes = []
        for after, stretch in self._along(found, caller.state.frame, exit_):
            self._note(exit_, after, stretch)
            self._note(caller, after, stretch)
            nodes.append(after)
        return nodes

    def escape(self, exit_: Node) -> list[tuple[Site | None, Node]]:
        return []


class _Reading:
    shows_moves = False

    def __init__(self, stretches: dict[tuple[Node, Node], Stretch]) -> None:
        self._stretches = stretches

    def body(self, node: Node) -> Body:
        return node.state.frame.plan.body

    def statement(self, node: Node) -> Stmt | None:
        return node.state.at

    def hops(self, link: Link[Node, Site], node: Node) -> list[Hop]:
        source, asked = link.source, node.state.detail
        if link.way is Way.CALL:
            return [hop_of(link, source.state.at, ())]
        # Two calls may share the pair of an exit and what follows, but not that of their own state.
        turns = self._stretches[link.caller or source, node].turns
        last = [asked.through] if isinstance(asked, Question) else []
        return [hop_of(link, link.caller.state.at if link.caller else None, turns, last)]
