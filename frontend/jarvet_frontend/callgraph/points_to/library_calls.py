"""What a call does with objects when its code is absent: by its model, or else through the outside.

Models are written to follow data, and may leave things out. One is trusted only if it accounts for
the result and for each argument that could be more than a key to look up.
"""

from jarvet_frontend.callgraph.points_to.calls import Calls, Site
from jarvet_frontend.callgraph.points_to.contexts import Policy
from jarvet_frontend.callgraph.points_to.filters import is_tracked
from jarvet_frontend.callgraph.points_to.frames import Frame
from jarvet_frontend.callgraph.points_to.heap import BACKING, CONTENTS, Heap
from jarvet_frontend.callgraph.points_to.solver import NOWHERE
from jarvet_frontend.callgraph.reachability import Reachability
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import OBJECT, OBJECT_CLASS, signature
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call, New
from jarvet_frontend.program.library import Access, Callback, Effects, Move, Path


class LibraryCall:
    """One call in one frame. Nothing happens until it is `run`."""

    def __init__(
        self, base: Reachability, heap: Heap, calls: Calls, policy: Policy, frame: Frame, call: Call
    ) -> None:
        self._base = base
        self._heap = heap
        self._solver = heap.solver
        self._calls = calls
        self._policy = policy
        self._frame = frame
        self._call = call
        self._receivers = NOWHERE

    def run_on(self, receivers: int) -> None:
        """Of a virtual call's receivers, the library sees only those that select its code."""
        is_first = self._receivers == NOWHERE
        if is_first:
            self._receivers = self._solver.node()
        self._solver.add(self._receivers, receivers)
        if is_first:
            self.run()

    def run(self) -> None:
        call, solver = self._call, self._solver
        self._calls.in_library.add((self._frame, call))
        effects = self._base.library.effects(call)
        callbacks = self._base.callbacks.at(call)
        for move in effects.moves:
            if move.same and self._can_write(move.target):
                self._write(move.target, self._read(move.source))
                self._note_view(move)
        if effects.returns is not None:
            solver.edge(self._source(effects.returns), self._frame.target(call.result))
        for callback, called in callbacks:
            self._call_back(callback, called)
        used = _used(effects, callbacks)
        unused = [
            (argument, type_)
            for argument, type_ in zip(
                call.arguments, signature(call.method.descriptor).parameters, strict=True
            )
            if argument not in used and self._frame.target(argument) != NOWHERE
        ]
        resolved = self._base.program.members.resolve(call.method)
        keeps_nothing = effects.inert or (
            resolved is not None and resolved.owner.name == OBJECT_CLASS
        )
        gives_unknown = self._gives_unknown(effects, callbacks)
        if keeps_nothing:
            self._show(unused)
            if gives_unknown:
                solver.edge(self._heap.outside, self._frame.target(call.result))
        elif gives_unknown or any(type_ != OBJECT for _, type_ in unused) or self._is_super():
            self.go_outside()
        elif any(move.same for move in effects.moves):
            self._show(unused)
        else:
            self._keep(unused)

    def _is_super(self) -> bool:
        """A library class may publish the objects of its subclasses, as enums and threads do."""
        return self._call.method.name == "<init>" and not isinstance(self._call, New)

    def _gives_unknown(self, effects: Effects, callbacks: list[tuple[Callback, MethodRef]]) -> bool:
        result = self._call.result
        if isinstance(self._call, New) or self._frame.target(result) == NOWHERE:
            return False
        moves = [move for move in effects.moves if move.target.base is result]
        returned = [each for callback, _ in callbacks for each in callback.results]
        return (
            not (moves or effects.returns or any(each.base is result for each in returned))
            or any(not move.same for move in moves)
            or any(not each.results and _returns_object(called) for each, called in callbacks)
        )

    def _show(self, arguments: list[tuple[Var, str]]) -> None:
        for argument, _ in arguments:
            self._solver.edge(self._source(argument), self._heap.seen)

    def _keep(self, arguments: list[tuple[Var, str]]) -> None:
        """A method such as `contains` or `remove` can do no more than store its argument."""
        receiver = self._call.receiver
        for argument, _ in arguments:
            if receiver is None or self._frame.target(receiver) == NOWHERE:
                self._solver.edge(self._source(argument), self._heap.handed_over)
            else:
                for field in CONTENTS:
                    self._write(Access(receiver, (field,)), self._source(argument))

    def go_outside(self) -> None:
        call, heap = self._call, self._heap
        for operand in call.actuals:
            self._solver.edge(self._source(operand), heap.handed_over)
        if not isinstance(call, New):
            self._solver.edge(heap.outside, self._frame.target(call.result))

    def _source(self, variable: Var) -> int:
        call = self._call
        if self._receivers and variable is call.receiver and variable not in call.arguments:
            return self._receivers
        return self._frame.source(variable)

    def _read(self, value: Access) -> int:
        node = self._source(value.base)
        for field in value.path:
            node = self._load(node, self._heap.field(field))
        return node

    def _load(self, base: int, field: int) -> int:
        node = self._solver.node()
        self._solver.load(base, field, node)
        return node

    def _can_write(self, target: Access) -> bool:
        return self._frame.target(target.base) != NOWHERE

    def _is_result(self, variable: Var) -> bool:
        return variable is self._call.result and not isinstance(self._call, New)

    def _write(self, target: Access, source: int) -> None:
        base, path = target
        solver, heap = self._solver, self._heap
        if path:
            holders = self._holders(base, path[:-1])
            solver.store(holders, heap.field(path[-1]), source)
            if not self._is_result(base):
                backing = self._load(holders, heap.field(BACKING))
                solver.store(backing, heap.field(path[-1]), source)
        elif self._is_result(base):
            solver.edge(source, self._frame.target(base))
        else:
            # An operand cannot become another object: it gets the contents, as in `arraycopy`.
            for field in CONTENTS:
                number = heap.field(field)
                solver.store(self._source(base), number, self._load(source, number))

    def _holders(self, base: Var, path: Path) -> int:
        """The objects at the end of `path`. The call makes those of its result, and nested ones."""
        solver, heap = self._solver, self._heap
        if self._is_result(base):
            node = self._made(())
            solver.edge(node, self._frame.target(base))
        else:
            node = self._source(base)
        for depth, field in enumerate(path, 1):
            inner = self._made(path[:depth])
            solver.store(node, heap.field(field), inner)
            node = inner
        return node

    def _made(self, path: Path) -> int:
        context = self._policy.of_object(self._frame.context)
        node = self._solver.node()
        self._solver.add(node, self._heap.allocate("", (self._call, path), context))
        return node

    def _note_view(self, move: Move) -> None:
        """Models treat a view as a copy, but a write to it may reach the original."""
        source, target = move.source, move.target
        if self._is_result(target.base) and source.path and source.path[-1:] == target.path[-1:]:
            backing = self._heap.field(BACKING)
            view, original = self._made(target.path[:-1]), self._read(_holder(source))
            self._solver.store(view, backing, original)
            self._solver.store(view, backing, self._load(original, backing))

    def _call_back(self, callback: Callback, called: MethodRef) -> None:
        declared = self._base.declared_class(callback, called)
        if declared is None or not self._can_write(callback.function):
            return
        heap, solver = self._heap, self._solver
        arguments = [heap.seen if each is None else self._read(each) for each in callback.arguments]
        results = [each for each in callback.results if self._can_write(each)]
        result = NOWHERE
        if _returns_object(called):
            result = solver.node() if callback.results else heap.handed_over
            for each in results:
                self._write(each, result)
        else:
            for each in results:
                if each.path or self._is_result(each.base):
                    self._write(each, heap.plain)
        site = Site(self._call, self._frame.context, arguments, result)
        site.rest = heap.seen

        def run_a_function_of_the_library(_: int) -> None:
            for argument in arguments:
                solver.edge(NOWHERE if argument == heap.seen else argument, heap.handed_over)
            solver.edge(heap.outside, result)

        site.absent = run_a_function_of_the_library
        self._calls.dispatch(site, self._read(callback.function), declared, called)


def _holder(value: Access) -> Access:
    return Access(value.base, value.path[:-1])


def _returns_object(called: MethodRef) -> bool:
    return is_tracked(signature(called.descriptor).returns)


def _used(effects: Effects, callbacks: list[tuple[Callback, MethodRef]]) -> set[Var]:
    """The operands of which the model says what becomes."""
    values: list[Access | None] = []
    for move in effects.moves:
        values += [move.source, move.target] if move.same else []
    for callback, _ in callbacks:
        values += [callback.function, *callback.arguments, *callback.results]
    used = {each.base for each in values if each is not None}
    return used if effects.returns is None else used | {effects.returns}
