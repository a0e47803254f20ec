"""Whatever the bytes, reading them raises nothing but ClassFormatError."""

from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.header import index_class
from jarvet_frontend.classfile.pool import Pool
from jarvet_frontend.classfile.reader import read_class
from tests.frontend.classfile.assembler import Assembler, class_with_every_opcode, op, table, u1, u2

JARS = Path(__file__).parents[3] / "fixtures" / "jars"


def class_with_every_attribute() -> bytes:
    sample = Assembler(interfaces=["p/Task"])
    name, int_ = sample.text("a"), sample.text("I")
    values = table(b"e" + u2(name, name), b"c" + u2(int_), b"Z" + u2(sample.number("I", 1)))
    annotation = sample.annotation("p/A", a=b"@" + sample.annotation("p/B", a=b"[" + values))
    on_type = u1(0x40) + table(u2(0, 1, 0)) + u1(1, 3, 0) + annotation
    typed = sample.attribute("RuntimeVisibleTypeAnnotations", table(on_type))
    sample.add_bootstrap_table(sample.dynamic("a", "I"), sample.string("é\0\U0001f600"))
    sample.attributes += [
        sample.attribute("SourceFile", u2(name)),
        sample.attribute("SourceDebugExtension", b"*S KotlinDebug\n*L\n1#1:5,2"),
        sample.attribute("RuntimeVisibleAnnotations", table(annotation)),
    ]
    sample.add_field("a", "J", sample.attribute("ConstantValue", u2(sample.number("J", 1))))
    sample.add_method(
        "a",
        "(I)V",
        sample.attribute("Exceptions", u2(1, sample.class_("p/Task"))),
        sample.attribute("MethodParameters", u1(1) + u2(name, 0)),
        sample.attribute("RuntimeVisibleParameterAnnotations", u1(1) + table(annotation)),
        sample.code(
            op("invokedynamic") + u2(sample.call_site("a", "()Lp/Task;"), 0),
            sample.attribute("LineNumberTable", table(u2(0, 1))),
            sample.attribute("LocalVariableTable", table(u2(0, 1, name, int_, 0))),
            typed,
            handlers=[u2(0, 1, 0, sample.class_("p/Task"))],
        ),
    )
    return bytes(sample)


def compiled_classes() -> list[bytes]:
    with ZipFile(JARS / "shop.war") as war:
        return [war.read(name) for name in war.namelist() if name.endswith(".class")]


EVERY_ATTRIBUTE = class_with_every_attribute()
WHOLE = [EVERY_ATTRIBUTE, class_with_every_opcode(), *compiled_classes()]


def read_all(data: bytes) -> None:
    for method in read_class(data).methods.values():
        if method.read_code:
            method.read_code()


def read_what_can_be_read(data: bytes) -> None:
    with suppress(ClassFormatError):
        index_class(data)
    with suppress(ClassFormatError):
        for method in read_class(data).methods.values():
            with suppress(ClassFormatError):
                if method.read_code:
                    method.read_code()


@st.composite
def damaged_classes(draw) -> bytes:
    data = bytearray(WHOLE[draw(st.integers(0, len(WHOLE) - 1))])
    # Most of a class is the text in its pool, where damage seldom matters.
    first = draw(st.sampled_from([Pool(bytes(data)).end, 0]))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(first, len(data)))
        patch = draw(st.binary(min_size=1, max_size=4))
        replaced = draw(st.sampled_from([len(patch), len(patch), len(patch), 0, 5]))
        data[at : at + replaced] = patch
    return bytes(data)


def test_undamaged_classes_are_read():
    for data in WHOLE:
        index_class(data)
        read_all(data)


@seed(45)
@settings(max_examples=500, deadline=None, database=None)
@given(damaged_classes())
def test_random_damage(data):
    read_what_can_be_read(data)


@pytest.mark.parametrize("value", [0x00, 0x01, 0xFF])
def test_damage_to_each_byte(value):
    for at in range(len(EVERY_ATTRIBUTE)):
        read_what_can_be_read(EVERY_ATTRIBUTE[:at] + u1(value) + EVERY_ATTRIBUTE[at + 1 :])


@pytest.mark.parametrize("read", [index_class, read_class])
def test_truncation_anywhere_is_noticed(read):
    for length in range(4, len(EVERY_ATTRIBUTE)):
        with pytest.raises(ClassFormatError, match="truncated"):
            read(EVERY_ATTRIBUTE[:length])
