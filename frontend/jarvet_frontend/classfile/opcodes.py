"""The instruction set (JVMS 6), sorted into the few actions that lowering tells apart.

Numbers and names come from jawa's opcode table; the meaning is read off the mnemonic.
"""

import re
from enum import Enum, auto
from typing import Final

from jawa.util.bytecode import opcode_table

from jarvet_frontend.classfile.descriptors import NULL, OBJECT


class Action(Enum):
    NOP = auto()
    CONSTANT = auto()
    LOAD = auto()
    STORE = auto()
    INCREMENT = auto()
    ARRAY_LOAD = auto()
    ARRAY_STORE = auto()
    ARRAY_LENGTH = auto()
    SHUFFLE = auto()
    BINARY = auto()
    NEGATE = auto()
    CONVERT = auto()
    COMPARE = auto()
    IF_ZERO = auto()
    IF_PAIR = auto()
    GOTO = auto()
    JSR = auto()
    RET = auto()
    SWITCH = auto()
    RETURN = auto()
    THROW = auto()
    GET_FIELD = auto()
    PUT_FIELD = auto()
    GET_STATIC = auto()
    PUT_STATIC = auto()
    INVOKE = auto()
    INVOKE_DYNAMIC = auto()
    NEW = auto()
    NEW_ARRAY = auto()
    CAST = auto()
    INSTANCE_OF = auto()
    MONITOR = auto()


class Layout(Enum):
    """What follows the opcode byte."""

    NOTHING = auto()
    IMPLIED_SLOT = auto()
    IMPLIED_VALUE = auto()
    SLOT = auto()
    INCREMENT = auto()
    BYTE = auto()
    SHORT = auto()
    CONSTANT = auto()
    WIDE_CONSTANT = auto()
    FIELD = auto()
    METHOD = auto()
    INTERFACE_METHOD = auto()
    CALL_SITE = auto()
    CLASS = auto()
    PRIMITIVE_ARRAY = auto()
    REFERENCE_ARRAY = auto()
    MULTI_ARRAY = auto()
    BRANCH = auto()
    WIDE_BRANCH = auto()
    TABLE = auto()
    LOOKUP = auto()


_TYPES: Final = {
    "": "V",
    "a": OBJECT,
    "b": "B",
    "c": "C",
    "d": "D",
    "f": "F",
    "i": "I",
    "l": "J",
    "s": "S",
    "null": NULL,
}
_ENDS_BLOCK: Final = (
    Action.IF_ZERO,
    Action.IF_PAIR,
    Action.GOTO,
    Action.JSR,
    Action.RET,
    Action.SWITCH,
    Action.RETURN,
    Action.THROW,
)


class Opcode:
    """`type` is the operand type that the mnemonic names, and `detail` the rest of its meaning."""

    def __init__(
        self, mnemonic: str, action: Action, layout: Layout, type_: str, detail: str
    ) -> None:
        self.mnemonic = mnemonic
        self.action = action
        self.layout = layout
        self.type = type_
        self.detail = detail
        self.ends_block = action in _ENDS_BLOCK


