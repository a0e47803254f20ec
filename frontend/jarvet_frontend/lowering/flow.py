"""Split bytecode into basic blocks. Rewrites of compiler idioms work on these, before SSA."""

from bisect import bisect_left
from typing import Final

from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.model import Code
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.ir.order import reverse_postorder

# Far above what compilers produce, and low enough to refuse a crafted method in seconds.
MAX_WORK: Final = 20_000_000


def invalid_bytecode(pc: int, problem: str) -> ClassFormatError:
    return ClassFormatError(f"invalid bytecode at offset {pc}: {problem}")


class Run:
    """A straight run of instructions. Branch targets are read from here, not from instructions.

    `successors` holds a conditional branch's target and then the next run; a switch's default; a
    jsr's subroutine and then its return point. A *landing* has no instructions: it receives the
    exceptions it `catches`, and goes on to the handler's code.
    """

    def __init__(self, pc: int, line: int, instructions: list[Instruction]) -> None:
        self.pc = pc
        self.line = line
        self.instructions = instructions
        self.successors: list[Run] = []
        self.cases: dict[object, Run] = {}
        self.handlers: list[tuple[str, Run]] = []
        self.catches: list[str] = []
        self.in_subroutine = False
        # The position in reverse postorder, and whether an edge leads back here.
        self.number = -1
        self.heads_loop = False

    @property
    def ends_with(self) -> Action:
        return self.instructions[-1].opcode.action if self.instructions else Action.NOP

    def exits(self) -> list["Run"]:
        if not self.cases and not self.handlers:
            return self.successors
        return [*self.successors, *self.cases.values(), *[run for _, run in self.handlers]]


def split(code: Code) -> list[Run]:
    """The runs in the order of the code, the entry first. Landings are not listed."""
    starts = _run_starts(code)
    runs: dict[int, Run] = {}
    current = Run(0, 0, [])
    line = 0
    ended = True
    for instruction in code.instructions:
        line = code.lines.get(instruction.pc, line)
        if ended or instruction.pc in starts:
            current = runs[instruction.pc] = Run(instruction.pc, line, [])
        current.instructions.append(instruction)
        ended = instruction.opcode.ends_block
    ordered = list(runs.values())
    for position, run in enumerate(ordered):
        _link(run, ordered[position + 1] if position + 1 < len(ordered) else None, runs)
    if code.try_ranges:
        _attach_handlers(code, ordered, runs)
    return ordered


def number_runs(entry: Run) -> list[Run]:
    """Number the runs that can be reached, and mark the heads of loops."""
    order = reverse_postorder(entry, Run.exits)
    for number, run in enumerate(order):
        run.number = number
    for run in order:
        for target in run.exits():
            if target.number <= run.number:
                target.heads_loop = True
    return order


def _switch_targets(instruction: Instruction) -> dict[int, int]:
    targets = instruction.operand
    assert isinstance(targets, dict)
    return targets


def _run_starts(code: Code) -> set[int]:
    starts: set[int] = set()
    for instruction in code.instructions:
        if instruction.opcode.ends_block:
            action = instruction.opcode.action
            if action is Action.SWITCH:
                starts.update(_switch_targets(instruction).values())
            if (
                action is not Action.RETURN
                and action is not Action.THROW
                and action is not Action.RET
            ):
                starts.add(instruction.number)
    for row in code.try_ranges:
        starts.update((row.start, row.end, row.handler))
    return starts


def _run_at(runs: dict[int, Run], pc: int) -> Run:
    run = runs.get(pc)
    if run is None:
        raise ClassFormatError(f"a jump or a handler leads to offset {pc}, which is no instruction")
    return run


def _link(run: Run, following: Run | None, runs: dict[int, Run]) -> None:
    last = run.instructions[-1]
    action = last.opcode.action
    if action is Action.RETURN or action is Action.THROW or action is Action.RET:
        return
    if last.opcode.ends_block:
        run.successors.append(_run_at(runs, last.number))
    if action is Action.SWITCH:
        for key, target in _switch_targets(last).items():
            run.cases[key] = _run_at(runs, target)
    elif action is not Action.GOTO:
        # Running off the end is an error only where it can happen: dead code may do it.
        run.successors.append(following or Run(last.pc, run.line, []))


def _attach_handlers(code: Code, ordered: list[Run], runs: dict[int, Run]) -> None:
    starts = [run.pc for run in ordered]
    spans = [
        (bisect_left(starts, row.start), bisect_left(starts, row.end)) for row in code.try_ranges
    ]
    if sum([max(end - first, 0) for first, end in spans]) > MAX_WORK:
        raise ClassFormatError("too many exception handlers")
    landings: dict[int, Run] = {}
    for row, (first, end) in zip(code.try_ranges, spans, strict=True):
        landing = landings.get(row.handler)
        if landing is None:
            handler = _run_at(runs, row.handler)
            landing = landings[row.handler] = Run(handler.pc, handler.line, [])
            landing.successors.append(handler)
        if row.catches not in landing.catches:
            landing.catches.append(row.catches)
        for run in ordered[first:end]:
            if not _catches_all(run):
                run.handlers.append((row.catches, landing))


def _catches_all(run: Run) -> bool:
    return bool(run.handlers) and run.handlers[-1][0] in ("", "java/lang/Throwable")
