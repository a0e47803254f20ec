"""The decoder. tests/integration compares it with javap and jawa."""

import pytest

from jarvet_frontend.classfile.constants import Dynamic, FieldRef, MethodRef
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.instructions import decode
from jarvet_frontend.classfile.opcodes import BY_MNEMONIC, OPCODES, Action
from jarvet_frontend.classfile.pool import Pool
from jarvet_frontend.classfile.reader import read_class
from tests.frontend.classfile.assembler import Assembler, class_with_every_opcode, op, u1, u2, u4

WIDE = u1(0xC4)
SAMPLE = Assembler()
STRINGS = u2(SAMPLE.class_("[Ljava/lang/String;"))
OTHER = u2(SAMPLE.class_("p/Other"))
SIZE = u2(SAMPLE.field_ref("p/Other", "size", "J"))
RUN = u2(SAMPLE.method_ref("p/Other", "run", "()V"))
INTERFACE_RUN = u2(SAMPLE.method_ref("p/Task", "run", "()V", interface=True))
SITE = u2(SAMPLE.call_site("run", "()Lp/Task;", 3))
TEXT = SAMPLE.string("text")
POOL = Pool(bytes(SAMPLE))

# The bytes of one instruction, its `number` and its `operand`.
CASES = [
    (op("aconst_null"), 0, None),
    (op("iconst_m1"), 0, -1),
    (op("iconst_5"), 0, 5),
    (op("lconst_1"), 0, 1),
    (op("fconst_2"), 0, 2.0),
    (op("dconst_0"), 0, 0.0),
    (op("bipush") + u1(-128), 0, -128),
    (op("sipush") + u2(-32768), 0, -32768),
    (op("sipush") + u2(255), 0, 255),
    (op("ldc") + u1(TEXT), 0, "text"),
    (op("ldc_w") + u2(TEXT), 0, "text"),
    (op("aload_0"), 0, None),
    (op("dstore_3"), 3, None),
    (op("iload") + u1(255), 255, None),
    (WIDE + op("lstore") + u2(65534), 65534, None),
    (WIDE + op("ret") + u2(300), 300, None),
    (op("iinc") + u1(200, -1), 200, -1),
    (WIDE + op("iinc") + u2(300, -300), 300, -300),
    (WIDE + op("iinc") + u2(1, 32767), 1, 32767),
    (op("getfield") + SIZE, 0, FieldRef("p/Other", "size", "J")),
    (op("invokestatic") + RUN, 0, MethodRef("p/Other", "run", "()V")),
    (op("invokestatic") + INTERFACE_RUN, 1, MethodRef("p/Task", "run", "()V")),
    (op("invokeinterface") + INTERFACE_RUN + u1(1, 0), 1, MethodRef("p/Task", "run", "()V")),
    (op("invokedynamic") + SITE + u2(0), 0, Dynamic("run", "()Lp/Task;", 3)),
    (op("new") + OTHER, 0, "p/Other"),
    (op("checkcast") + STRINGS, 0, "[Ljava/lang/String;"),
    (op("tableswitch") + bytes(3) + u4(9, -1, 0, 7, 8), 9, {-1: 7, 0: 8}),
    (op("tableswitch") + bytes(3) + u4(9, 2**31 - 1, 2**31 - 1, 7), 9, {2**31 - 1: 7}),
    (op("lookupswitch") + bytes(3) + u4(9, 1, -(2**31), 7), 9, {-(2**31): 7}),
    (op("lookupswitch") + bytes(3) + u4(9, 0), 9, {}),
]


@pytest.mark.parametrize(("code", "number", "operand"), CASES)
def test_operands(code, number, operand):
    instruction, following = decode(code + op("nop"), POOL)
    assert (instruction.number, repr(instruction.operand)) == (number, repr(operand))
    assert following.pc == len(code)


def test_every_instruction_that_is_cut_short_is_refused():
    for code, _, _ in CASES:
        for length in range(1, len(code)):
            with pytest.raises(ClassFormatError, match="cut short"):
                decode(code[:length], POOL)


