"""Turn a switch on `hashCode()`, with its `equals` tests, back into one switch on the string."""

from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.lowering.assembler import assigned_int, called_method, calls, loads
from jarvet_frontend.lowering.flow import Run

_HASH_CODE = MethodRef("java/lang/String", "hashCode", "()I")


def java_hash(text: str) -> int:
    units = text.encode("utf-16-be", "surrogatepass")
    value = 0
    for at in range(0, len(units), 2):
        value = (31 * value + units[at] * 256 + units[at + 1]) % 2**32
    return value - 2**32 if value >= 2**31 else value


def restore_string_switch(run: Run) -> None:
    """Rewrite `run`, which ends in a switch, if it has that shape."""
    code = run.instructions
    if len(code) < 3 or called_method(code[-2]) != _HASH_CODE:
        return
    # javac and kotlinc load the string from a temporary; ecj stores a duplicate of it there.
    held = code[-3]
    stored = (
        held.opcode.action is Action.STORE and len(code) > 3 and code[-4].opcode.detail == "dup"
    )
    if not stored and held.opcode.action is not Action.LOAD:
        return
    default = _after_jumps(run.successors[0])
    cases: dict[object, Run] = {}
    for key, target in run.cases.items():
        test = _after_jumps(target)
        while test is not default:
            label = _tested_label(test, held.number)
            if label is None or label in cases or java_hash(label) != key:
                return
            equal = 0 if test.instructions[-1].opcode.detail == "ne" else 1
            cases[label] = test.successors[equal]
            test = _after_jumps(test.successors[1 - equal])
    run.instructions = [*code[:-2], code[-1]]
    run.cases = cases
    _skip_second_switch(run, default)


def _after_jumps(run: Run) -> Run:
    seen = {run}
    while len(run.instructions) == 1 and run.ends_with is Action.GOTO:
        run = run.successors[0]
        if run in seen:
            break
        seen.add(run)
    return run


def _tested_label(run: Run, slot: int) -> str | None:
    code = run.instructions
    if len(code) != 4 or not calls(code[2], "equals"):
        return None
    if code[3].opcode.mnemonic not in ("ifeq", "ifne"):
        return None
    # scalac calls `equals` on the label.
    value, label = (code[1], code[0]) if loads(code[1], slot) else (code[0], code[1])
    text = label.operand
    is_text = label.opcode.action is Action.CONSTANT and loads(value, slot)
    return text if is_text and isinstance(text, str) else None


def _skip_second_switch(run: Run, second: Run) -> None:
    """javac's tests only number the labels, and a second switch acts on the number."""
    code = second.instructions
    if len(code) != 2 or second.ends_with is not Action.SWITCH:
        return
    slot = code[0].number
    unmatched = assigned_int(run.instructions[:-2], slot)
    if code[0].opcode.action is not Action.LOAD or unmatched is None:
        return
    cases: dict[object, Run] = {}
    for label, target in run.cases.items():
        number = assigned_int(target.instructions, slot)
        only_numbers = len(target.instructions) == (3 if target.ends_with is Action.GOTO else 2)
        if number is None or not only_numbers or _after_jumps(target.successors[0]) is not second:
            return
        cases[label] = second.cases.get(number, second.successors[0])
    if not _is_read(second.exits(), slot):
        run.cases = cases
        run.successors = [second.cases.get(unmatched, second.successors[0])]


def _is_read(starts: list[Run], slot: int) -> bool:
    seen = set(starts)
    waiting = list(starts)
    while waiting:
        run = waiting.pop()
        onward = run.exits()
        for instruction in run.instructions:
            action = instruction.opcode.action
            if instruction.number == slot and action in (Action.LOAD, Action.INCREMENT):
                return True
            if instruction.number == slot and action is Action.STORE:
                onward = [landing for _, landing in run.handlers]
                break
        for target in onward:
            if target not in seen:
                seen.add(target)
                waiting.append(target)
    return False
