"""Members, their code and its tables."""

import subprocess
import sys

import pytest

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.model import LocalVariable, TryRange
from jarvet_frontend.classfile.reader import read_class
from tests.frontend.classfile.assembler import Assembler, op, table, u1, u2, u4


@pytest.fixture
def sample():
    return Assembler()


def method_with(sample: Assembler, *attributes: bytes):
    sample.add_method("run", "(IJ)V", *attributes)
    return read_class(bytes(sample)).methods["run(IJ)V"]


def test_members_keep_their_order_and_flags(sample):
    sample.add_field("same", "J", flags=access.PRIVATE | access.FINAL)
    sample.add_field("same", "I")
    sample.add_method("get", "()Ljava/lang/String;")
    sample.add_method("get", "()Ljava/lang/Object;", flags=access.BRIDGE | access.SYNTHETIC)
    java_class = read_class(bytes(sample))
    assert [(key, field.access) for key, field in java_class.fields.items()] == [
        ("sameJ", 0x12),
        ("sameI", 0x01),
    ]
    assert [
        (method.signature.returns, method.position, method.access, method.read_code)
        for method in java_class.methods.values()
    ] == [("Ljava/lang/String;", 0, 0x01, None), ("Ljava/lang/Object;", 1, 0x1040, None)]


def test_constant_value(sample):
    sample.add_field("a", "J", sample.attribute("ConstantValue", u2(sample.number("J", -7))))
    sample.add_field("b", "J")
    assert [field.constant_value for field in read_class(bytes(sample)).fields.values()] == [
        -7,
        None,
    ]


def test_declared_exceptions_and_parameter_names(sample):
    method = method_with(
        sample,
        sample.attribute("Exceptions", u2(2, sample.class_("p/B"), sample.class_("p/A"))),
        sample.attribute("MethodParameters", u1(2) + u2(0, 0x1000, sample.text("size"), 0)),
    )
    assert (method.throws, method.parameter_names) == (["p/B", "p/A"], ["", "size"])


def test_old_ways_to_be_synthetic_and_static():
    sample = Assembler(version=45)
    synthetic = sample.attribute("Synthetic")
    sample.attributes.append(synthetic)
    sample.add_field("this$0", "Lp/Outer;", synthetic)
    sample.add_method("<clinit>", "()V", synthetic, flags=0)
    java_class = read_class(bytes(sample))
    initialiser = java_class.methods["<clinit>()V"]
    assert initialiser.is_static
    for declaration in (java_class, initialiser, *java_class.fields.values()):
        assert declaration.has(access.SYNTHETIC)


@pytest.mark.parametrize("name", ["FromTheFuture", "StackMapTable", "InnerClasses", "Signature"])
def test_attributes_that_we_do_not_need_are_not_parsed(sample, name):
    junk = sample.attribute(name, b"\xff")
    sample.attributes.append(junk)
    sample.add_field("size", "I", junk)
    assert method_with(sample, junk, sample.code(op("return"), junk)).read_code().instructions


def test_exception_table(sample):
    handlers = [u2(0, 1, 2, sample.class_("p/Oops")), u2(0, 2, 2, 0)]
    code = method_with(sample, sample.code(op("nop", "return", "athrow"), handlers=handlers))
    assert code.read_code().try_ranges == [TryRange(0, 1, 2, "p/Oops"), TryRange(0, 2, 2, "")]


def test_line_tables_are_joined(sample):
    first = sample.attribute("LineNumberTable", table(u2(2, 65535), u2(0, 10)))
    second = sample.attribute("LineNumberTable", table(u2(1, 9)))
    method = method_with(sample, sample.code(op("nop", "nop", "return"), first, second))
    assert method.read_code().lines == {0: 10, 1: 9, 2: 65535}


def test_variables_may_share_a_slot(sample):
    rows = [
        u2(0, 1, sample.text("größe"), sample.text("J"), 300),
        u2(1, 2, sample.text("names"), sample.text("Ljava/util/List;"), 300),
    ]
    generic = u2(1, 2, sample.text("names"), sample.text("Ljava/util/List<TT;>;"), 300)
    code = sample.code(
        op("nop", "nop", "return"),
        sample.attribute("LocalVariableTable", table(*rows)),
        sample.attribute("LocalVariableTypeTable", table(generic)),
    )
    assert method_with(sample, code).read_code().variables == [
        LocalVariable(0, 1, 300, "größe", "J"),
        LocalVariable(1, 3, 300, "names", "Ljava/util/List;"),
    ]


def test_no_debug_information(sample):
    method = method_with(sample, sample.code(op("return")))
    code = method.read_code()
    assert (code.lines, code.variables, method.owner.source_file) == ({}, [], "")


def test_code_is_decoded_afresh(sample):
    method = method_with(sample, sample.code(op("return")))
    method.read_code().instructions.clear()
    assert len(method.read_code().instructions) == 1


def test_longest_method(sample):
    assert len(method_with(sample, sample.code(bytes(65535))).read_code().instructions) == 65535


@pytest.mark.parametrize(
    ("name", "recorded", "path"),
    [
        ("p/A$1", "B.kt", "p/B.kt"),
        ("p/A", "C:\\work\\B.java", "p/B.java"),
        ("p/A", "../../B.java", "p/B.java"),
        ("p/A$B", "SourceFile", "p/A.java"),
        ("p/A", "..", "p/A.java"),
        ("$Proxy$1", "", "$Proxy.java"),
    ],
)
def test_source_path(name, recorded, path):
    sample = Assembler(name)
    sample.attributes.append(sample.attribute("SourceFile", u2(sample.text(recorded))))
    assert read_class(bytes(sample)).source_path == path


def test_method_declared_twice_is_named_on_one_line(sample):
    for _ in range(2):
        sample.add_method("a\n\ud800", "()V")
    with pytest.raises(ClassFormatError, match="declared twice") as raised:
        read_class(bytes(sample))
    assert str(raised.value).isprintable()


@pytest.mark.parametrize("name", ["Exceptions", "MethodParameters", "RuntimeVisibleAnnotations"])
def test_attribute_cut_short(sample, name):
    with pytest.raises(ClassFormatError, match="cut short"):
        method_with(sample, sample.attribute(name, u1(1)))


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (lambda it: it.code(b""), "0 bytes of code"),
        (lambda it: it.code(bytes(65536)), "65536 bytes of code"),
        (lambda it: it.attribute("Code", u2(1, 1) + u4(1) + op("return") + u2(1, 0)), "cut short"),
        (lambda it: it.code(op("return"), it.attribute("LineNumberTable", u2(1))), "cut short"),
    ],
)
def test_damaged_code_spares_the_class_and_fails_at_every_reading(sample, damaged, cause):
    method = method_with(sample, damaged(sample))
    for _ in range(2):
        with pytest.raises(ClassFormatError, match=cause):
            method.read_code()


def test_importing_the_reader_leaves_jawa_able_to_parse_code():
    script = (
        "import jarvet_frontend.classfile.reader, jawa.attribute\n"
        "assert 'Code' in jawa.attribute.ATTRIBUTE_CLASSES"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
