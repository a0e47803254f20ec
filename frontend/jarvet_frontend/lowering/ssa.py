"""Build SSA in one pass over the runs, in reverse postorder.

Where all the ways into a run are known, a phi is made for each value on which they differ. At the
head of a loop they are not, so each local variable that is ever assigned gets a phi, and
`cleanup` removes those that turn out to be idle.
"""

from jarvet_frontend.classfile.descriptors import THROWABLE, is_wide, type_of_class
from jarvet_frontend.classfile.model import Code, Method
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.ir.body import Body, Var
from jarvet_frontend.ir.statements import Catch, Parameter, Phi
from jarvet_frontend.lowering.classes import Classes
from jarvet_frontend.lowering.flow import Run
from jarvet_frontend.lowering.frame import (
    RETURN_ADDRESS,
    UNCONSTRUCTED,
    Edge,
    Frame,
    placeholder,
)
from jarvet_frontend.lowering.translate import Translator


def build_ssa(
    method: Method, code: Code, runs: list[Run], classes: Classes, generated: bool
) -> Body:
    """A body of which only the entry block is listed; `cleanup` finishes it."""
    builder = _Builder(method, code, runs, classes, generated)
    if not builder.build():
        # A handler was first entered from code that comes after it, since what came before could
        # not throw. Then no run can count on knowing its predecessors.
        for run in runs:
            run.heads_loop = True
        builder = _Builder(method, code, runs, classes, generated)
        while not builder.build():
            pass
    return builder.finish()


class _Builder:
    def __init__(
        self, method: Method, code: Code, runs: list[Run], classes: Classes, generated: bool
    ) -> None:
        self._body = Body(method)
        self._runs = runs
        self._assigned = {
            instruction.number
            for instruction in code.instructions
            if instruction.opcode.action is Action.STORE
            or instruction.opcode.action is Action.INCREMENT
        }
        slot_count = max(
            max(self._assigned, default=0) + 1, 2 * len(method.signature.parameters) + 1
        )
        self._frame = Frame(self._body, code, runs, slot_count)
        self._translator = Translator(self._frame, code, classes, generated)
        self._done = [False] * len(runs)
        # The phis at the heads of loops: the run, and a slot or, if negative, ~ a stack position.
        self._open_phis: list[tuple[Phi, Run, int]] = []
        self._start()

    def build(self) -> bool:
        """Translate each run that has been entered by its turn. Returns whether none is left."""
        edges = self._frame.edges
        for run in self._runs:
            if edges[run.number] and not self._done[run.number]:
                self._done[run.number] = True
                self._enter(run, edges[run.number])
                self._translator.translate(run)
        return all(self._done[run.number] or not edges[run.number] for run in self._runs)

    def finish(self) -> Body:
        frame = self._frame
        undefined = placeholder("?")
        for run in self._runs:
            if run.heads_loop and len({len(edge.stack) for edge in frame.edges[run.number]}) > 1:
                raise frame.error("the stack's height changes in a loop")
        for phi, run, place in self._open_phis:
            assert phi.result is not None
            frame.charge(len(frame.edges[run.number]))
            for edge in frame.edges[run.number]:
                value = edge.slots[place] if place >= 0 else edge.stack[~place]
                fits = value is not None and value.kind == phi.result.kind
                phi.operands.append(value if fits and value is not None else undefined)
        return self._body

    def _start(self) -> None:
        frame, method = self._frame, self._body.method
        self._body.blocks.append(frame.block)
        self._translator.locate(self._runs[0], 0, self._runs[0].line)
        types = method.signature.parameters
        names = method.parameter_names if len(method.parameter_names) == len(types) else []
        if not method.is_static:
            types = [type_of_class(method.owner.name), *types]
            names = ["this", *names]
        slot = 0
        for position, type_ in enumerate(types):
            parameter = frame.define(Parameter(position), type_)
            frame.store(slot, parameter, 0)
            if not parameter.name and position < len(names):
                parameter.name = names[position]
            self._body.parameters.append(parameter)
            slot += 2 if is_wide(type_) else 1
        frame.link(self._runs[0])

    def _enter(self, run: Run, edges: list[Edge]) -> None:
        frame = self._frame
        first = edges[0]
        frame.enter(run, first.slots, first.stack)
        self._translator.locate(run, run.pc, run.line)
        if len(edges) > 1 or run.heads_loop:
            self._merge_stacks(run, edges)
            self._merge_slots(run, edges)
        if run.catches:
            only = run.catches[0] if len(run.catches) == 1 else ""
            frame.push(Catch([]), type_of_class(only) if only else THROWABLE)

    def _merge_stacks(self, run: Run, edges: list[Edge]) -> None:
        frame = self._frame
        for edge in edges:
            if len(edge.stack) != len(frame.stack):
                raise frame.error("branches meet with stacks of different heights")
        frame.charge(len(frame.stack) * len(edges))
        for position in range(len(frame.stack)):
            values: list[Var | None] = [edge.stack[position] for edge in edges]
            merged = self._merge(run, values, ~position, run.heads_loop)
            if merged is None:
                raise frame.error("branches meet with different types on the stack")
            frame.stack[position] = merged

    def _merge_slots(self, run: Run, edges: list[Edge]) -> None:
        frame = self._frame
        frame.charge(len(frame.slots) * len(edges))
        for slot, value in enumerate(edges[0].slots):
            if value is None:
                continue
            varies = run.heads_loop and slot in self._assigned
            differs = False
            for edge in edges:
                differs = differs or edge.slots[slot] is not value
            if varies or differs:
                values = [edge.slots[slot] for edge in edges]
                frame.set_slot(slot, self._merge(run, values, slot, run.heads_loop))

    def _merge(self, run: Run, values: list[Var | None], place: int, open_: bool) -> Var | None:
        first = values[0]
        if first is None:
            return None
        operands: list[Var] = []
        same = True
        for value in values:
            if value is None or value.kind != first.kind:
                return None
            operands.append(value)
            same = same and value is first
        if first.kind == UNCONSTRUCTED or first.kind == RETURN_ADDRESS:
            return first if same else None
        if same and not open_:
            return first
        phi = Phi([] if open_ else operands)
        if open_:
            self._open_phis.append((phi, run, place))
        result = self._frame.define(phi, first.type)
        if place >= 0:
            result.slot = place
            result.name = self._frame.name_of(place, run.pc)
        return result
