"""Clear the objects that are opened, used and finished within a few lines.

Following an object costs as much as its whole method is long, which is too much where a generator
has put a thousand into one. This looks only at the object's own stretch. It takes every branch,
so what it clears has no finding on any path.
"""

from typing import Final

from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.states import Seed
from jarvet.values.shape import blocks_between
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_rules.protocols import IMPOSSIBLE

_ANY_EXCEPTION: Final = ("", "java/lang/Throwable")


def is_plainly_finished(flow: Flow, seed: Seed) -> bool:
    start = seed.start
    if seed.is_adopted or start.returns is not None or start.if_empty or start.if_filled:
        return False
    names = flow.names(seed)
    stretch = _Stretch(flow, seed.call, names.variables)
    return not names.stored and stretch.is_confined() and stretch.ends_well(start.state)


class _Stretch:
    """`names` are the variables that hold the object, or a wrapper of it."""

    def __init__(self, flow: Flow, made: ir.Call, names: set[Var]) -> None:
        self._flow = flow
        self._vocabulary = flow.vocabulary
        self._automaton = flow.vocabulary.automaton
        self._targets = flow.vocabulary.around.targets
        self._made = made
        self._names = names

    def is_confined(self) -> bool:
        """Whether it has no other names, and only a library's methods are called on it."""
        return self._made.result in self._names and all(
            self._is_own(name) and all(self._is_plain(use, name) for use in name.uses)
            for name in self._names
        )

    def _is_own(self, name: Var) -> bool:
        made = name.definition
        return made is self._made or isinstance(made, (ir.Copy, ir.Cast)) or self._wraps(made)

    def _wraps(self, statement: Stmt | None) -> bool:
        if not isinstance(statement, ir.New) or self._targets.of(statement).bodies:
            return False
        links = self._vocabulary.at(statement).links
        return len(links) == 1 and links[0].owns is None and links[0].inner in self._names

    def _is_plain(self, use: Stmt, name: Var) -> bool:
        if isinstance(use, ir.Invoke):
            is_receiver = use.receiver is name and name not in use.arguments
            return is_receiver and not (
                self._vocabulary.at(use).links or self._targets.of(use).bodies
            )
        return isinstance(use, (ir.Copy, ir.Cast, ir.If)) or self._wraps(use)

    def ends_well(self, first_state: str) -> bool:
        made, protocol = self._made, self._vocabulary.protocol
        live = blocks_between(made.block, [use.block for e in self._names for use in e.uses])
        waiting = [(each, first_state) for each in made.following()]
        seen = set(waiting)
        for statement, state in waiting:
            if state in protocol.errors:
                return False
            ways: list[tuple[Stmt | None, str]] = [(None, state)]
            if statement.block in live and statement is not made:
                ways = self._ways(statement, state)
            for following, after in ways:
                if following is None and protocol.ends and after not in protocol.ends:
                    return False
                if following is not None and (following, after) not in seen:
                    seen.add((following, after))
                    waiting.append((following, after))
        return True

    def _ways(self, statement: Stmt, state: str) -> list[tuple[Stmt | None, str]]:
        """None stands for leaving the method."""
        if isinstance(statement, ir.Return):
            return [(None, state)]
        if isinstance(statement, ir.Throw):
            return [(each, state) for each in _catchers(statement, True)]
        if not isinstance(statement, ir.Call):
            return [(each, state) for each in self._following(statement)]
        events = self._vocabulary.at(statement).events
        choices = [each for name in events if name in self._names for each in events[name]]
        states = {self._automaton.step(state, each.name) for each in choices}
        is_sure = bool(choices) and choices[0].returns is None
        states = (states if is_sure else states | {state}) - {IMPOSSIBLE}
        # A `close` that throws has done all that its caller can do.
        is_done = is_sure and choices[0].name in self._automaton.finishing
        failed = self._automaton.step(state, choices[0].name) if is_done else state
        return [
            *[(each, after) for each in statement.following() for after in states],
            *[(each, failed) for each in _catchers(statement, self._may_fail(statement))],
        ]

    def _following(self, statement: Stmt) -> list[Stmt]:
        following = statement.following()
        if isinstance(statement, ir.If) and not self._names.isdisjoint(statement.operands):
            is_null_test = any(each.type == NULL for each in statement.operands)
            return [following[statement.operator == "eq"]] if is_null_test else following
        return following

    def _may_fail(self, call: ir.Call) -> bool:
        callees = self._targets.of(call)
        return call.dispatches or bool(callees.bodies or self._flow.failures.of(call, callees))


def _catchers(statement: Stmt, may_leave: bool) -> list[Stmt | None]:
    handlers = statement.block.handlers if statement is statement.block.statements[-1] else []
    is_caught = any(each.catches in _ANY_EXCEPTION for each in handlers)
    firsts: list[Stmt | None] = [each.block.statements[0] for each in handlers]
    return [*firsts, None] if may_leave and not is_caught else firsts
