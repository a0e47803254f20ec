"""Remove jsr and ret (JVMS 4.10.2.5) by giving each call its own copy of the subroutine.

Code can leave a subroutine without `ret`, by a jump or an exception. So a run that a caller can
reach by itself belongs to that caller, and is not copied again for the subroutine.
"""

from typing import Final

from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.lowering.assembler import stores
from jarvet_frontend.lowering.flow import Run

_MAX_COPIED_INSTRUCTIONS: Final = 500_000


class _Activation:
    def __init__(self, own: set[Run], caller: "_Activation | None", call: Run | None) -> None:
        self.own = own
        self.caller = caller
        self.call = call
        # The jsr of each subroutine that is running, the outermost first.
        self.calls: list[Run] = [] if caller is None or call is None else [*caller.calls, call]
        self.copies: dict[Run, Run] = {}


def _left_by(slot: int, innermost: _Activation) -> _Activation:
    """One `ret` can leave several subroutines, by using the address that an outer one stored."""
    current: _Activation | None = innermost
    while current is not None and current.call is not None:
        code = current.call.successors[0].instructions
        if code and stores(code[0], slot):
            return current
        current = current.caller
    return innermost


def inline_subroutines(entry: Run) -> Run:
    """The entry of a graph in which a jsr and a ret each have one successor."""
    return _Inliner().inline(entry)


class _Inliner:
    def __init__(self) -> None:
        self._own_runs: dict[Run, set[Run]] = {}
        self._unlinked: list[tuple[Run, _Activation]] = []
        self._copied = 0

    def inline(self, entry: Run) -> Run:
        first = self._copy(entry, _Activation(self._own(entry), None, None))
        while self._unlinked:
            run, activation = self._unlinked.pop()
            self._link(run, activation)
        return first

    def _own(self, entry: Run) -> set[Run]:
        """The runs that `entry` reaches without entering a subroutine."""
        own = self._own_runs.get(entry)
        if own is None:
            own = self._own_runs[entry] = {entry}
            waiting = [entry]
            while waiting:
                run = waiting.pop()
                for target in run.exits()[1 if run.ends_with is Action.JSR else 0 :]:
                    if target not in own:
                        own.add(target)
                        waiting.append(target)
            self._charge(len(own))
        return own

    def _charge(self, instructions: int) -> None:
        self._copied += instructions
        if self._copied > _MAX_COPIED_INSTRUCTIONS:
            raise ClassFormatError("its subroutines are too large")

    def _copy(self, run: Run, activation: _Activation) -> Run:
        self._charge(len(activation.calls))
        owner = activation
        outer = activation.caller
        while outer is not None:
            if run in outer.own:
                owner = outer
            outer = outer.caller
        copy = owner.copies.get(run)
        if copy is None:
            self._charge(len(run.instructions) + 1)
            copy = owner.copies[run] = Run(run.pc, run.line, run.instructions)
            copy.catches = run.catches
            copy.in_subroutine = owner.caller is not None
            self._unlinked.append((run, owner))
        return copy

    def _link(self, run: Run, activation: _Activation) -> None:
        copy = activation.copies[run]
        if run.ends_with is Action.JSR:
            start = run.successors[0]
            if any(call.successors[0] is start for call in activation.calls):
                raise ClassFormatError(f"the subroutine at offset {start.pc} calls itself")
            copy.successors = [self._copy(start, _Activation(self._own(start), activation, run))]
        elif run.ends_with is Action.RET:
            left = _left_by(run.instructions[-1].number, activation)
            if left.call is None or left.caller is None:
                raise ClassFormatError(f"the ret after offset {run.pc} is in no subroutine")
            copy.successors = [self._copy(left.call.successors[1], left.caller)]
        else:
            copy.successors = [self._copy(target, activation) for target in run.successors]
        copy.cases = {key: self._copy(target, activation) for key, target in run.cases.items()}
        copy.handlers = [(name, self._copy(target, activation)) for name, target in run.handlers]
