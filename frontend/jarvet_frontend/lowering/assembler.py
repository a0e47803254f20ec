"""Write and recognise bytecode: lowering spells out in instructions what the JVM does by magic."""

from typing import Final

from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import STRING, is_wide, stack_kind
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.opcodes import BY_MNEMONIC, Action

_PREFIXES: Final = {"I": "i", "J": "l", "F": "f", "D": "d", "A": "a"}


def prefix(type_: str) -> str:
    """The letter with which mnemonics name a type."""
    return "" if type_ == "V" else _PREFIXES[stack_kind(type_)]


class Assembler:
    """Instructions get consecutive offsets or, if they replace one, all get its offset `pc`."""

    def __init__(self, pc: int = -1) -> None:
        self.instructions: list[Instruction] = []
        self._pc = pc

    def add(self, mnemonic: str, operand: object = None, number: int = 0) -> Instruction:
        pc = len(self.instructions) if self._pc < 0 else self._pc
        instruction = Instruction(pc, BY_MNEMONIC[mnemonic], number, operand)
        self.instructions.append(instruction)
        return instruction

    def constant(self, value: int | str) -> None:
        self.add("ldc", value).type = STRING if isinstance(value, str) else "I"

    def load(self, type_: str, slot: int) -> int:
        """Returns the slot after the value."""
        self.add(prefix(type_) + "load", number=slot)
        return slot + (2 if is_wide(type_) else 1)

    def call(self, kind: str, owner: str, name: str, descriptor: str) -> None:
        self.add("invoke" + kind, MethodRef(owner, name, descriptor))

    def return_(self, type_: str) -> None:
        self.add(prefix(type_) + "return")


def called_method(instruction: Instruction) -> MethodRef | None:
    operand = instruction.operand
    return operand if isinstance(operand, MethodRef) else None


def calls(instruction: Instruction, name: str) -> bool:
    method = called_method(instruction)
    return method is not None and method.name == name


def accessed_field(instruction: Instruction, action: Action) -> FieldRef | None:
    operand = instruction.operand
    return (
        operand if instruction.opcode.action is action and isinstance(operand, FieldRef) else None
    )


def pushed_int(instruction: Instruction) -> int | None:
    operand = instruction.operand
    is_int = instruction.opcode.action is Action.CONSTANT and instruction.type == "I"
    return operand if is_int and isinstance(operand, int) else None


def loads(instruction: Instruction, slot: int) -> bool:
    return instruction.opcode.action is Action.LOAD and instruction.number == slot


def stores(instruction: Instruction, slot: int) -> bool:
    return instruction.opcode.action is Action.STORE and instruction.number == slot


def assigned_int(instructions: list[Instruction], slot: int) -> int | None:
    """The constant that the last instructions, a jump aside, put into `slot`."""
    end = len(instructions)
    if end and instructions[-1].opcode.action is Action.GOTO:
        end -= 1
    if end < 2 or not stores(instructions[end - 1], slot):
        return None
    return pushed_int(instructions[end - 2])
