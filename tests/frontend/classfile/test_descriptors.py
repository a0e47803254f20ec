"""Descriptors, and the names that users see."""

import pytest

from jarvet_frontend.classfile import descriptors
from jarvet_frontend.classfile.constants import MethodRef, method_name
from jarvet_frontend.classfile.errors import ClassFormatError


def test_signature():
    signature = descriptors.signature("(IJ[[DLp/Odd)Name;[LI;)[Z")
    assert signature.parameters == ["I", "J", "[[D", "Lp/Odd)Name;", "[LI;"]
    assert signature.returns == "[Z"


@pytest.mark.parametrize("text", ["", "I", "()", "(V)V", "(L;)V", "(Lp/A)V", "()VV", "()V\n"])
def test_malformed_method_descriptor(text):
    with pytest.raises(ClassFormatError, match="malformed method descriptor"):
        descriptors.signature(text)


@pytest.mark.parametrize("text", ["", "V", "[", "II", "Lp/A", "p/A"])
def test_malformed_type(text):
    with pytest.raises(ClassFormatError, match="malformed type descriptor"):
        descriptors.checked_type(text)


@pytest.mark.parametrize(
    ("name", "type_", "in_java", "simple"),
    [
        ("java/util/Map$Entry", "Ljava/util/Map$Entry;", "java.util.Map$Entry", "Map$Entry"),
        ("I", "LI;", "I", "I"),
        ("[[I", "[[I", "int[][]", "int[][]"),
        ("[Lp/A;", "[Lp/A;", "p.A[]", "A[]"),
    ],
)
def test_names_of_a_class(name, type_, in_java, simple):
    assert (descriptors.type_of_class(name), descriptors.class_of_type(type_)) == (type_, name)
    assert (descriptors.java_class(name), descriptors.simple_name(name)) == (in_java, simple)


def test_stack_kinds():
    types = [*"ZBCSIJFD", "[J", "LD;", descriptors.NULL]
    assert "".join(map(descriptors.stack_kind, types)) == "IIIIIJFDAAA"
    assert list(filter(descriptors.is_wide, types)) == ["J", "D"]


def test_method_name():
    method = MethodRef("com/acme/Shop$Cart", "add", "([Ljava/lang/String;I)V")
    assert method_name(method) == "com.acme.Shop$Cart.add(java.lang.String[],int)"
