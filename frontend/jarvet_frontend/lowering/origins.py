"""Recognise the code that a compiler generated or copied, by its shape."""

from typing import Final

from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.model import Code
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.ir.body import Origin
from jarvet_frontend.lowering.assembler import called_method, calls, loads

_SUPPRESSING_CALLS: Final = ("addSuppressed", "$closeResource")
_CLOSING_ACTIONS: Final = (Action.LOAD, Action.STORE, Action.IF_ZERO, Action.IF_PAIR, Action.GOTO)
# Longer than any compiler's closing code for one resource.
_MAX_CLOSING_LENGTH: Final = 24
# Comparing copies is quadratic, and they are only a hint.
_MAX_COMPARISONS: Final = 2_000_000


def origins(code: Code) -> dict[int, Origin]:
    """The origin of each instruction that has a special one, by offset."""
    found: dict[int, Origin] = {}
    instructions = code.instructions
    suppresses = False
    for at, instruction in enumerate(instructions):
        if instruction.opcode.action is Action.INVOKE:
            if _is_null_check(instructions, at):
                found[instruction.pc] = Origin.INTRINSIC
            suppresses = suppresses or _suppresses(instruction)
    if not code.try_ranges or len(code.try_ranges) * len(instructions) > _MAX_COMPARISONS:
        return found
    positions = {instruction.pc: at for at, instruction in enumerate(instructions)}
    seen: set[int] = set()
    for row in code.try_ranges:
        start = positions.get(row.handler)
        if start is None or instructions[start].opcode.action is not Action.STORE:
            continue
        closing = _closing_code(instructions, start) if suppresses else []
        if closing and row.catches in ("", "java/lang/Throwable"):
            resources = _closed_slots(closing)
            normal = _normal_close(instructions, positions.get(row.end, 0), resources)
            for instruction in closing + normal:
                found[instruction.pc] = Origin.RESOURCE
        elif not row.catches and start not in seen:
            seen.add(start)
            for instruction in _finally_copies(code, start):
                found.setdefault(instruction.pc, Origin.FINALLY)
    return found


def _suppresses(instruction: Instruction) -> bool:
    method = called_method(instruction)
    return method is not None and method.name in _SUPPRESSING_CALLS


def _is_null_check(instructions: list[Instruction], at: int) -> bool:
    method = called_method(instructions[at])
    if method is None:
        return False
    if method.owner == "kotlin/jvm/internal/Intrinsics":
        return method.name.startswith(("check", "throw"))
    # javac checks the receiver of a method reference, an outer instance and a switch's value.
    return (
        (method.name == "requireNonNull" or method.name == "getClass")
        and 0 < at < len(instructions) - 1
        and instructions[at - 1].opcode.mnemonic == "dup"
        and instructions[at + 1].opcode.mnemonic == "pop"
    )


def _closing_code(instructions: list[Instruction], start: int) -> list[Instruction]:
    """The handler at `start`, if all it does is close, suppress and throw again."""
    acts = False
    for at in range(start, min(start + _MAX_CLOSING_LENGTH, len(instructions))):
        instruction = instructions[at]
        if instruction.opcode.action is Action.THROW:
            return instructions[start : at + 1] if acts else []
        if calls(instruction, "close") or _suppresses(instruction):
            acts = True
        elif instruction.opcode.action not in _CLOSING_ACTIONS:
            break
    return []


def _closed_slots(closing: list[Instruction]) -> list[int]:
    return [
        closing[at - 1].number
        for at in range(1, len(closing))
        if calls(closing[at], "close") or calls(closing[at], "$closeResource")
    ]


def _normal_close(
    instructions: list[Instruction], start: int, slots: list[int]
) -> list[Instruction]:
    """The test and the call with which a resource is closed where its block ends."""
    for at in range(max(start, 1), min(start + _MAX_CLOSING_LENGTH, len(instructions))):
        instruction = instructions[at]
        if calls(instruction, "close") or calls(instruction, "$closeResource"):
            closes_it = any(loads(instructions[at - 1], slot) for slot in slots)
            return instructions[start : at + 1] if closes_it else []
        if instruction.opcode.action not in _CLOSING_ACTIONS:
            break
    return []


def _finally_copies(code: Code, handler: int) -> list[Instruction]:
    """Each copy of the block in the handler `astore t; block; aload t; athrow`."""
    instructions = code.instructions
    slot = instructions[handler].number
    end = handler + 1
    while end + 1 < len(instructions) and not (
        loads(instructions[end], slot) and instructions[end + 1].opcode.action is Action.THROW
    ):
        end += 1
    block = instructions[handler + 1 : end]
    if not block or end + 1 >= len(instructions):
        return []
    copies = instructions[handler : end + 2]
    handler_pc = instructions[handler].pc
    # A copy stands outside the code that the handler guards, and has the block's line.
    guarded = [row for row in code.try_ranges if row.handler == handler_pc]
    # javac starts that line at the handler's store, and ecj after it.
    line = code.lines.get(block[0].pc, code.lines.get(handler_pc, 0))
    for start in range(len(instructions) - len(block) + 1):
        pc = instructions[start].pc
        if not _alike(instructions[start], block[0]) or code.lines.get(pc, line) != line:
            continue
        if pc < guarded[0].start or any(row.start <= pc < row.end for row in guarded):
            continue
        if all(_alike(instructions[start + nth], block[nth]) for nth in range(len(block))):
            copies += instructions[start : start + len(block)]
    return copies


def _alike(first: Instruction, second: Instruction) -> bool:
    """Copies differ in their jumps' targets and in the slots of their own variables."""
    action = first.opcode.action
    if action is not second.opcode.action:
        return False
    return action is Action.SWITCH or first.operand == second.operand
