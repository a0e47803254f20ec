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
from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.lowering.assembler import Assembler, assigned_int
from jarvet_frontend.lowering.bootstraps import bootstrap_of
from jarvet_frontend.lowering.flow import Run

# An int label matches these boxes, which give their value by these methods.
_UNBOXINGS = [("java/lang/Number", "intValue", "()I"), (BOXES["C"], "charValue", "()C")]


def expand_pattern_switch(head: Run, runs: list[Run], owner: JavaClass) -> None:
    """Rewrite `head`, which ends in a switch, if it has that shape."""
    code = head.instructions
    site = code[-2].operand if len(code) >= 4 else None
    if not isinstance(site, Dynamic) or code[-2].opcode.action is not Action.INVOKE_DYNAMIC:
        return
    if code[-3].opcode.action is not Action.LOAD or code[-4].opcode.action is not Action.LOAD:
        return
    labels = _labels(site, owner)
    restarts = _restarts(head, runs, code[-3].number)
    if labels is None or restarts is None or code[-4].type != OBJECT:
        return
    if any(not 0 <= index <= len(labels) for index in restarts.values()):
        return
    chain = _Chain(head, code[-4].number, code[-2].pc)
    default = head.successors[0]
    tests = [default]
    for index in range(len(labels) - 1, -1, -1):
        tests.append(chain.test(labels[index], head.cases.get(index, default), tests[-1]))
    tests.reverse()
    for run, index in restarts.items():
        if index:
            run.successors = [tests[index]]
    on_null = head.cases.get(-1, default)
    head.successors = [tests[0] if on_null is default else chain.test(None, on_null, tests[0])]
    head.instructions = code[:-4]
    head.cases = {}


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


def _restarts(head: Run, runs: list[Run], slot: int) -> dict[Run, int] | None:
    """The index from which each way into the switch starts, if they are all constant."""
    if len(head.instructions) > 4:
        return {} if assigned_int(head.instructions[:-4], slot) == 0 else None
    restarts: dict[Run, int] = {}
    for run in runs:
        if head in run.exits():
            index = assigned_int(run.instructions, slot)
            if index is None:
                return None
            restarts[run] = index
    return restarts


class _Chain:
    def __init__(self, head: Run, slot: int, pc: int) -> None:
        self._head = head
        self._slot = slot
        self._pc = pc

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
        return run