@pytest.mark.parametrize(
    ("branch", "target"),
    [
        (op("goto") + u2(-5), 0),
        (op("ifnull") + u2(32767), 32772),
        (op("jsr") + u2(3), 8),
        (op("goto_w") + u4(40_000), 40_005),
        (op("jsr_w") + u4(-4), 1),
    ],
)
def test_branch_targets_are_absolute(branch, target):
    assert decode(op("nop") * 5 + branch, POOL)[-1].number == target


@pytest.mark.parametrize("pc", range(1, 6))
@pytest.mark.parametrize(
    ("mnemonic", "rows"), [("tableswitch", u4(-1, 4, 4, 20)), ("lookupswitch", u4(-1, 1, 4, 20))]
)
def test_switch_padding(pc, mnemonic, rows):
    switch = decode(op("nop") * pc + op(mnemonic) + bytes(3 - pc % 4) + rows, POOL)[-1]
    assert (switch.pc, switch.number, switch.operand) == (pc, pc - 1, {4: pc + 20})


@pytest.mark.parametrize(
    ("code", "type_", "dimensions"),
    [
        *[(op("newarray") + u1(nth), "[" + type_, 1) for nth, type_ in enumerate("ZCFDBSIJ", 4)],
        (op("anewarray") + OTHER, "[Lp/Other;", 1),
        (op("anewarray") + STRINGS, "[[Ljava/lang/String;", 1),
        (op("multianewarray") + STRINGS + u1(1), "[Ljava/lang/String;", 1),
    ],
)
def test_new_arrays(code, type_, dimensions):
    (instruction,) = decode(code, POOL)
    assert (instruction.type, instruction.number) == (type_, dimensions)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (op("nop") + u1(0xCA), "unknown opcode 0xca at offset 1"),
        (u1(0xFF), "unknown opcode"),
        (WIDE + WIDE, "unknown opcode"),
        (WIDE + op("goto") + u4(0), "no wide form"),
        (op("newarray") + u1(12), "unknown type 12"),
        (op("getfield") + RUN, "not a field"),
        (op("ldc2_w") + u2(TEXT), "wrong width"),
        (op("tableswitch") + bytes(3) + u4(0, -(2**31), 2**31 - 1), "cut short"),
        (op("lookupswitch") + bytes(3) + u4(0, 2**31 - 1), "cut short"),
    ],
)
def test_malformed_code(code, cause):
    with pytest.raises(ClassFormatError, match=cause):
        decode(code, POOL)


def test_every_opcode_of_the_jvms_is_decoded_and_no_other():
    known = [number for number, opcode in enumerate(OPCODES) if opcode is not None]
    assert known == [number for number in range(202) if number != WIDE[0]]
    code = read_class(class_with_every_opcode()).methods["run()V"].read_code()
    assert {instruction.opcode.mnemonic for instruction in code.instructions} == set(BY_MNEMONIC)


@pytest.mark.parametrize(
    ("mnemonic", "action", "type_", "detail", "ends_block"),
    [
        ("aload", Action.LOAD, "Ljava/lang/Object;", "", False),
        ("aaload", Action.ARRAY_LOAD, "Ljava/lang/Object;", "", False),
        ("sastore", Action.ARRAY_STORE, "S", "", False),
        ("lushr", Action.BINARY, "J", "ushr", False),
        ("i2c", Action.CONVERT, "C", "", False),
        ("dcmpg", Action.COMPARE, "D", "cmpg", False),
        ("dup2_x1", Action.SHUFFLE, "V", "dup2_x1", False),
        ("ifnonnull", Action.IF_ZERO, "null", "nonnull", True),
        ("if_icmple", Action.IF_PAIR, "I", "le", True),
        ("return", Action.RETURN, "V", "", True),
    ],
)
def test_meaning_is_read_off_the_mnemonic(mnemonic, action, type_, detail, ends_block):
    opcode = BY_MNEMONIC[mnemonic]
    assert (opcode.action, opcode.type, opcode.detail) == (action, type_, detail)
    assert opcode.ends_block is ends_block
