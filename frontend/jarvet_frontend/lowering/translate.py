"""Translate one run's instructions to statements, by running them on a frame of variables."""

from typing import Final

from jarvet_frontend.classfile.constants import Dynamic, FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import (
    NULL,
    OBJECT,
    is_wide,
    stack_kind,
    type_of_class,
)
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.model import Code, Method
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Var
from jarvet_frontend.lowering.calls import lower_call, lower_dynamic_call, pop_arguments
from jarvet_frontend.lowering.classes import Classes
from jarvet_frontend.lowering.flow import Run
from jarvet_frontend.lowering.frame import RETURN_ADDRESS, UNCONSTRUCTED, Frame, placeholder
from jarvet_frontend.lowering.origins import origins
from jarvet_frontend.lowering.types import element_type

# The words that each form duplicates, and the words under which it puts the duplicate.
_DUPLICATIONS: Final = {
    "dup": (1, 0),
    "dup_x1": (1, 1),
    "dup_x2": (1, 2),
    "dup2": (2, 0),
    "dup2_x1": (2, 1),
    "dup2_x2": (2, 2),
}
_CONVERTED_KINDS: Final = {"i": "I", "l": "J", "f": "F", "d": "D"}
# The branches that are taken when a comparison meets NaN, which cmpl calls less and cmpg greater.
_TAKEN_ON_NAN: Final = {"cmp": "", "cmpl": "ne lt le", "cmpg": "ne gt ge"}


