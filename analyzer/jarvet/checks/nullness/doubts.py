"""Why a path that can run by the code may still never run. A doubt makes a finding a note.

Code relies on much that it does not test: that a list is not empty here, that this flag goes with
that field. So a path is trusted only if the branches that it needs depend on what a caller or the
outside world is free to choose.
"""

from collections.abc import Iterator
from typing import Final

from jarvet.checks.nullness import sources
from jarvet.checks.nullness.reach import names_of, tested_for_null
from jarvet.checks.nullness.trail import Passed, Trail, holds_null
from jarvet.paths.control import Basis, Control
from jarvet.paths.exceptions import NULL_POINTER, is_written
from jarvet.paths.forks import is_loop_head, leaves_loop
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import original, uncast
from jarvet_frontend.callgraph.on_demand import allocated_classes
from jarvet_frontend.classfile import access
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var

_BORN_OF_STATE: Final = "the null depends on the state of an object"
_PREPARED: Final = "the caller may have made sure of the result"
_GUARDED_BY_STATE: Final = "the use depends on the state of an object"
_UNSEEN_REFUSAL: Final = "a call that is not there may refuse the null"
_OTHER_IMPLEMENTATION: Final = "another implementation may run"
_TOLERATED: Final = "the exception is caught, and the method goes on"
_DEFENSIVE: Final = "the callers of this method may never pass null"
_CALLER_LEVELS: Final = 3
_CERTAIN: Final = (sources.LITERAL, sources.UNSET, sources.NEVER_SET)


