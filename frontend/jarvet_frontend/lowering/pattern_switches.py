"""Turn a pattern switch into a chain of tests.

A compiler asks `SwitchBootstraps` for the first label that matches, from a given index on, and
asks again from the next index when a guard fails. Here a failed guard goes to the next test.
"""

from jarvet_frontend.classfile.constants import ClassConstant, Dynamic, FieldRef
from jarvet_frontend.classfile.descriptors import (
    BOXES,
    OBJECT,
    class_of_type,
    is_reference,
    signature,
    type_of_class,
)
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.lowering.assembler import Assembler, assigned_int, pushed_int
from jarvet_frontend.lowering.bootstraps import bootstrap_of
from jarvet_frontend.lowering.flow import Run

# An int label matches these boxes, which give their value by these methods.
_UNBOXINGS = [("java/lang/Number", "intValue", "()I"), (BOXES["C"], "charValue", "()C")]


class _Start:
    """A way into a switch: its selector's slot, its first label, and the code that `run` keeps."""

    def __init__(self, run: Run, slot: int, index: int, kept: list[Instruction]) -> None:
        self.run = run
        self.slot = slot
        self.index = index
        self.kept = kept


def expand_pattern_switch(head: Run, runs: list[Run], owner: JavaClass) -> None:
    """Rewrite `head`, which ends in a switch, if it has that shape. The tests join `runs`."""
    code = head.instructions
    site = code[-2].operand if len(code) >= 2 else None
    if not isinstance(site, Dynamic) or code[-2].opcode.action is not Action.INVOKE_DYNAMIC:
        return
    labels = _labels(site, owner)
    if labels is None:
        return
    starts = _starts(head, runs)
    if len({start.slot for start in starts}) != 1:
        return
    if any(not 0 <= start.index <= len(labels) for start in starts):
        return
    chain = _Chain(head, starts[0].slot, code[-2].pc)
    default = head.successors[0]
    tests = [default]
    for index in range(len(labels) - 1, -1, -1):
        tests.append(chain.test(labels[index], head.cases.get(index, default), tests[-1]))
    tests.reverse()
    on_null = head.cases.get(-1)
    head.successors = [tests[0] if on_null is None else chain.test(None, on_null, tests[0])]
    head.instructions = []
    head.cases = {}
    for start in starts:
        start.run.instructions = start.kept
        if start.index:
            start.run.successors = [tests[start.index]]
    runs += chain.runs


def _labels(site: Dynamic, owner: JavaClass) -> list[object] | None:
    """Class constants, strings, ints and the fields of enum constants; None for anything else."""
    bootstrap = bootstrap_of(site, owner)
    selectors = signature(site.descriptor).parameters
    if bootstrap.method.owner != "java/lang/runtime/SwitchBootstraps" or not selectors:
        return None
    labels: list[object] = []
    for label in bootstrap.arguments:
        if isinstance(label, str) and bootstrap.method.name == "enumSwitch":
            labels.append(FieldRef(class_of_type(selectors[0]), label, selectors[0]))
        elif isinstance(label, Dynamic):
            constant = _described_enum_constant(label, owner)
            if constant is None:
                return None
            labels.append(constant)
        elif isinstance(label, ClassConstant):
            if not is_reference(label.type):
                return None
            labels.append(label)
        elif isinstance(label, str) or (isinstance(label, int) and -(2**31) <= label < 2**31):
            labels.append(label)
        else:
            return None
    return labels


def _described_enum_constant(label: Dynamic, owner: JavaClass) -> FieldRef | None:
    """The constant that `EnumDesc.of(ClassDesc.of("a.E"), "NAME")` stands for."""
    arguments = bootstrap_of(label, owner).arguments
    if label.descriptor != "Ljava/lang/Enum$EnumDesc;" or len(arguments) != 3:
        return None
    described, name = arguments[1], arguments[2]
    if not isinstance(described, Dynamic) or not isinstance(name, str):
        return None
    names = bootstrap_of(described, owner).arguments
    enum = names[1] if len(names) == 2 else None
    if not isinstance(enum, str):
        return None
    enum = enum.replace(".", "/")
    return FieldRef(enum, name, type_of_class(enum))


def _starts(head: Run, runs: list[Run]) -> list[_Start]:
    """All the ways into the switch, or none unless each starts from a constant index."""
    before = head.instructions[:-2]
    in_variable = len(before) >= 2 and before[-1].opcode.action is Action.LOAD
    if len(before) > (2 if in_variable else 0):
        # No failed guard leads back here.
        only = _stored(head, before[:-2], before) if in_variable else _pushed(head, before)
        return [] if only is None else [only]
    if head is runs[0]:
        return []
    starts = []
    for run in runs:
        if head in run.exits():
            code = run.instructions
            start = _stored(run, code, before) if in_variable else _pushed(run, code)
            if start is None:
                return []
            starts.append(start)
    return starts


def _stored(run: Run, code: list[Instruction], operands: list[Instruction]) -> _Start | None:
    """javac's way: `code` puts the index into a variable, and the `operands` end by loading it."""
    index = assigned_int(code, operands[-1].number)
    if index is None or not _loads_reference(operands[-2]):
        return None
    return _Start(run, operands[-2].number, index, code)


def _pushed(run: Run, code: list[Instruction]) -> _Start | None:
    """ecj's way: `code` leaves the selector and the index on the stack."""
    end = len(code) - 1 if run.ends_with is Action.GOTO else len(code)
    index = pushed_int(code[end - 1]) if end >= 2 else None
    if index is None or not _loads_reference(code[end - 2]):
        return None
    return _Start(run, code[end - 2].number, index, code[: end - 2] + code[end:])


def _loads_reference(instruction: Instruction) -> bool:
    return instruction.opcode.action is Action.LOAD and instruction.type == OBJECT


class _Chain:
    def __init__(self, head: Run, slot: int, pc: int) -> None:
        self._head = head
        self._slot = slot
        self._pc = pc
        self.runs: list[Run] = []

    def test(self, label: object, matched: Run, otherwise: Run) -> Run:
        if isinstance(label, int):
            for box, name, descriptor in _UNBOXINGS:
                code = self._load_selector()
                code.add("checkcast", box)
                code.call("virtual", box, name, descriptor)
                code.constant(label)
                unboxed = self._branch(code, "if_icmpeq", matched, otherwise)
                otherwise = self.test(ClassConstant(type_of_class(box)), unboxed, otherwise)
            return otherwise
        code = self._load_selector()
        if isinstance(label, ClassConstant):
            code.add("instanceof", class_of_type(label.type))
            return self._branch(code, "ifne", matched, otherwise)
        if isinstance(label, FieldRef):
            code.add("getstatic", label)
            return self._branch(code, "if_acmpeq", matched, otherwise)
        if isinstance(label, str):
            code.constant(label)
            code.add("swap")
            code.call("virtual", "java/lang/String", "equals", f"({OBJECT})Z")
            return self._branch(code, "ifne", matched, otherwise)
        return self._branch(code, "ifnull", matched, otherwise)

    def _load_selector(self) -> Assembler:
        code = Assembler(self._pc)
        code.load(OBJECT, self._slot)
        return code

    def _branch(self, code: Assembler, mnemonic: str, taken: Run, otherwise: Run) -> Run:
        code.add(mnemonic)
        run = Run(self._pc, self._head.line, code.instructions)
        run.successors = [taken, otherwise]
        run.handlers = self._head.handlers
        self.runs.append(run)
        return run
