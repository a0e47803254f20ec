"""Annotation attributes, of which jawa has none."""

import pytest

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import Annotation, TypeAnnotation, TypeUse
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.reader import read_class
from tests.frontend.classfile.assembler import Assembler, op, table, u1, u2

SEEN = Annotation("p/Seen", {}, at_runtime=True)
UNSEEN = Annotation("p/Unseen", {}, at_runtime=False)


@pytest.fixture
def sample():
    return Assembler()


def visible_and_invisible(sample: Assembler, kind: str, target: bytes = b"") -> list[bytes]:
    return [
        sample.attribute(f"RuntimeVisible{kind}", table(target + sample.annotation("p/Seen"))),
        sample.attribute(f"RuntimeInvisible{kind}", table(target + sample.annotation("p/Unseen"))),
    ]


def declarations_with(sample: Assembler, attributes: list[bytes]):
    sample.attributes += attributes
    sample.add_field("size", "I", *attributes)
    sample.add_method("run", "()V", *attributes)
    java_class = read_class(bytes(sample))
    return java_class, java_class.fields["sizeI"], java_class.methods["run()V"]


def values_read(sample: Assembler, **values: bytes) -> dict[str, object]:
    body = table(sample.annotation("p/Seen", **values))
    sample.attributes.append(sample.attribute("RuntimeVisibleAnnotations", body))
    return read_class(bytes(sample)).annotations[0].values


def test_on_classes_fields_and_methods(sample):
    for declaration in declarations_with(sample, visible_and_invisible(sample, "Annotations")):
        assert (declaration.annotations, declaration.type_annotations) == ([SEEN, UNSEEN], [])


def test_every_kind_of_value(sample):
    text = b"s" + u2(sample.text("é\0"))
    values = values_read(
        sample,
        byte=b"B" + u2(sample.number("I", -1)),
        char=b"C" + u2(sample.number("I", 65)),
        short=b"S" + u2(sample.number("I", 2)),
        int=b"I" + u2(sample.number("I", 3)),
        long=b"J" + u2(sample.number("J", 2**40)),
        float=b"F" + u2(sample.number("F", 0.5)),
        double=b"D" + u2(sample.number("D", 0.1)),
        yes=b"Z" + u2(sample.number("I", 1)),
        no=b"Z" + u2(sample.number("I", 0)),
        text=text,
        enum=b"e" + u2(sample.text("Lp/Colour;"), sample.text("RED")),
        void=b"c" + u2(sample.text("V")),
        empty=b"[" + table(),
        nested=b"[" + table(b"@" + sample.annotation("p/Inner", value=b"[" + table(text, text))),
    )
    expected = {
        "byte": -1,
        "char": 65,
        "short": 2,
        "int": 3,
        "long": 2**40,
        "float": 0.5,
        "double": 0.1,
        "yes": True,
        "no": False,
        "text": "é\0",
        "enum": EnumConstant("p/Colour", "RED"),
        "void": ClassConstant("V"),
        "empty": [],
        "nested": [Annotation("p/Inner", {"value": ["é\0", "é\0"]}, True)],
    }
    assert repr(values) == repr(expected)


def test_unknown_kind_of_value(sample):
    with pytest.raises(ClassFormatError, match="unknown tag 'x'"):
        values_read(sample, value=b"x" + u2(1))


@pytest.mark.parametrize("kind", ["array", "annotation"])
def test_deep_nesting_is_refused_before_the_stack_overflows(sample, kind):
    level = b"[" + u2(1) if kind == "array" else b"@" + sample.annotation("p/Inner", value=b"")
    with pytest.raises(ClassFormatError, match="nest more than"):
        values_read(sample, value=level * 5000 + b"[" + table())


def test_on_parameters(sample):
    seen, unseen = table(sample.annotation("p/Seen")), table(sample.annotation("p/Unseen"))
    sample.add_method(
        "run",
        "(JII)V",
        sample.attribute("RuntimeVisibleParameterAnnotations", u1(3) + seen + table() + seen),
        sample.attribute("RuntimeInvisibleParameterAnnotations", u1(3) + table() * 2 + unseen),
    )
    method = read_class(bytes(sample)).methods["run(JII)V"]
    assert (method.parameter_annotations, method.annotations) == ([[SEEN], [], [SEEN, UNSEEN]], [])


