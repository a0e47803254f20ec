"""A path that ends in a failure, with its calls matched and the place where its null arose."""

from itertools import pairwise
from typing import NamedTuple

from jarvet.checks.nullness.states import Failure, State
from jarvet.paths.facts import Label
from jarvet.paths.store import Turn
from jarvet.values.shape import uncast
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt

Calls = tuple[ir.Call, ...]


class Event(NamedTuple):
    """A state on a path, and the turns on the way to it."""

    turns: tuple[Turn, ...]
    state: State


class Passed(NamedTuple):
    """A turn, with the calls that were pending, and the state that it led to."""

    turn: Turn
    calls: Calls
    is_after_birth: bool
    state: State


class Trail:
    """`birth_calls` were pending when the null arose, and `failure_calls` when it was used."""

    def __init__(self, events: list[Event]) -> None:
        failure = events[-1].state.detail
        assert isinstance(failure, Failure) and isinstance(failure.label, Label)
        self.failure, self.label = failure, failure.label
        self.body = events[0].state.frame.plan.body
        stacks = _stacks(events)
        born = self._birth(events)
        self.birth_calls = stacks[born]
        failing = [at for at, event in enumerate(events) if event.state.kind == "fails"]
        self.failure_calls = stacks[failing[0]]
        self.passed: list[Passed] = []
        # A branch is open too if it tests the result of a helper or a test that was.
        unsettled: set[Stmt] = set()
        for position, (turns, state) in enumerate(events):
            is_entry = position > 0 and len(stacks[position]) > len(stacks[position - 1])
            if is_entry and position > born and any(f.label is not None for f in state.store.facts):
                entering = Turn(stacks[position][-1], None, False)
                self.passed.append(Passed(entering, stacks[position - 1], True, state))
            for turn in turns:
                if turn.is_open:
                    unsettled.update(stacks[position])
                if turn.is_open and turn.target is None:
                    unsettled.add(turn.at)
                    continue
                is_open = turn.is_open or (turn.target is not None and _tests(turn.at, unsettled))
                is_after = position > born or (position == born and self._follows_birth(turn))
                self.passed.append(
                    Passed(turn._replace(is_open=is_open), stacks[position], is_after, state)
                )
        self.is_guess = any(event.state.frame.is_guess for event in events)
        self.open_turns = [each for each in self.passed if each.turn.is_open]

    def _follows_birth(self, turn: Turn) -> bool:
        return turn.at.body is self.label.at.body and turn.at.index >= self.label.at.index

    def _birth(self, events: list[Event]) -> int:
        """The position of the event on the way to which the null arose."""
        position, made = len(events) - 1, self.label[:2]
        for at in range(len(events) - 1, -1, -1):
            state = events[at].state
            labels = [fact.label for fact in state.store.facts]
            labels += [state.detail.label] if isinstance(state.detail, Failure) else []
            is_home = state.frame.plan.body is self.label.at.body
            if any(isinstance(label, Label) and label[:2] == made for label in labels):
                position = at if is_home or position == len(events) - 1 else position
            elif is_home and events[position].state.frame is state.frame:
                break
        return position


def holds_null(state: State) -> bool:
    """Whether a parameter at an entry, or the result at an exit, is a null that is followed."""
    return any(state.store.facts[held].label is not None for _, held in state.store.variables)


def _tests(branch: Stmt, calls: set[Stmt]) -> bool:
    if not isinstance(branch, (ir.If, ir.Switch)):
        return False
    return uncast(branch.operands[0]).definition in calls


def _stacks(events: list[Event]) -> list[Calls]:
    stacks: list[Calls] = [()]
    for (_, before), (_, state) in pairwise(events):
        stack = stacks[-1]
        if before.at is None:
            stack = stack[:-1]
        elif isinstance(before.at, ir.Call) and before.kind == "calls":
            is_entry = state.kind == "at" and state.at is state.frame.plan.body.statements[0]
            stack = (*stack, before.at) if is_entry else stack
        stacks.append(stack)
    return stacks
