"""Why a life that ends badly may never be lived. Such a finding is a note."""

from jarvet.checks.typestate.automaton import BLUR, OVERRIDE, RIVAL, THROW, UNBORN
from jarvet.checks.typestate.failures import tests_before
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.states import Frame
from jarvet.checks.typestate.witness import SLIGHT, Stretch
from jarvet.paths.control import Control
from jarvet.paths.forks import is_loop_head
from jarvet.paths.store import Mark, Turn
from jarvet_frontend.callgraph.entries import is_main
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt


class Doubts:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._vocabulary = flow.vocabulary
        self._around = flow.vocabulary.around
        self._control = Control(self._around)
        self._changing: dict[Frame, list[Stmt]] = {}

    def release(self) -> None:
        self._changing.clear()

    def of_leak(self, stretch: Stretch) -> str:
        frame, failures = stretch.frame, self._flow.failures
        for each in stretch.marks:
            if each.kind == OVERRIDE and failures.is_standard(each.name):
                return "the call may not reach the override that throws"
            if each.kind == RIVAL:
                return "what is finished on the way may be the same object"
            if each.kind == THROW and (doubt := self._of_exception(frame, each)):
                return doubt
        for turn in stretch.turns if frame.plan.is_callee else ():
            if self._skips_change(frame, turn, None) and self._control.basis(turn.at).state:
                return "a helper decides by the state of an object"
        failing = [each.at for each in stretch.marks if each.kind == THROW]
        return (
            SLIGHT if any(isinstance(e, ir.Call) and failures.is_rare(e) for e in failing) else ""
        )

    def _of_exception(self, frame: Frame, thrown: Mark) -> str:
        at = thrown.at
        if not frame.plan.is_callee and frame.seed and is_main(frame.plan.body.method):
            return "the failure ends the program"
        if isinstance(at, ir.Throw) and frame.plan.is_callee:
            bases = [self._control.basis(each) for each in tests_before(at)]
            is_bound = bool(bases) and all(each.is_bound for each in bases)
            if is_bound and self._flow.failures.is_standard(thrown.name):
                return "it takes a check of an object's state that fails"
        if isinstance(at, ir.Call):
            events = [e.name for each in self._vocabulary.at(at).events.values() for e in each]
            if not self._vocabulary.automaton.finishing.isdisjoint(events):
                return "it takes a failure in other clean-up"
        return ""

    def of_misuse(self, at: Stmt, stretch: Stretch) -> str:
        frame = stretch.frame
        if any(each.kind == BLUR for each in stretch.marks):
            return "code that was not followed may change the object"
        start = 0 if frame.seed is None or stretch.before != UNBORN else frame.seed.call.index
        for turn in stretch.turns:
            if turn.at.index >= start and self._skips_change(frame, turn, at):
                if self._is_in_loop(turn.at.block):
                    return "it depends on the rounds of a loop"
                if self._control.basis(turn.at).state:
                    return "it depends on the state of an object"
        return ""

    def _is_in_loop(self, block: Block) -> bool:
        ahead = self._around.forks[block.body].ahead
        return is_loop_head(block) or any(
            ahead[b.number] >> block.number & 1 for b in block.exits()
        )

    def _skips_change(self, frame: Frame, turn: Turn, misuse: Stmt | None) -> bool:
        """Whether the branch was open, and decides about something that changes the state."""
        if not turn.is_open or turn.target is None:
            return False
        skipped = self._around.forks[frame.plan.body].region(turn.at.block).inside
        taken = [turn.target]
        for block in taken:
            taken += [
                each
                for each in block.successors
                if each.number > block.number and skipped >> each.number & 1 and each not in taken
            ]
        return any(
            skipped >> each.block.number & 1 and each.block not in taken
            for each in self._changes(frame)
            if each is not misuse and (frame.seed is None or each is not frame.seed.call)
        )

    def _changes(self, frame: Frame) -> list[Stmt]:
        if frame not in self._changing:
            custody = self._flow.custody
            self._changing[frame] = [*frame.followed.reading] + [
                use
                for value in frame.followed.variables
                for use in value.uses
                if isinstance(use, (ir.Call, ir.PutField, ir.PutStatic, ir.ArrayStore))
                and custody.lets_go(custody.at(use, value, ()))
            ]
        return self._changing[frame]
