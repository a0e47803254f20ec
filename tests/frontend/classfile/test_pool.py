"""The constant pool, and with it the gaps of jawa's own."""

import math

import pytest

from jarvet_frontend.classfile.constants import (
    Bootstrap,
    ClassConstant,
    Dynamic,
    HandleKind,
    MethodHandle,
    MethodTypeConstant,
)
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.pool import Pool
from jarvet_frontend.classfile.reader import read_class
from tests.frontend.classfile.assembler import Assembler, op, u2


def loaded(sample: Assembler, index: int, mnemonic: str = "ldc_w"):
    sample.add_method("load", "()V", sample.code(op(mnemonic) + u2(index)))
    instruction = read_class(bytes(sample)).methods["load()V"].read_code().instructions[0]
    return instruction.operand, instruction.type


@pytest.mark.parametrize(
    ("raw", "text"),
    [
        pytest.param(b"", "", id="empty"),
        pytest.param(b"\xc3\xa9\xe2\x82\xac", "é€", id="two and three bytes"),
        pytest.param(b"a\xc0\x80b", "a\0b", id="NUL"),
        pytest.param(b"\xc3\xa9\xc0\x80\xd0\xb6", "é\0ж", id="two bytes beside NUL"),
        pytest.param(b"\xed\xa0\xbd\xed\xb8\x80", "\U0001f600", id="surrogate pair"),
        pytest.param(b"\xed\xa0\xbdx", "\ud83dx", id="lone surrogate"),
        pytest.param(b"\xed\xb8\x80\xed\xa0\xbd", "\ude00\ud83d", id="surrogates in wrong order"),
        pytest.param(b"\xef\xbb\xbf\xc0\x80", "\ufeff\0", id="byte order mark"),
    ],
)
def test_strings(raw, text):
    sample = Assembler()
    assert loaded(sample, sample.string(raw)) == (text, "Ljava/lang/String;")


@pytest.mark.parametrize("raw", [b"\xff", b"\x80", b"ab\xe2\x82"])
def test_invalid_string_fails_only_when_used(raw):
    sample = Assembler()
    index = sample.string(raw)
    assert read_class(bytes(sample)).name == "p/Sample"
    with pytest.raises(ClassFormatError, match="modified UTF-8"):
        loaded(sample, index)


@pytest.mark.parametrize(
    ("type_", "value"),
    [("I", -(2**31)), ("J", -(2**63)), ("F", -0.0), ("F", math.nan), ("D", math.inf), ("D", 0.1)],
)
def test_numbers(type_, value):
    sample = Assembler()
    found = loaded(sample, sample.number(type_, value), "ldc2_w" if type_ in "JD" else "ldc_w")
    assert repr(found) == repr((value, type_))


def test_long_takes_two_entries():
    sample = Assembler()
    long, after = sample.number("J", 1), sample.number("I", 2)
    pool = Pool(bytes(sample))
    assert (after - long, pool.value(after)) == (2, 2)
    with pytest.raises(ClassFormatError, match="cannot be loaded"):
        pool.value(long + 1)


def test_classes_and_method_types():
    sample = Assembler()
    indices = [sample.class_("p/Other"), sample.class_("[[I"), sample.method_type("(I)V")]
    values = list(map(Pool(bytes(sample)).value, indices))
    assert [(type(value), *value) for value in values] == [
        (ClassConstant, "Lp/Other;"),
        (ClassConstant, "[[I"),
        (MethodTypeConstant, "(I)V"),
    ]


@pytest.mark.parametrize("kind", HandleKind)
def test_method_handles(kind):
    sample = Assembler()
    interface = kind is HandleKind.INVOKE_INTERFACE
    if kind.value <= 4:
        descriptor, target = "I", sample.field_ref("p/Other", "it", "I")
    else:
        descriptor, target = "()V", sample.method_ref("p/Other", "it", "()V", interface)
    assert loaded(sample, sample.handle(kind.value, target)) == (
        MethodHandle(kind, "p/Other", "it", descriptor, interface),
        "Ljava/lang/invoke/MethodHandle;",
    )


