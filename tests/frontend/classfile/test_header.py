"""The index pass, and class-file versions."""

import pytest

from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.header import NEWEST_VERSION, OLDEST_VERSION, index_class
from jarvet_frontend.classfile.reader import read_class
from tests.frontend.classfile.assembler import Assembler, op


def test_known_versions():
    assert (OLDEST_VERSION, NEWEST_VERSION) == (45, 69)


@pytest.mark.parametrize(
    ("version", "minor"),
    [(45, 3), *[(version, 0) for version in range(45, 70)], (69, 0xFFFF), (70, 0), (0xFFFF, 0)],
)
def test_versions_from_45_on_are_read(version, minor):
    sample = Assembler(version=version, minor=minor)
    sample.add_method("run", "()V", sample.code(op("return")))
    assert index_class(bytes(sample)).version == version
    code = read_class(bytes(sample)).methods["run()V"].read_code()
    assert [instruction.opcode.mnemonic for instruction in code.instructions] == ["return"]


@pytest.mark.parametrize("read", [index_class, read_class])
@pytest.mark.parametrize(
    "data", [b"", b"PK\x03\x04", bytes(Assembler(version=44)), bytes(Assembler(version=2))]
)
def test_not_a_class_file(read, data):
    with pytest.raises(ClassFormatError, match="not a class file"):
        read(data)


def test_name_flags_and_supertypes():
    header = index_class(bytes(Assembler("p/A", "p/B", ["p/J", "p/I"], flags=0x0421)))
    assert (header.name, header.access) == ("p/A", 0x0421)
    assert (header.superclass, header.interfaces) == ("p/B", ["p/J", "p/I"])


def test_object_has_no_superclass():
    assert index_class(bytes(Assembler("java/lang/Object", superclass=""))).superclass == ""


def test_mentions_are_member_names_and_constructed_classes():
    sample = Assembler()
    sample.field_ref("p/A", "size", "I")
    sample.method_ref("p/A", "run", "()V")
    sample.method_ref("p/I", "run", "(I)V", interface=True)
    sample.method_ref("p/I", "stop", "()V", interface=True)
    sample.method_ref("java/io/File", "<init>", "(Ljava/lang/String;)V")
    sample.add_method("declared", "()V")
    assert index_class(bytes(sample)).mentions == ["size", "run", "stop", "java/io/File"]


def test_lambda_interfaces_leave_out_other_call_sites():
    sample = Assembler()
    sample.call_site("run", "()Ljava/lang/Runnable;")
    sample.call_site("run", "(I)Ljava/lang/Runnable;")
    sample.call_site("makeConcatWithConstants", "(I)Ljava/lang/String;")
    sample.call_site("typeSwitch", "(Ljava/lang/Object;I)I")
    assert index_class(bytes(sample)).lambda_interfaces == ["java/lang/Runnable"]
