"""Synchronized pushdown systems (Späth, Ali and Bodden, 2019).

One system has calls on its stack and ignores fields; the other has fields and ignores calls. Each
is exact, and a node counts as reached when both reach it, which over-approximates their
undecidable intersection. They feed each other: a move is made in the call system only once the
field system has the top symbol for it, and a return in the field system only once the call system
has the call for it.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Generic, NamedTuple, Protocol, TypeVar, cast

from jarvet.solvers.poststar import Final, PostStar, Rule, Unweighted

Node = TypeVar("Node", bound=Hashable)
Field = TypeVar("Field", bound=Hashable)
Site = TypeVar("Site", bound=Hashable)


class Way(Enum):
    WITHIN = "within"
    CALL = "call"
    # The target is an exit, which is not reached itself but handed to `Problem.resume`.
    RETURN = "return"
    # To anywhere, forgetting the pending calls.
    JUMP = "jump"


class Move(NamedTuple, Generic[Node, Field, Site]):
    """`fields` replace the top field: none pops it, and two push one. A call has a `site`."""

    target: Node
    fields: tuple[Field, ...]
    way: Way = Way.WITHIN
    site: Site | None = None


class Problem(Protocol[Node, Field, Site]):
    def moves(self, node: Node, top: Field) -> Iterable[Move[Node, Field, Site]]: ...

    def resume(
        self, exit_: Node, site: Site | None, top: Field
    ) -> Iterable[Move[Node, Field, Site]]:
        """The moves, within the caller or jumps, after a return. None: no call is pending."""
        ...


@dataclass(frozen=True, slots=True)
class _Pending:
    """A call on the stack of the call system."""

    site: Hashable


# The call system runs in one control location, and is in an exit's only while it returns.
_RUNNING = None
_NO_CALL = _Pending(None)
# Stands for a node from which all seeds and jumps go out.
_START = object()
_CallRule = Rule[Hashable, Hashable, bool]


class Synchronized(Generic[Node, Field, Site]):
    """The problem's stacks of fields must end in a symbol that it never pops."""

    def __init__(
        self, problem: Problem[Node, Field, Site], seeds: Iterable[tuple[Node, Sequence[Field]]]
    ) -> None:
        self.has_jumped = False
        self._problem = problem
        self.fields = PostStar[Node, Field, bool](self._field_rules, Unweighted())
        self._calls = PostStar[Hashable, Hashable, bool](self._call_rules, Unweighted())
        self._final = Final()
        self._calls.seed(_RUNNING, (_START, _NO_CALL), self._final)
        # The call system's rules by their left sides, and the left sides that it has asked for.
        self._flows: dict[tuple[Hashable, Hashable], dict[_CallRule, None]] = {}
        self._read: set[tuple[Hashable, Hashable]] = set()
        # By exit: the top fields and the pending calls with which it is reached.
        self._exit_tops: dict[Hashable, list[tuple[Node, Field]]] = {}
        self._exit_sites: dict[Hashable, list[_Pending]] = {}
        self._exits: set[Node] = set()
        self._returns: list[tuple[Node, Field, _Pending]] = []
        for node, stack in seeds:
            self.fields.seed(node, stack, self._final)
            self._start(node)

    @property
    def steps(self) -> int:
        return self.fields.steps + self._calls.steps

    def solve(self, budget: int) -> bool:
        """Whether it finished before `steps` passed the budget. With a larger one it goes on."""
        while not (self.fields.is_saturated and self._calls.is_saturated and not self._returns):
            if self.steps > budget:
                return False
            self.fields.saturate(budget - self._calls.steps)
            self._calls.saturate(budget - self.fields.steps)
            while self._returns and self.steps <= budget:
                self._return(*self._returns.pop())
        return True

    def _start(self, node: Node) -> None:
        self._add_flow(_RUNNING, _START, Rule(_RUNNING, (node,), True))

    def _field_rules(self, node: Node, top: Field) -> list[Rule[Node, Field, bool]]:
        if node in self._exits:
            self._exit_tops.setdefault(node, []).append((node, top))
            self._returns += [(node, top, pending) for pending in self._exit_sites.get(node, ())]
            return []
        rules = []
        for target, fields, way, site in self._problem.moves(node, top):
            rules.append(Rule(target, fields, True))
            if way is Way.JUMP:
                self.has_jumped = True
                self._start(target)
            elif way is Way.RETURN:
                self._exits.add(target)
                self._add_flow(_RUNNING, node, Rule(target, (), True))
            else:
                stack = (target,) if way is Way.WITHIN else (target, _Pending(site))
                self._add_flow(_RUNNING, node, Rule(_RUNNING, stack, True))
        return rules

    def _call_rules(self, location: Hashable, top: Hashable) -> list[_CallRule]:
        self._read.add((location, top))
        if location is not _RUNNING:
            assert isinstance(top, _Pending)
            self._exit_sites.setdefault(location, []).append(top)
            self._returns += [
                (node, field, top) for node, field in self._exit_tops.get(location, ())
            ]
        return list(self._flows.get((location, top), ()))

    def _return(self, exit_: Node, top: Field, pending: _Pending) -> None:
        for target, fields, way, _ in self._problem.resume(exit_, cast(Site, pending.site), top):
            self.fields.add_rule(exit_, top, Rule(target, fields, True))
            self.has_jumped = self.has_jumped or way is Way.JUMP
            if way is Way.JUMP or pending is _NO_CALL:
                self._start(target)
            else:
                self._add_flow(exit_, pending, Rule(_RUNNING, (target,), True))

    def _add_flow(self, location: Hashable, top: Hashable, rule: _CallRule) -> None:
        rules = self._flows.setdefault((location, top), {})
        if rule not in rules:
            rules[rule] = None
            if (location, top) in self._read:
                self._calls.add_rule(location, top, rule)