class Doubts:
    def __init__(self, around: Surroundings, control: Control) -> None:
        self._around = around
        self._control = control

    def of(self, trail: Trail) -> str:
        return trail.label.doubt or next(self._find(trail), "")

    def _find(self, trail: Trail) -> Iterator[str]:
        for passed in trail.open_turns:
            if passed.calls and trail.birth_calls[: len(passed.calls)] == passed.calls:
                yield from self._in_producer(trail, passed)
            elif trail.failure_calls[: len(passed.calls)] != passed.calls:
                is_passed_through = passed.is_after_birth and passed.calls[0].result is not None
                if is_passed_through and self._carries(trail, passed.calls[0]):
                    yield from () if self._is_chosen(trail, passed) else [_BORN_OF_STATE]
            elif passed.is_after_birth:
                yield from self._after_birth(trail, passed)
            else:
                yield from self._before_birth(trail, passed)
        if trail.is_guess or any(map(self._runs_stand_in, trail.birth_calls)):
            yield _OTHER_IMPLEMENTATION
        if self._is_tolerated(trail):
            yield _TOLERATED
        if self._is_defensive(trail):
            yield _DEFENSIVE
        if self._is_prepared(trail):
            yield _PREPARED
        if trail.label.kind == sources.TEST and self._may_be_refused(trail.label.at):
            yield _UNSEEN_REFUSAL
        if trail.label.kind == sources.ANNOTATED and self._may_know_better(trail):
            yield _PREPARED

    def _runs_stand_in(self, call: ir.Call) -> bool:
        """Whether an anonymous class is all that we have of a public interface of the program's."""
        index, bodies = self._around.program.index, self._around.targets.of(call).bodies
        header = index.targets.get(call.method.owner) if call.dispatches else None
        if (
            header is None
            or not header.access & access.PUBLIC
            or allocated_classes(call.operands[0])
        ):
            return False
        nestings = [body.method.owner.nesting for body in bodies]
        return any(each is not None and each.is_anonymous for each in nestings)

    def _is_tolerated(self, trail: Trail) -> bool:
        """Whether a broad `catch` takes the exception, and the method goes on."""
        is_subtype = self._around.program.hierarchy.is_subtype
        return any(
            handler.catches
            and is_subtype(NULL_POINTER, handler.catches)
            and is_written(handler.block)
            and not _throws_again(handler.block)
            for at in (*trail.failure_calls, trail.failure.at)
            for handler in at.block.handlers
        )

    def _is_defensive(self, trail: Trail) -> bool:
        """Whether only a test says that a parameter can be null, and the callers show no null.

        In a public method that is so just for `p == null ? a : b`, which is written from habit.
        """
        tests = [trail.label.at]
        if trail.label.kind == sources.LITERAL and not trail.birth_calls:
            branches = [each.turn.at for each in trail.open_turns if not each.calls]
            tests = [
                each for each in branches if self._control.is_guard(each, trail.label.at.block)
            ]
        method = trail.body.method
        is_internal = not method.has(access.PUBLIC | access.SYNTHETIC)
        return any(
            type(uncast(found[0]).definition) is ir.Parameter
            and (is_internal or self._only_chooses(test))
            and bool(self._around.graph.callers(method))
            for test in tests
            if (found := tested_for_null(test)) is not None
        )

    def _only_chooses(self, test: Stmt) -> bool:
        """Whether the null side of a test does nothing but give one value."""
        found, join = tested_for_null(test), self._control.join(test.block)
        is_merged = join is not None and type(join.statements[0]) is ir.Phi
        if found is None or not is_merged or found[1].successors != [join]:
            return False
        return all(each.result is not None and each.result.uses for each in found[1].statements)

    def _carries(self, trail: Trail, call: ir.Call) -> bool:
        """Whether the null comes back out of the call as its result."""
        return any(
            passed.calls[:1] == (call,) and passed.turn.target is None and holds_null(passed.state)
            for passed in trail.passed
            if type(passed.turn.at) is ir.Return
        )

    def _in_producer(self, trail: Trail, passed: Passed) -> Iterator[str]:
        at, target = passed.turn[:2]
        if target is not None and isinstance(at, ir.If) and leaves_loop(at.block, target):
            # A search may find nothing, if its key is free.
            if not any(self._is_key(trail, each) for each in trail.birth_calls[0].arguments):
                yield _BORN_OF_STATE
        elif self._decides_birth(trail, passed) and not self._is_chosen(trail, passed):
            yield _BORN_OF_STATE

    def _is_key(self, trail: Trail, argument: Var) -> bool:
        basis = self._control.basis_of([argument])
        is_direct = type(uncast(argument).definition) is not ir.New and not basis.state
        return is_direct and (basis.world or self._is_open(trail.body, basis.parameters))

    def _after_birth(self, trail: Trail, passed: Passed) -> Iterator[str]:
        kind = trail.label.kind
        if self._is_guard(trail, passed):
            # What always is null needs no luck, and the world heeds no invariant.
            is_loose = not passed.calls and (kind == sources.LIBRARY or self._is_always_null(trail))
            basis = self._basis(passed)
            is_closed = basis.parameters and not self._is_chosen(trail, passed)
            is_round = is_loop_head(passed.turn.at.block)
            if not is_loose and (basis.state or is_closed or not (basis.is_chosen or is_round)):
                yield _GUARDED_BY_STATE
        elif kind in _CERTAIN and _is_fallback(passed) and not self._is_chosen(trail, passed):
            yield _BORN_OF_STATE
        elif kind == sources.TEST and passed.turn.at is not trail.label.at:
            # The test may have a second half, which says when the null does no harm.
            is_branch = isinstance(passed.turn.at, (ir.If, ir.Switch))
            is_telling = passed.turn.at in passed.state.frame.plan.telling
            if is_branch and is_telling and self._basis(passed).is_bound:
                yield _GUARDED_BY_STATE

    def _before_birth(self, trail: Trail, passed: Passed) -> Iterator[str]:
        at, label = passed.turn.at, trail.label
        if label.kind == sources.ANNOTATED and type(label.at) is not ir.Parameter:
            if self._is_guard(trail, passed) and self._basis(passed).state:
                yield _PREPARED
        elif trail.birth_calls:
            if not passed.calls and _asks_about(at, trail.birth_calls[0]):
                yield _PREPARED
        elif _is_fallback(passed) and isinstance(label.at, ir.Call):
            # A container is empty only because the loop that fills it has not run.
            if trail.failure.is_certain:
                yield _BORN_OF_STATE
        elif _is_fallback(passed) and label.kind == sources.LITERAL:
            is_needed = self._control.is_guard(at, label.at.block)
            yield from [_BORN_OF_STATE] if is_needed and not self._is_chosen(trail, passed) else ()

    def _may_know_better(self, trail: Trail) -> bool:
        """Whether the code may know more than the annotation says.

        A step of some larger work runs when the state is right for it, and a method with a nullable
        parameter often returns null only for that.
        """
        at, method = trail.label.at, trail.body.method
        if trail.birth_calls or any(
            type(each.turn.at) is ir.Return and holds_null(each.state) for each in trail.passed
        ):
            return True
        if type(at) is ir.Parameter:
            return False
        if isinstance(at, ir.Call) and self._control.basis_of(at.arguments).is_bound:
            return True
        is_ours = isinstance(at, ir.FieldAccess) or (
            isinstance(at, ir.Call) and at.method.owner in self._around.program.index.targets
        )
        return (
            is_ours and not method.has(access.PUBLIC) and bool(self._around.graph.callers(method))
        )

    def _decides_birth(self, trail: Trail, passed: Passed) -> bool:
        turn = passed.turn
        if turn.target is None or not isinstance(turn.at, (ir.If, ir.Switch)):
            return True
        deeper = trail.birth_calls[len(passed.calls) :]
        origin = deeper[0] if deeper else trail.label.at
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

    def _is_always_null(self, trail: Trail) -> bool:
        """Whether it is a local variable to which the method gives no other value."""
        made = trail.label.at.result
        if trail.label.kind != sources.LITERAL or trail.birth_calls or made is None:
            return False
        names = names_of(made)
        local = {name.slot for name in names} - {-1}
        others = [each.result for each in trail.body.statements if each.result not in names]
        is_reassigned = any(each is not None and each.slot in local for each in others)
        is_thrown = any(isinstance(each.turn.at, ir.Call) for each in trail.open_turns)
        return trail.failure.value in names and not is_reassigned and not is_thrown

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
        return basis.world or self._is_open(trail.body, basis.parameters)

    def _is_open(
        self, body: Body, parameters: frozenset[int], levels: int = _CALLER_LEVELS
    ) -> bool:
        """Whether code that we do not see, or the outside world, can choose one of them.

        A public method that the program only hands its own state is taken to be for that alone.
        """
        if not parameters:
            return False
        calls = [each.call for each in self._around.graph.callers(body.method)]
        given = [(call, self._control.outside(Basis(parameters), call)) for call in calls]
        is_public = body.method.has(access.PUBLIC)
        return not calls or any(
            basis.world
            or (is_public and not basis.parameters)
            or (levels > 0 and self._is_open(call.body, basis.parameters, levels - 1))
            for call, basis in given
            if not basis.state
        )

    def _is_prepared(self, trail: Trail) -> bool:
        """Whether the same key has gone to another method, which changed or found what is asked."""
        around, call = self._around, (*trail.birth_calls, trail.label.at)[0]
        if not isinstance(call, ir.Invoke):
            return False
        reads = around.footprints.of_call(around.targets.of(call)).reads
        safeguards = {name for each in around.models[call.method].nullable for name in each.after}
        # Two objects that are made alike, such as files of one name, give the same answers.
        if _is_on_new(call) and any(
            isinstance(each, ir.Invoke) and each.method.name in safeguards and _is_on_new(each)
            for each in call.body.statements[: call.index]
        ):
            return True
        for use in call.body.statements[: call.index]:
            if isinstance(use, ir.Call) and self._concerns(use, call, trail):
                callees = around.targets.of(use)
                writes = (
                    around.footprints.of_call(callees).writes if callees.bodies else frozenset()
                )
                is_tested = use.result is not None and any(map(tested_for_null, use.result.uses))
                if not writes.isdisjoint(reads) or (
                    is_tested and use.method.owner == call.method.owner
                ):
                    return True
        return False

    def _concerns(self, earlier: ir.Call, call: ir.Call, trail: Trail) -> bool:
        receivers = [_identity(each) for each in (earlier.receiver, call.receiver) if each]
        is_same = len(receivers) == 2 and receivers[0] == receivers[1]
        if earlier.method == call.method and (is_same or not receivers):
            # The path knows how two answers of one object go together.
            return False
        if _shares(earlier.arguments, call):
            return True
        # A path that has entered the earlier call knows what that did.
        is_known = any(earlier in each.calls for each in trail.passed)
        return is_same and bool(trail.birth_calls) and not is_known and bool(trail.open_turns)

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