@pytest.mark.parametrize(
    ("descriptor", "captured", "expected"),
    [
        pytest.param("(Lp/Outer;I)V", [], [[], [SEEN]], id="inner class"),
        pytest.param("(Ljava/lang/String;II)V", [], [[], [], [SEEN]], id="enum"),
        pytest.param("(Lp/Outer;IJ)V", ["val$a"], [[], [SEEN], []], id="local class"),
        pytest.param("(IJJ)V", ["val$a", "val$b"], [[SEEN], [], []], id="in a static method"),
        pytest.param("()V", [], [], id="more listed than declared"),
    ],
)
def test_constructor_parameters_that_are_not_in_the_source(sample, descriptor, captured, expected):
    for name in captured:
        sample.add_field(name, "J", flags=access.SYNTHETIC)
    body = u1(1) + table(sample.annotation("p/Seen"))
    attribute = sample.attribute("RuntimeVisibleParameterAnnotations", body)
    sample.add_method("<init>", descriptor, attribute)
    constructor = read_class(bytes(sample)).methods["<init>" + descriptor]
    assert constructor.parameter_annotations == expected


# The `target_info` of each use, and the position that it stands for.
TARGETS = {
    TypeUse.CLASS_TYPE_PARAMETER: (u1(1), (1,)),
    TypeUse.METHOD_TYPE_PARAMETER: (u1(2), (2,)),
    TypeUse.SUPERTYPE: (u2(65535), (65535,)),
    TypeUse.CLASS_TYPE_BOUND: (u1(1, 2), (1, 2)),
    TypeUse.METHOD_TYPE_BOUND: (u1(2, 1), (2, 1)),
    TypeUse.FIELD: (b"", ()),
    TypeUse.RETURN: (b"", ()),
    TypeUse.RECEIVER: (b"", ()),
    TypeUse.PARAMETER: (u1(3), (3,)),
    TypeUse.THROWS: (u2(1), (1,)),
    TypeUse.LOCAL_VARIABLE: (table(u2(1, 2, 3), u2(4, 5, 3)), (1, 2, 3, 4, 5, 3)),
    TypeUse.RESOURCE_VARIABLE: (table(u2(1, 2, 3)), (1, 2, 3)),
    TypeUse.CATCH_PARAMETER: (u2(1), (1,)),
    TypeUse.INSTANCE_OF: (u2(300), (300,)),
    TypeUse.NEW: (u2(300), (300,)),
    TypeUse.CONSTRUCTOR_REFERENCE: (u2(300), (300,)),
    TypeUse.METHOD_REFERENCE: (u2(300), (300,)),
    TypeUse.CAST: (u2(300) + u1(1), (300, 1)),
    TypeUse.CONSTRUCTOR_TYPE_ARGUMENT: (u2(300) + u1(1), (300, 1)),
    TypeUse.METHOD_TYPE_ARGUMENT: (u2(300) + u1(1), (300, 1)),
    TypeUse.CONSTRUCTOR_REFERENCE_TYPE_ARGUMENT: (u2(300) + u1(1), (300, 1)),
    TypeUse.METHOD_REFERENCE_TYPE_ARGUMENT: (u2(300) + u1(1), (300, 1)),
}


@pytest.mark.parametrize("use", TypeUse)
def test_on_types(sample, use):
    target, position = TARGETS[use]
    attributes = visible_and_invisible(sample, "TypeAnnotations", u1(use.value) + target + u1(0))
    sample.add_method("body", "()V", sample.code(op("return"), *attributes))
    java_class, field, method = declarations_with(sample, attributes)
    for holder in (java_class, field, method, java_class.methods["body()V"].read_code()):
        assert holder.type_annotations == [
            TypeAnnotation(SEEN, use, position, ""),
            TypeAnnotation(UNSEEN, use, position, ""),
        ]


def test_path_into_a_type(sample):
    target = u1(TypeUse.FIELD.value, 4) + u1(0, 0, 1, 0, 3, 12, 2, 0)
    _, field, _ = declarations_with(
        sample, visible_and_invisible(sample, "TypeAnnotations", target)
    )
    assert field.type_annotations[0].path == "[.12;*"


def test_unknown_target(sample):
    with pytest.raises(ClassFormatError, match="unknown target 48"):
        declarations_with(sample, visible_and_invisible(sample, "TypeAnnotations", u1(48, 0)))
