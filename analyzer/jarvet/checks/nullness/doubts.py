"""Why a path that can run by the code may still never run. A doubt makes a finding a note.

Code relies on much that it does not test: that a list is not empty here, that this flag goes with
that field. So a path is trusted only if the branches that it needs depend on what a caller or the
outside world is free to choose.
"""

from collections.abc import Iterator
from typing import Final

from jarvet.checks.nullness import sources
from jarvet.checks.nullness.control import Basis, Control, leaves_loop
from jarvet.checks.nullness.fates import names_of, tested_for_null
from jarvet.checks.nullness.trail import Passed, Trail
from jarvet.paths.surroundings import Surroundings
from jarvet_frontend.classfile import access
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt

_BORN_OF_STATE: Final = "the null depends on the state of an object"
_PREPARED: Final = "the caller may have made sure of the result"
_GUARDED_BY_STATE: Final = "the use depends on the state of an object"
_UNSEEN_REFUSAL: Final = "a call that is not there may refuse the null"
_OTHER_IMPLEMENTATION: Final = "another implementation may run"
_CALLER_LEVELS: Final = 3


class Doubts:
    def __init__(self, around: Surroundings, control: Control) -> None:
        self._around = around
        self._control = control

    def of(self, trail: Trail) -> str:
        return trail.label.doubt or next(self._find(trail), "")

    def _find(self, trail: Trail) -> Iterator[str]:
        is_certain = trail.label.kind in (sources.LITERAL, sources.UNSET, sources.NEVER_SET)
        for passed in trail.open_turns:
            if passed.calls and trail.birth_calls[: len(passed.calls)] == passed.calls:
                if self._decides_birth(trail, passed) and not self._is_chosen(trail, passed):
                    yield _BORN_OF_STATE
            elif trail.failure_calls[: len(passed.calls)] != passed.calls:
                continue
            elif not passed.is_after_birth:
                yield from self._before_birth(trail, passed)
            elif self._is_guard(trail, passed):
                basis = self._basis(passed)
                # What always is null needs no luck, and the world heeds no invariant.
                is_sure = is_certain and not trail.birth_calls and not self._is_conditional(trail)
                is_loose = (is_sure or trail.label.kind == sources.LIBRARY) and not passed.calls
                if not is_loose and (basis.state or not self._is_chosen(trail, passed)):
                    yield _GUARDED_BY_STATE
            elif is_certain and self._is_fallback(passed) and not self._is_chosen(trail, passed):
                yield _BORN_OF_STATE
        if trail.is_guess:
            yield _OTHER_IMPLEMENTATION
        if trail.birth_calls and self._is_prepared(trail):
            yield _PREPARED
        if trail.label.kind == sources.TEST and self._may_be_refused(trail.label.at):
            yield _UNSEEN_REFUSAL

    def _before_birth(self, trail: Trail, passed: Passed) -> Iterator[str]:
        at = passed.turn.at
        if trail.label.kind == sources.ANNOTATED and type(trail.label.at) is not ir.Parameter:
            if self._is_guard(trail, passed) and self._basis(passed).state:
                yield _PREPARED
        elif trail.birth_calls and not passed.calls and self._is_guard(trail, passed):
            asked = self._control.basis(trail.birth_calls[0]).parameters
            if asked & self._control.basis(at).parameters and self._control.basis(at).state:
                yield _PREPARED
        elif trail.label.kind == sources.LITERAL and not trail.birth_calls:
            if self._is_fallback(passed) and not self._is_chosen(trail, passed):
                if self._control.is_guard(at, trail.label.at.block):
                    yield _BORN_OF_STATE

    def _decides_birth(self, trail: Trail, passed: Passed) -> bool:
        turn = passed.turn
        if turn.target is None or not isinstance(turn.at, (ir.If, ir.Switch)):
            return True
        deeper = trail.birth_calls[len(passed.calls) :]
        origin = deeper[0] if deeper else trail.label.at
        if leaves_loop(turn.at.block, turn.target):
            return False
        return passed.is_after_birth or self._control.is_guard(turn.at, origin.block)

    def _is_guard(self, trail: Trail, passed: Passed) -> bool:
        turn = passed.turn
        if not isinstance(turn.at, (ir.If, ir.Switch)) or turn.at is trail.label.at:
            return False
        deeper = trail.failure_calls[len(passed.calls) :]
        target = deeper[0] if deeper else trail.failure.inside or trail.failure.at
        assert turn.target is not None
        if leaves_loop(turn.at.block, turn.target):
            return False
        return self._control.is_guard(turn.at, target.block)

    def _is_conditional(self, trail: Trail) -> bool:
        """Whether the method has a way to give the variable another value."""
        result = trail.label.at.result
        uses = [] if result is None else [use for name in names_of(result) for use in name.uses]
        return trail.label.kind != sources.LITERAL or any(
            isinstance(use, (ir.Phi, ir.PutField, ir.PutStatic)) for use in uses
        )

    def _is_fallback(self, passed: Passed) -> bool:
        """Whether it is the way that an author takes for impossible: no round, no case, no type."""
        at, target, _ = passed.turn
        if target is None or not isinstance(at, (ir.If, ir.Switch)):
            return False
        if isinstance(at, ir.Switch):
            return target is at.block.successors[0]
        return leaves_loop(at.block, target) or type(at.operands[0].definition) is ir.InstanceOf

    def _basis(self, passed: Passed) -> Basis:
        basis = self._control.basis(passed.turn.at)
        for call in reversed(passed.calls):
            basis = self._control.outside(basis, call)
        return basis

    def _is_chosen(self, trail: Trail, passed: Passed) -> bool:
        basis, at = self._basis(passed), passed.turn.at
        if isinstance(at, ir.Call) and not basis.state and not basis.parameters:
            # A call on constants that fails does so for a reason outside, such as a missing file.
            return not self._around.targets.of(at).bodies
        return basis.world or self._is_open(trail.body, basis.parameters, _CALLER_LEVELS)

    def _is_open(self, body: Body, parameters: frozenset[int], levels: int) -> bool:
        """Whether code that we do not see, or the outside world, can choose one of them."""
        if not parameters or not body.method.has(access.PRIVATE):
            return bool(parameters)
        calls = [each.call for each in self._around.graph.callers(body.method)]
        given = [(call, self._control.outside(Basis(parameters), call)) for call in calls]
        return not calls or any(
            basis.world or (levels > 0 and self._is_open(call.body, basis.parameters, levels - 1))
            for call, basis in given
        )

    def _is_prepared(self, trail: Trail) -> bool:
        """Whether the caller has handed the same key to code that changes what is asked."""
        around, call = self._around, trail.birth_calls[0]
        reads = around.footprints.of_call(around.targets.of(call)).reads
        return any(
            not around.footprints.of_call(callees).writes.isdisjoint(reads)
            for argument in call.arguments
            for name in names_of(argument)
            for use in name.uses
            if isinstance(use, ir.Call) and use.index < call.index and use.method != call.method
            if (callees := around.targets.of(use)).bodies
        )

    def _may_be_refused(self, test: Stmt) -> bool:
        found = tested_for_null(test)
        if found is None or len(found[1].predecessors) > 1:
            return False
        members = self._around.program.members
        return any(
            isinstance(each, ir.Invoke)
            and not self._around.graph.library.effects(each).known
            and (members.resolve(each.method) is None or self._around.targets.of(each).is_open)
            and (each.result is None or not each.result.uses)
            and not self._around.program.index.is_jdk(each.method.owner)
            for each in found[1].statements
        )