# Each pattern has two groups: the type's letter and the detail.
_MEANINGS: Final = [
    ("()()nop", Action.NOP, Layout.NOTHING),
    ("aconst_(null)()", Action.CONSTANT, Layout.IMPLIED_VALUE),
    (r"([ilfd])const_(m?\d)", Action.CONSTANT, Layout.IMPLIED_VALUE),
    ("b(i)push()", Action.CONSTANT, Layout.BYTE),
    ("s(i)push()", Action.CONSTANT, Layout.SHORT),
    ("()()ldc", Action.CONSTANT, Layout.CONSTANT),
    ("()()ldc2?_w", Action.CONSTANT, Layout.WIDE_CONSTANT),
    ("(.)load()", Action.LOAD, Layout.SLOT),
    (r"(.)load_(\d)", Action.LOAD, Layout.IMPLIED_SLOT),
    ("(.)store()", Action.STORE, Layout.SLOT),
    (r"(.)store_(\d)", Action.STORE, Layout.IMPLIED_SLOT),
    ("(i)inc()", Action.INCREMENT, Layout.INCREMENT),
    ("(.)aload()", Action.ARRAY_LOAD, Layout.NOTHING),
    ("(.)astore()", Action.ARRAY_STORE, Layout.NOTHING),
    ("()()arraylength", Action.ARRAY_LENGTH, Layout.NOTHING),
    ("()(pop.*|dup.*|swap)", Action.SHUFFLE, Layout.NOTHING),
    ("(.)(add|sub|mul|div|rem|shl|shr|ushr|and|or|xor)", Action.BINARY, Layout.NOTHING),
    ("(.)neg()", Action.NEGATE, Layout.NOTHING),
    (".2([ilfdbcs])()", Action.CONVERT, Layout.NOTHING),
    ("(.)(cmp[lg]?)", Action.COMPARE, Layout.NOTHING),
    ("(i)f(eq|ne|lt|ge|gt|le)", Action.IF_ZERO, Layout.BRANCH),
    ("if(?=.*(null))(null|nonnull)", Action.IF_ZERO, Layout.BRANCH),
    ("if_(.)cmp(..)", Action.IF_PAIR, Layout.BRANCH),
    ("()()goto", Action.GOTO, Layout.BRANCH),
    ("()()goto_w", Action.GOTO, Layout.WIDE_BRANCH),
    ("()()jsr", Action.JSR, Layout.BRANCH),
    ("()()jsr_w", Action.JSR, Layout.WIDE_BRANCH),
    ("()()ret", Action.RET, Layout.SLOT),
    ("()()tableswitch", Action.SWITCH, Layout.TABLE),
    ("()()lookupswitch", Action.SWITCH, Layout.LOOKUP),
    ("(.?)return()", Action.RETURN, Layout.NOTHING),
    ("()()athrow", Action.THROW, Layout.NOTHING),
    ("()()getfield", Action.GET_FIELD, Layout.FIELD),
    ("()()putfield", Action.PUT_FIELD, Layout.FIELD),
    ("()()getstatic", Action.GET_STATIC, Layout.FIELD),
    ("()()putstatic", Action.PUT_STATIC, Layout.FIELD),
    ("invoke()(virtual|special|static)", Action.INVOKE, Layout.METHOD),
    ("invoke()(interface)", Action.INVOKE, Layout.INTERFACE_METHOD),
    ("()()invokedynamic", Action.INVOKE_DYNAMIC, Layout.CALL_SITE),
    ("()()new", Action.NEW, Layout.CLASS),
    ("()()newarray", Action.NEW_ARRAY, Layout.PRIMITIVE_ARRAY),
    ("()()anewarray", Action.NEW_ARRAY, Layout.REFERENCE_ARRAY),
    ("()()multianewarray", Action.NEW_ARRAY, Layout.MULTI_ARRAY),
    ("()()checkcast", Action.CAST, Layout.CLASS),
    ("()()instanceof", Action.INSTANCE_OF, Layout.CLASS),
    ("monitor()(enter|exit)", Action.MONITOR, Layout.NOTHING),
]


def _opcodes() -> list[Opcode | None]:
    numbers = {name: entry["op"] for name, entry in opcode_table.items() if isinstance(name, str)}
    table: list[Opcode | None] = [None] * 256
    for pattern, action, layout in _MEANINGS:
        for parts in map(re.compile(pattern).fullmatch, numbers):
            if parts is not None:
                opcode = Opcode(parts[0], action, layout, _TYPES[parts[1]], parts[2])
                table[numbers[parts[0]]] = opcode
    return table


# None for `wide`, which is a prefix, and for numbers that no class file may hold.
OPCODES: Final = _opcodes()
BY_MNEMONIC: Final = {opcode.mnemonic: opcode for opcode in OPCODES if opcode is not None}
