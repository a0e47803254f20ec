"""Turn a switch on an ordinal, or on a table indexed by it, back into a switch on the constant."""

from typing import Final

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant, FieldRef, MethodRef
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.lowering.assembler import (
    Assembler,
    accessed_field,
    called_method,
    calls,
    pushed_int,
)
from jarvet_frontend.lowering.classes import Classes
from jarvet_frontend.lowering.flow import Run

# javac's and kotlinc's tables are fields of a helper class, and ecj's come from a method.
_TABLE_PREFIXES: Final = ("$SwitchMap$", "$EnumSwitchMapping$", "$SWITCH_TABLE$")


def restore_enum_switches(runs: list[Run], classes: Classes) -> None:
    # A table is fetched before the value is computed, which may take other switches: they nest.
    fetches: list[tuple[Run, int]] = []
    for run in runs:
        code = run.instructions
        for position, instruction in enumerate(code):
            if _fetches_table(instruction):
                fetches.append((run, position))
            elif fetches and position and _indexes_table(code[position - 1], instruction):
                source, at = fetches.pop()
                if position == len(code) - 2 and run.ends_with is Action.SWITCH:
                    _switch_without_table(run, source, at, classes)
        if run.ends_with is Action.SWITCH and len(code) > 1 and calls(code[-2], "ordinal"):
            _switch_without_ordinal(run, classes)


def _fetches_table(instruction: Instruction) -> bool:
    member = instruction.operand
    if instruction.opcode.mnemonic not in ("getstatic", "invokestatic"):
        return False
    return isinstance(member, (FieldRef, MethodRef)) and member.name.startswith(_TABLE_PREFIXES)


def _indexes_table(first: Instruction, second: Instruction) -> bool:
    return second.opcode.mnemonic == "iaload" and calls(first, "ordinal")


def _switch_without_table(run: Run, source: Run, at: int, classes: Classes) -> None:
    fetch = source.instructions[at]
    table = _read_table(fetch, classes)
    ordinal = called_method(run.instructions[-3])
    if not table or ordinal is None or any(key.owner != ordinal.owner for key in table):
        return
    # A null stands in for the table on the stack, and is dropped unused.
    source.instructions[at] = Assembler(fetch.pc).add("aconst_null")
    drop = Assembler(run.instructions[-3].pc)
    run.instructions = [
        *run.instructions[:-3],
        drop.add("swap"),
        drop.add("pop"),
        run.instructions[-1],
    ]
    run.cases = {key: run.cases[number] for key, number in table.items() if number in run.cases}


def _read_table(fetch: Instruction, classes: Classes) -> dict[EnumConstant, int]:
    """The entries that the table's initialiser writes, each as `table[E.A.ordinal()] = n`."""
    field = accessed_field(fetch, Action.GET_STATIC)
    filler = called_method(fetch) if field is None else MethodRef(field.owner, "<clinit>", "()V")
    code = [] if filler is None else classes.instructions(classes.declared(filler))
    table: dict[EnumConstant, int] = {}
    # Entries of an array that is still in a local variable.
    unassigned: dict[EnumConstant, int] = {}
    for at, instruction in enumerate(code):
        assigned = accessed_field(instruction, Action.PUT_STATIC)
        if assigned is not None:
            if field is None or assigned == field:
                table.update(unassigned)
            unassigned = {}
        elif at >= 4 and instruction.opcode.mnemonic == "iastore":
            constant = accessed_field(code[at - 3], Action.GET_STATIC)
            number = pushed_int(code[at - 1])
            if constant is None or number is None or not calls(code[at - 2], "ordinal"):
                return {}
            written = accessed_field(code[at - 4], Action.GET_STATIC)
            if written is None or written == field:
                entries = unassigned if written is None else table
                entries[EnumConstant(constant.owner, constant.name)] = number
    return table


def _switch_without_ordinal(run: Run, classes: Classes) -> None:
    ordinal = called_method(run.instructions[-2])
    enum = None if ordinal is None else classes.find(ordinal.owner)
    if enum is None or not enum.has(access.ENUM):
        return
    # The order of the fields is not reliable, but constants are made in the order of ordinals.
    constants: list[EnumConstant] = []
    for instruction in classes.instructions(enum.methods.get("<clinit>()V")):
        ref = accessed_field(instruction, Action.PUT_STATIC)
        field = None if ref is None else enum.fields.get(ref.name + ref.descriptor)
        if field is not None and field.has(access.ENUM):
            constants.append(EnumConstant(enum.name, field.name))
    cases: dict[object, Run] = {
        constant: run.cases[number]
        for number, constant in enumerate(constants)
        if number in run.cases
    }
    if cases and len(cases) == len(run.cases):
        run.instructions = [*run.instructions[:-2], run.instructions[-1]]
        run.cases = cases