class Translator:
    def __init__(self, frame: Frame, code: Code, classes: Classes, generated: bool) -> None:
        self._frame = frame
        self._classes = classes
        self._owner = frame.body.method.owner
        self._lines = code.lines
        self._origins = origins(code)
        self._usual_origin = Origin.GENERATED if generated else Origin.SOURCE

    def locate(self, run: Run, pc: int, line: int) -> None:
        """Set the place and origin of the statements that come next."""
        frame = self._frame
        frame.pc = pc
        frame.line = line
        frame.origin = Origin.FINALLY if run.in_subroutine else self._usual_origin
        if self._owner.inlined_lines and line in self._owner.inlined_lines:
            frame.line = self._owner.inlined_lines[line]
            frame.origin = Origin.INLINED
        if self._origins:
            frame.origin = self._origins.get(pc, frame.origin)

    def translate(self, run: Run) -> None:
        code = run.instructions
        line = run.line
        for at, instruction in enumerate(code):
            line = self._lines.get(instruction.pc, line)
            self.locate(run, instruction.pc, line)
            if instruction.opcode.ends_block:
                self._end(run, instruction)
                return
            action = instruction.opcode.action
            if action is Action.COMPARE and at == len(code) - 2 and _tests_sign(code[-1]):
                self._compare_and_branch(run, instruction, code[-1].opcode.detail)
                return
            if action is Action.STORE:
                self._store(instruction, code[at + 1].pc if at + 1 < len(code) else _next_pc(run))
            else:
                self._step(instruction, None)
        if not run.successors:
            raise self._frame.error("execution runs off the end of the code")
        self._frame.link(run.successors[0])

    def _store(self, instruction: Instruction, next_pc: int) -> None:
        frame = self._frame
        value = frame.pop_any()
        kind = "A" if value.kind == UNCONSTRUCTED or value.kind == RETURN_ADDRESS else value.kind
        if kind != stack_kind(instruction.type):
            raise frame.error("an operand has the wrong type")
        frame.store(instruction.number, value, next_pc)

    def _step(self, instruction: Instruction, inlined: Method | None) -> None:
        """`inlined` is the accessor that the instruction stands in. Calls in there stay calls."""
        frame = self._frame
        action, operand, type_ = instruction.opcode.action, instruction.operand, instruction.type
        if action is Action.LOAD:
            frame.stack.append(frame.load(instruction.number, stack_kind(type_)))
        elif action is Action.INVOKE:
            assert isinstance(operand, MethodRef)
            accessor = self._accessor(operand) if inlined is None else None
            if accessor is None:
                lower_call(
                    frame, instruction, operand, self._owner if inlined is None else inlined.owner
                )
            else:
                self._inline(accessor)
        elif action is Action.CONSTANT:
            frame.push(ir.Const(operand), type_)
        elif action is Action.SHUFFLE:
            self._shuffle(instruction.opcode.detail)
        elif isinstance(operand, FieldRef):
            self._access_field(action, operand)
        elif action is Action.NEW:
            frame.stack.append(placeholder(UNCONSTRUCTED))
        elif action is Action.CAST:
            assert isinstance(operand, str)
            frame.push(ir.Cast([frame.pop("A")]), type_of_class(operand))
        elif action is Action.INSTANCE_OF:
            assert isinstance(operand, str)
            frame.push(ir.InstanceOf(frame.pop("A"), type_of_class(operand)), "Z")
        elif action is Action.INVOKE_DYNAMIC:
            assert isinstance(operand, Dynamic)
            lower_dynamic_call(frame, operand)
        elif action is Action.MONITOR:
            frame.emit(ir.Monitor(frame.pop("A"), instruction.opcode.detail == "enter"))
        elif action is not Action.NOP:
            self._compute(instruction)

    def _compute(self, instruction: Instruction) -> None:
        """Arithmetic and arrays."""
        frame = self._frame
        action, type_ = instruction.opcode.action, instruction.type
        operator = instruction.opcode.detail
        if action is Action.BINARY or action is Action.COMPARE:
            right = frame.pop("I" if "sh" in operator else type_)
            binary = ir.Binary(operator, frame.pop(type_), right)
            frame.push(binary, type_ if action is Action.BINARY else "I")
        elif action is Action.INCREMENT:
            old = frame.load(instruction.number, "I")
            amount = frame.define(ir.Const(instruction.operand), "I")
            frame.store(
                instruction.number, frame.define(ir.Binary("add", old, amount), "I"), frame.pc
            )
        elif action is Action.NEGATE:
            frame.push(ir.Negate([frame.pop(type_)]), type_)
        elif action is Action.CONVERT:
            frame.push(
                ir.Convert([frame.pop(_CONVERTED_KINDS[instruction.opcode.mnemonic[0]])]), type_
            )
        elif action is Action.ARRAY_LOAD:
            operands = pop_arguments(frame, [OBJECT, "I"])
            frame.push(ir.ArrayLoad(operands), element_type(operands[0].type, type_))
        elif action is Action.ARRAY_STORE:
            frame.emit(ir.ArrayStore(pop_arguments(frame, [OBJECT, "I", type_])))
        elif action is Action.ARRAY_LENGTH:
            frame.push(ir.ArrayLength([frame.pop("A")]), "I")
        else:
            if not 0 < instruction.number <= len(type_) - len(type_.lstrip("[")):
                raise frame.error("an array is given the wrong number of dimensions")
            frame.push(ir.NewArray(pop_arguments(frame, ["I"] * instruction.number)), type_)

    def _access_field(self, action: Action, field: FieldRef) -> None:
        frame = self._frame
        if action is Action.GET_FIELD:
            frame.push(ir.GetField(field, [frame.pop("A")]), field.descriptor)
        elif action is Action.GET_STATIC:
            frame.push(ir.GetStatic(field, []), field.descriptor)
        elif action is Action.PUT_FIELD:
            frame.emit(ir.PutField(field, pop_arguments(frame, [OBJECT, field.descriptor])))
        else:
            frame.emit(ir.PutStatic(field, pop_arguments(frame, [field.descriptor])))

    def _shuffle(self, mnemonic: str) -> None:
        frame = self._frame
        if mnemonic == "pop" or mnemonic == "pop2":
            frame.pop_words(1 if mnemonic == "pop" else 2)
        elif mnemonic == "swap":
            top = frame.pop_words(1)
            under = frame.pop_words(1)
            frame.stack.extend(top + under)
        else:
            duplicated, skipped = _DUPLICATIONS[mnemonic]
            top = frame.pop_words(duplicated)
            under = frame.pop_words(skipped)
            frame.stack.extend(top + under + top)

    def _accessor(self, method: MethodRef) -> Method | None:
        if method.name == "<init>":
            # The twin of a private constructor takes one more argument, which is always null.
            stack = self._frame.stack
            if not stack or stack[-1].type != NULL or method.descriptor.endswith(_USUAL_LAST_TYPES):
                return None
        elif not method.name.startswith("access$"):
            return None
        return self._classes.accessor(method)

    def _inline(self, accessor: Method) -> None:
        """An accessor is straight code that writes no local variable, so it needs no frame."""
        frame = self._frame
        values = pop_arguments(frame, accessor.signature.parameters)
        if not accessor.is_static:
            values.insert(0, frame.pop_any())
        slots: list[Var] = []
        for value in values:
            slots += [value, value] if is_wide(value.kind) else [value]
        depth = len(frame.stack)
        # The caller's operands stay in sight, since a constructor's twin replaces one of them.
        barrier = placeholder("?")
        frame.stack.append(barrier)
        for instruction in self._classes.instructions(accessor)[:-1]:
            if instruction.opcode.action is not Action.LOAD:
                self._step(instruction, accessor)
            elif instruction.number < len(slots):
                frame.stack.append(slots[instruction.number])
            else:
                raise frame.error("an accessor reads a variable that it does not have")
        returns = accessor.signature.returns
        results = [] if returns == "V" else [frame.pop(stack_kind(returns))]
        if frame.stack[depth : depth + 1] != [barrier]:
            raise frame.error("an accessor takes more from its stack than it has put there")
        frame.stack = frame.stack[:depth] + results

    def _end(self, run: Run, instruction: Instruction) -> None:
        frame = self._frame
        action, operator = instruction.opcode.action, instruction.opcode.detail
        if action is Action.RETURN:
            returns = frame.body.method.signature.returns
            frame.append(ir.Return([] if returns == "V" else [frame.pop(stack_kind(returns))]))
        elif action is Action.IF_ZERO:
            is_null_test = instruction.type == NULL
            value = frame.pop("A" if is_null_test else "I")
            zero = frame.define(ir.Const(None if is_null_test else 0), instruction.type)
            if is_null_test:
                operator = "eq" if operator == "null" else "ne"
            self._branch(run, ir.If(operator, value, zero, False))
        elif action is Action.IF_PAIR:
            left, right = pop_arguments(frame, [instruction.type] * 2)
            self._branch(run, ir.If(operator, left, right, False))
        elif action is Action.THROW:
            frame.append(ir.Throw([frame.pop("A")]))
            frame.link_handlers()
        elif action is Action.SWITCH:
            self._switch(run)
        else:
            if action is Action.JSR:
                frame.stack.append(placeholder(RETURN_ADDRESS))
            frame.link(run.successors[0])

    def _compare_and_branch(self, run: Run, comparison: Instruction, operator: str) -> None:
        left, right = pop_arguments(self._frame, [comparison.type] * 2)
        on_nan = operator in _TAKEN_ON_NAN[comparison.opcode.detail]
        self._branch(run, ir.If(operator, left, right, on_nan))

    def _branch(self, run: Run, test: ir.If) -> None:
        frame = self._frame
        frame.link(run.successors[0])
        if run.successors[1] is not run.successors[0]:
            frame.append(test)
            frame.link(run.successors[1])

    def _switch(self, run: Run) -> None:
        frame = self._frame
        value = frame.pop_any()
        expected = "I" if all(isinstance(key, int) for key in run.cases) else "A"
        if value.kind != expected and (bool(run.cases) or value.kind != "A"):
            raise frame.error("an operand has the wrong type")
        positions = {run.successors[0]: 0}
        # Compilers fill the gaps in a table with cases that lead to the default.
        cases = {
            key: positions.setdefault(target, len(positions))
            for key, target in run.cases.items()
            if target is not run.successors[0]
        }
        switch = ir.Switch(value, cases)
        frame.append(switch)
        if switch.may_throw:
            frame.link_handlers()
        for target in positions:
            frame.link(target)


_USUAL_LAST_TYPES: Final = (
    "Ljava/lang/String;)V",
    "Ljava/lang/Object;)V",
    "Ljava/lang/Throwable;)V",
)


def _tests_sign(instruction: Instruction) -> bool:
    return instruction.opcode.action is Action.IF_ZERO and instruction.type == "I"


def _next_pc(run: Run) -> int:
    return run.successors[0].pc if run.successors else run.pc
