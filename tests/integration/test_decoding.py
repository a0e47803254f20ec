"""Our decoder against two others, `javap -c -p` and jawa's, on code that none of us wrote.

Each side is brought to one form, `(offset, mnemonic, *operands)`, with constants resolved and
branch targets absolute. By default an evenly spaced sample of each jar and JDK is compared;
`JARVET_ALL_CLASSES=1` takes every class, and `pytest -s` shows the counts.
"""

import io
import os
import re
import struct
import subprocess
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

import pytest
from jawa import constants as jawa_constants
from jawa.cf import ClassFile
from jawa.util.bytecode import OperandTypes, opcode_table

from benchmarks import artifacts
from jarvet_frontend.classfile.constants import ClassConstant, Dynamic, MethodTypeConstant
from jarvet_frontend.classfile.descriptors import class_of_type, java_type
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.opcodes import Layout
from jarvet_frontend.classfile.reader import read_class
from tests.frontend.classfile.assembler import class_with_every_opcode

Row = tuple[object, ...]
# The rows of each method that has code, in the order of the class file.
Listing = list[list[Row]]

SAMPLE_SIZE = 150
CLASSES_PER_JAVAP = 1500
# JVMS table 6.5.newarray-A, which numbers them from 4.
ARRAY_TYPES = ["boolean", "char", "float", "double", "byte", "short", "int", "long"]


@pytest.mark.parametrize("coordinate", artifacts.REAL_JARS)
def test_real_jar(coordinate, tmp_path):
    with ZipFile(artifacts.fetch([coordinate])[coordinate]) as jar:
        names = chosen([name for name in jar.namelist() if name.endswith(".class")])
        compare(coordinate, {name: jar.read(name) for name in names}, tmp_path)


@pytest.mark.parametrize("version", [17, 25])
def test_java_base(version, tmp_path):
    folder = artifacts.jdk_classes(version)
    names = chosen([path.relative_to(folder).as_posix() for path in folder.rglob("*.class")])
    compare(
        f"java.base {version}", {name: (folder / name).read_bytes() for name in names}, tmp_path
    )


def test_opcodes_that_compilers_seldom_write(tmp_path):
    compare("every opcode", {"Sample.class": class_with_every_opcode()}, tmp_path)