def _is_fallback(passed: Passed) -> bool:
    """Whether it is the way that an author takes for impossible: no round, no case, no type."""
    at, target = passed.turn[:2]
    if target is None or not isinstance(at, (ir.If, ir.Switch)):
        return False
    if isinstance(at, ir.Switch):
        return target is at.block.successors[0]
    return leaves_loop(at.block, target) or type(at.operands[0].definition) is ir.InstanceOf


def _asks_about(branch: Stmt, call: ir.Call) -> bool:
    """Whether it tests what some method says of one of the call's arguments."""
    asking = original(branch.operands[0]).definition if isinstance(branch, ir.If) else None
    return isinstance(asking, ir.Call) and _shares(asking.operands, call)


def _throws_again(handler: Block) -> bool:
    """Clean-up that ends by throwing an earlier exception has swallowed this one."""
    own = [handler]
    while len(own[-1].successors) == 1 and len(own[-1].successors[0].predecessors) == 1:
        own.append(own[-1].successors[0])
    last = own[-1].statements[-1]
    if type(last) is not ir.Throw:
        return False
    made = uncast(last.operands[0]).definition
    return made is not None and made.block in own


def _is_on_new(call: ir.Invoke) -> bool:
    return call.receiver is not None and type(call.receiver.definition) is ir.New


def _shares(values: list[Var], call: ir.Call) -> bool:
    return not {_identity(each) for each in values}.isdisjoint(map(_identity, call.arguments))


def _identity(value: Var) -> object:
    made = uncast(value).definition
    return made.value if isinstance(made, ir.Const) and isinstance(made.value, str) else made