@pytest.mark.parametrize(("type_", "mnemonic"), [("Lp/Other;", "ldc_w"), ("J", "ldc2_w")])
def test_dynamic_constant(type_, mnemonic):
    sample = Assembler()
    sample.add_bootstrap_table()
    index = sample.dynamic("made", type_)
    assert loaded(sample, index, mnemonic) == (Dynamic("made", type_, 0), type_)


def test_dynamic_constant_that_is_its_own_bootstrap_argument():
    sample = Assembler()
    sample.add_bootstrap_table(sample.dynamic("made", "I"), sample.number("J", 7))
    strap = MethodHandle(HandleKind.INVOKE_STATIC, "p/Boot", "strap", "()Ljava/lang/Object;", False)
    assert read_class(bytes(sample)).bootstraps == [Bootstrap(strap, (Dynamic("made", "I", 0), 7))]


@pytest.mark.parametrize("bootstraps", [0, 1])
def test_call_site_without_its_bootstrap_method(bootstraps):
    sample = Assembler()
    if bootstraps:
        sample.add_bootstrap_table()
    site = sample.call_site("run", "()V", bootstraps)
    sample.add_method("run", "()V", sample.code(op("invokedynamic") + u2(site, 0)))
    method = read_class(bytes(sample)).methods["run()V"]
    with pytest.raises(ClassFormatError, match="no bootstrap method"):
        method.read_code()


def test_module_and_package_constants():
    sample = Assembler("module-info", superclass="", flags=0x8000)
    module = sample.constant(19, u2(sample.text("com.acme")))
    package = sample.constant(20, u2(sample.text("com/acme")))
    sample.attributes += [
        sample.attribute("Module", u2(module, 0, 0, 0, 1, package, 0, 0, 0, 0, 0)),
        sample.attribute("SourceFile", u2(sample.text("module-info.java"))),
    ]
    descriptor = read_class(bytes(sample))
    assert (descriptor.superclass, descriptor.source_file) == ("", "module-info.java")


@pytest.mark.parametrize("tag", [0, 2, 13, 14, 21, 255])
def test_unknown_tag(tag):
    sample = Assembler()
    index = sample.constant(tag, u2(0))
    with pytest.raises(ClassFormatError, match=f"constant {index} has the unknown tag {tag}"):
        Pool(bytes(sample))


@pytest.mark.parametrize(
    "ask", ["text", "class_name", "field", "method", "call_site", "handle", "value"]
)
def test_index_of_nothing_or_of_another_kind(ask):
    sample = Assembler()
    name_and_type = sample.constant(12, u2(1, 1))
    pool = Pool(bytes(sample))
    for index in (0, name_and_type, pool.count, 0xFFFF):
        with pytest.raises(ClassFormatError, match=f"constant {index} "):
            getattr(pool, ask)(index)


@pytest.mark.parametrize(
    ("add", "cause"),
    [
        (lambda sample: sample.class_(""), "no name"),
        (lambda sample: sample.class_("[V"), "malformed type"),
        (lambda sample: sample.dynamic("made", "()V"), "malformed type"),
        (lambda sample: sample.dynamic("made", "I", 1), "no bootstrap method"),
        (lambda sample: sample.handle(10, 1), "unknown kind 10"),
        (lambda sample: sample.handle(1, sample.field_ref("A", "b", "V")), "malformed type"),
        (lambda sample: sample.handle(5, sample.method_ref("A", "b", "I")), "malformed method"),
        (lambda sample: sample.number("J", 1), "wrong width"),
    ],
)
def test_malformed_constant(add, cause):
    sample = Assembler()
    sample.add_bootstrap_table()
    with pytest.raises(ClassFormatError, match=cause):
        loaded(sample, add(sample))
