"""Decode bytecode. Ours because it is the hottest loop there is, and jawa's is 40 times slower."""

from typing import Final

from jarvet_frontend.classfile.descriptors import NULL, is_wide, type_of_class
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.opcodes import OPCODES, Layout, Opcode
from jarvet_frontend.classfile.pool import INTERFACE_METHOD, Pool, u2

_WIDE_PREFIX: Final = 0xC4
_PRIMITIVE_ARRAYS: Final = {
    4: "[Z",
    5: "[C",
    6: "[F",
    7: "[D",
    8: "[B",
    9: "[S",
    10: "[I",
    11: "[J",
}


class Instruction:
    """One instruction, with short and wide forms made alike.

    `number` is a slot, an absolute branch target, a switch's default target, a count of
    dimensions, or 1 for a call whose owner is an interface. `operand` is a constant, an increment,
    a member, a call site, a class name, or a switch's `{key: target}`. `type` is that of the
    constant or new array, else the opcode's.
    """

    def __init__(self, pc: int, opcode: Opcode, number: int = 0, operand: object = None) -> None:
        self.pc = pc
        self.opcode = opcode
        self.number = number
        self.operand = operand
        self.type = opcode.type


def decode(code: bytes, pool: Pool) -> list[Instruction]:
    instructions: list[Instruction] = []
    pc = 0
    try:
        while pc < len(code):
            wide = code[pc] == _WIDE_PREFIX
            at = pc + 1 if wide else pc
            opcode = OPCODES[code[at]]
            if opcode is None:
                raise ClassFormatError(f"unknown opcode {code[at]:#04x} at offset {pc}")
            instruction = Instruction(pc, opcode)
            instructions.append(instruction)
            if wide:
                pc = _read_wide_operands(instruction, code, at + 1)
            else:
                pc = _read_operands(instruction, code, at + 1, pool)
    except IndexError:
        raise ClassFormatError(f"the instruction at offset {pc} is cut short") from None
    if pc > len(code):
        raise ClassFormatError("the last instruction is cut short")
    return instructions


def _s1(code: bytes, at: int) -> int:
    value = code[at]
    return value - 256 if value > 127 else value


def _s2(code: bytes, at: int) -> int:
    return _s1(code, at) * 256 + code[at + 1]


def _s4(code: bytes, at: int) -> int:
    return _s2(code, at) * 65536 + u2(code, at + 2)


def _read_wide_operands(instruction: Instruction, code: bytes, at: int) -> int:
    instruction.number = u2(code, at)
    if instruction.opcode.layout is Layout.SLOT:
        return at + 2
    if instruction.opcode.layout is Layout.INCREMENT:
        instruction.operand = _s2(code, at + 2)
        return at + 4
    raise ClassFormatError(f"{instruction.opcode.mnemonic} has no wide form")


def _read_operands(instruction: Instruction, code: bytes, at: int, pool: Pool) -> int:
    """Fill in `instruction` from the bytes at `at`, and return the offset after them."""
    layout = instruction.opcode.layout
    if layout is Layout.NOTHING:
        return at
    if layout is Layout.IMPLIED_SLOT:
        instruction.number = ord(instruction.opcode.detail[0]) - 48
        return at
    if layout is Layout.METHOD or layout is Layout.INTERFACE_METHOD:
        index = u2(code, at)
        instruction.operand = pool.method(index)
        instruction.number = 1 if pool.tag(index) == INTERFACE_METHOD else 0
        return at + 2 if layout is Layout.METHOD else at + 4
    if layout is Layout.SLOT:
        instruction.number = code[at]
        return at + 1
    if layout is Layout.FIELD:
        instruction.operand = pool.field(u2(code, at))
        return at + 2
    if layout is Layout.BRANCH:
        instruction.number = instruction.pc + _s2(code, at)
        return at + 2
    if layout is Layout.IMPLIED_VALUE:
        instruction.operand = _implied_value(instruction.opcode)
        return at
    if layout is Layout.CONSTANT or layout is Layout.WIDE_CONSTANT:
        index = code[at] if layout is Layout.CONSTANT else u2(code, at)
        instruction.operand = pool.value(index)
        instruction.type = pool.value_type(index)
        if is_wide(instruction.type) != (instruction.opcode.mnemonic == "ldc2_w"):
            raise ClassFormatError(f"constant {index} has the wrong width for its instruction")
        return at + 1 if layout is Layout.CONSTANT else at + 2
    if layout is Layout.CLASS:
        instruction.operand = pool.class_name(u2(code, at))
        return at + 2
    if layout is Layout.BYTE:
        instruction.operand = _s1(code, at)
        return at + 1
    if layout is Layout.SHORT:
        instruction.operand = _s2(code, at)
        return at + 2
    if layout is Layout.INCREMENT:
        instruction.number = code[at]
        instruction.operand = _s1(code, at + 1)
        return at + 2
    if layout is Layout.CALL_SITE:
        instruction.operand = pool.call_site(u2(code, at))
        return at + 4
    if layout is Layout.WIDE_BRANCH:
        instruction.number = instruction.pc + _s4(code, at)
        return at + 4
    if layout is Layout.TABLE or layout is Layout.LOOKUP:
        return _read_switch(instruction, code, at + -at % 4)
    return _read_new_array(instruction, code, at, pool)


def _implied_value(opcode: Opcode) -> object:
    if opcode.type == NULL:
        return None
    value = -1 if opcode.detail == "m1" else ord(opcode.detail[0]) - 48
    if opcode.type == "F" or opcode.type == "D":
        return float(value)
    return value


def _read_switch(instruction: Instruction, code: bytes, at: int) -> int:
    pc = instruction.pc
    targets: dict[int, int] = {}
    instruction.number = pc + _s4(code, at)
    instruction.operand = targets
    if instruction.opcode.layout is Layout.TABLE:
        low, high = _s4(code, at + 4), _s4(code, at + 8)
        at += 12
        for key in range(low, high + 1):
            targets[key] = pc + _s4(code, at)
            at += 4
    else:
        count = _s4(code, at + 4)
        at += 8
        for _ in range(count):
            targets[_s4(code, at)] = pc + _s4(code, at + 4)
            at += 8
    return at


def _read_new_array(instruction: Instruction, code: bytes, at: int, pool: Pool) -> int:
    instruction.number = 1
    if instruction.opcode.layout is Layout.PRIMITIVE_ARRAY:
        if code[at] not in _PRIMITIVE_ARRAYS:
            raise ClassFormatError(f"newarray of the unknown type {code[at]}")
        instruction.type = _PRIMITIVE_ARRAYS[code[at]]
        return at + 1
    named = type_of_class(pool.class_name(u2(code, at)))
    if instruction.opcode.layout is Layout.REFERENCE_ARRAY:
        instruction.type = "[" + named
        return at + 2
    instruction.type = named
    instruction.number = code[at + 2]
    return at + 3