def chosen(names: list[str]) -> list[str]:
    if os.environ.get("JARVET_ALL_CLASSES"):
        return sorted(names)
    return sorted(names)[:: max(len(names) // SAMPLE_SIZE, 1)]


def compare(title: str, classes: dict[str, bytes], folder: Path) -> None:
    counts: Counter[str] = Counter()
    disagreements = []
    for (name, data), printed in zip(classes.items(), javap(classes, folder), strict=True):
        java_class = read_class(data)
        ours = [
            [our_row(instruction) for instruction in method.read_code().instructions]
            for method in java_class.methods.values()
            if method.read_code
        ]
        counts["classes"] += 1
        counts["instructions"] += sum(map(len, ours))
        for our, their in differences(ours, javap_listing(printed, java_class.name), name):
            if as_javap_prints(our) != their:
                disagreements.append(f"{name}: we read {our}, javap {their}")
        theirs = jawa_listing(data)
        if theirs is None:
            counts["classes that jawa cannot read"] += 1
            continue
        counts["instructions that jawa decoded"] += sum(map(len, theirs))
        for our, their in differences(ours, theirs, name):
            if fault := known_jawa_fault(our, their):
                counts[fault] += 1
            else:
                disagreements.append(f"{name}: we read {our}, jawa {their}")
    counts["disagreements"] = len(disagreements)
    print(f"\n{title}:", ", ".join(f"{count} {what}" for what, count in counts.items()))
    assert counts["instructions"] > 0
    assert not disagreements, "\n".join(disagreements[:20])


def differences(ours: Listing, theirs: Listing, name: str) -> Iterator[tuple[Row, Row]]:
    assert list(map(len, ours)) == list(map(len, theirs)), f"{name}: other instruction counts"
    for our_rows, their_rows in zip(ours, theirs, strict=True):
        for our, their in zip(our_rows, their_rows, strict=True):
            if our != their:
                yield our, their


def number(kind: str, value: float) -> Row:
    """Floating-point numbers go by their text, so that NaN equals NaN and -0.0 is not 0.0."""
    return kind, repr(value) if kind in ("float", "double") else value


# Ours


def our_row(instruction: Instruction) -> Row:
    return instruction.pc, instruction.opcode.mnemonic, *our_operands(instruction)


def our_operands(instruction: Instruction) -> Row:
    operand = instruction.operand
    match instruction.opcode.layout:
        case Layout.SLOT | Layout.BRANCH | Layout.WIDE_BRANCH:
            return (instruction.number,)
        case Layout.BYTE | Layout.SHORT:
            return (operand,)
        case Layout.INCREMENT | Layout.TABLE | Layout.LOOKUP:
            return instruction.number, operand
        case Layout.CONSTANT | Layout.WIDE_CONSTANT:
            return our_constant(operand, instruction.type)
        case Layout.FIELD:
            return "Field", *operand
        case Layout.METHOD | Layout.INTERFACE_METHOD:
            return "InterfaceMethod" if instruction.number else "Method", *operand
        case Layout.CALL_SITE:
            return "InvokeDynamic", *operand
        case Layout.CLASS:
            return "class", operand
        case Layout.PRIMITIVE_ARRAY:
            return (java_type(instruction.type[1:]),)
        case Layout.REFERENCE_ARRAY:
            return "class", class_of_type(instruction.type[1:])
        case Layout.MULTI_ARRAY:
            return "class", instruction.type, instruction.number
    return ()


def our_constant(value: object, type_: str) -> Row:
    match value:
        case str():
            return "String", value
        case int() | float():
            return number(java_type(type_), value)
        case ClassConstant():
            return "class", class_of_type(value.type)
        case MethodTypeConstant():
            return "MethodType", value.descriptor
        case Dynamic():
            return "Dynamic", *value
    return "MethodHandle", value.owner, value.name, value.descriptor


# javap's

INSTRUCTION = re.compile(r"^ +(\d+): ([a-z]\w*) *(\{[^}]*\}|.*)", re.MULTILINE)
CASE = re.compile(r"(-?\d+|default): (-?\d+)")
NAME = r'("(?:[^"\\]|\\.)*"|[^.:"]+)'
MEMBER = re.compile(rf"(?:{NAME}\.)?{NAME}:(.*)")
ESCAPE = re.compile(r"\\(u[0-9a-f]{4}|.)")
ESCAPED = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}


def javap(classes: dict[str, bytes], folder: Path) -> Iterator[str]:
    """What javap prints for each class."""
    # JDK 17's reads newer classes too, whereas JDK 25's leaves out the operands of jsr and ret.
    command = [artifacts.jdk_home(17) / "bin" / "javap", "-J-Dfile.encoding=UTF-8", "-c", "-p"]
    contents = list(classes.values())
    for start in range(0, len(contents), CLASSES_PER_JAVAP):
        files = []
        for nth, data in enumerate(contents[start : start + CLASSES_PER_JAVAP]):
            files.append(f"{nth}.class")
            (folder / files[-1]).write_bytes(data)
        done = subprocess.run([*command, *files], cwd=folder, capture_output=True, check=True)
        yield from done.stdout.decode().replace("\r\n", "\n").split("\n}\n")[:-1]


def javap_listing(printed: str, own_name: str) -> Listing:
    return [
        [javap_row(*parts, own_name) for parts in INSTRUCTION.findall(code)]
        for code in printed.split("\n    Code:\n")[1:]
    ]


def javap_row(offset: str, mnemonic: str, text: str, own_name: str) -> Row:
    if mnemonic not in opcode_table:
        # javap names the wide form of iload `iload_w`.
        mnemonic = mnemonic.removesuffix("_w")
    if text.startswith("{"):
        cases = dict(CASE.findall(text))
        default = int(cases.pop("default"))
        return int(offset), mnemonic, default, {int(key): int(to) for key, to in cases.items()}
    plain, _, comment = text.partition("// ")
    words = plain.replace(",", " ").split()
    if not comment:
        return int(offset), mnemonic, *(words if mnemonic == "newarray" else map(int, words))
    dimensions = [int(words[1])] if mnemonic == "multianewarray" else []
    return int(offset), mnemonic, *javap_constant(comment, own_name), *dimensions


def javap_constant(comment: str, own_name: str) -> Row:
    kind, _, text = comment.partition(" ")
    match kind:
        case "int" | "long":
            return number(kind, int(text.removesuffix("l")))
        case "float":
            return number(kind, struct.unpack("f", struct.pack("f", float(text[:-1])))[0])
        case "double":
            return number(kind, float(text[:-1]))
        case "String" | "MethodType":
            return kind, unescaped(text)
        case "class":
            return kind, unquoted(text)
        case "Dynamic" | "InvokeDynamic":
            bootstrap, _, text = text.partition(":")
            _, name, descriptor = MEMBER.fullmatch(text).groups()
            return kind, unquoted(name), unescaped(descriptor), int(bootstrap[1:])
        case "MethodHandle":
            text = text.partition(" ")[2]
    owner, name, descriptor = MEMBER.fullmatch(text).groups()
    return kind, unquoted(owner) if owner else own_name, unquoted(name), unescaped(descriptor)


def unquoted(name: str) -> str:
    return unescaped(name[1:-1]) if name.startswith('"') else name


def unescaped(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else ESCAPED.get(code, code)

    return ESCAPE.sub(character, text)


def as_javap_prints(row: Row) -> Row:
    """javap drops the spaces at the end of a line, and prints a lone surrogate as `?`."""
    if row[2:3] != ("String",):
        return row
    return *row[:3], row[3].rstrip(" ").encode(errors="replace").decode()


# jawa's

JAWA_NUMBERS = {3: "int", 4: "float", 5: "long", 6: "double"}
JAWA_MEMBERS = {9: "Field", 10: "Method", 11: "InterfaceMethod"}


def jawa_listing(data: bytes) -> Listing | None:
    try:
        parsed = ClassFile(io.BytesIO(data))
    except (IndexError, TypeError, ValueError):
        # How its pool fails on Module, Package and Dynamic constants, and on some strings.
        return None
    return [
        [jawa_row(instruction, parsed.constants) for instruction in method.code.disassemble()]
        for method in parsed.methods
        if method.code
    ]


def jawa_row(instruction, pool) -> Row:
    offset, mnemonic, operands = instruction.pos, instruction.mnemonic, instruction.operands
    if mnemonic == "lookupswitch":
        cases = {key: offset + jump for key, jump in operands[0].items()}
        return offset, mnemonic, offset + operands[1].value, cases
    if mnemonic == "tableswitch":
        default, low, _, *jumps = [operand.value for operand in operands]
        cases = {key: offset + jump for key, jump in enumerate(jumps, low)}
        return offset, mnemonic, offset + default, cases
    if mnemonic == "newarray":
        return offset, mnemonic, ARRAY_TYPES[operands[0].value - 4]
    row = [offset, mnemonic]
    # What follows the constant of a call is redundant.
    for kind, value in operands[:1] if mnemonic.startswith("invoke") else operands:
        # jawa's table calls the operand of anewarray a literal.
        if kind == OperandTypes.CONSTANT_INDEX or mnemonic == "anewarray":
            row += jawa_constant(pool[value])
        else:
            row.append(offset + value if kind == OperandTypes.BRANCH else value)
    return tuple(row)


def jawa_constant(constant) -> Row:
    match constant:
        case jawa_constants.Number():
            return number(JAWA_NUMBERS[constant.TAG], constant.value)
        case jawa_constants.String():
            return "String", constant.string.value
        case jawa_constants.ConstantClass():
            return "class", constant.name.value
        case jawa_constants.MethodType():
            return "MethodType", constant.descriptor.value
        case jawa_constants.MethodHandle():
            return "MethodHandle", *jawa_constant(constant.reference)[1:]
    member = constant.name_and_type.name.value, constant.name_and_type.descriptor.value
    if isinstance(constant, jawa_constants.InvokeDynamic):
        return "InvokeDynamic", *member, constant.method_attr_index
    return JAWA_MEMBERS[constant.TAG], constant.class_.name.value, *member


def known_jawa_fault(our: Row, their: Row) -> str | None:
    """The fault of jawa 2.2.0 that yields exactly `their` from `our`; javap judges these rows."""
    if our[:3] != their[:3]:
        return None
    if our[1] == "iinc" and our[3] < 0 and their[3] - our[3] in (0x100, 0x10000):
        return "increments that jawa reads unsigned"
    if our[2] == "String" and as_jawa_reads(our[3]) == their[3]:
        return "strings that jawa misreads"
    return None


def as_jawa_reads(text: str) -> str:
    """Surrogate pairs stay apart, and each byte of a two-byte character becomes a character."""
    units = struct.iter_unpack(">H", text.encode("utf-16-be", "surrogatepass"))
    return "".join(
        chr(unit).encode().decode("latin-1") if 0x80 <= unit < 0x800 else chr(unit)
        for (unit,) in units
    )
