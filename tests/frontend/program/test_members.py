"""Resolution (JVMS 5.4.3) and selection (5.4.6)."""

import pytest

from jarvet_frontend.classfile.access import BRIDGE, PRIVATE, PROTECTED, PUBLIC
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from tests.frontend.classfile.assembler import op
from tests.frontend.program.classes import ABSTRACT, STATIC, add_method, class_, interface, invoke

PACKAGE = 0


def m(owner):
    return MethodRef(owner, "m", "()V")


def f(owner):
    return FieldRef(owner, "f", "I")


def owner_of(member):
    return member and member.owner.name


@pytest.fixture
def members(open_classes):
    return lambda *classes: open_classes(*classes).program.members


def test_a_field_is_sought_in_the_class_then_interfaces_then_the_superclass(members):
    found = members(
        class_("A", field=True),
        interface("I", field=True),
        interface("J", "I"),
        class_("B", "A", ["J"]),
        class_("C", "B", ["I"], field=True),
        class_("D", "A"),
    )
    assert [owner_of(found.field(f(name))) for name in "BCD"] == ["I", "C", "A"]
    assert found.field(FieldRef("A", "f", "J")) is None


def test_a_field_of_a_missing_superclass_has_one_identity(members):
    found = members(class_("A", "lib/Missing"), class_("B", "A"))
    assert {found.field_identity(f(name)) for name in ("A", "B", "lib/Missing")} == {
        f("lib/Missing")
    }


RESOLUTIONS = {
    "a superclass beats an interface": (
        "A",
        [class_("A", m=ABSTRACT), interface("I", m=PUBLIC), class_("C", "A", ["I"])],
    ),
    "the more specific interface wins": (
        "J",
        [interface("I", m=PUBLIC), interface("J", "I", m=ABSTRACT), interface("C", "I", "J")],
    ),
    "a default beats an unrelated abstract method": (
        "J",
        [interface("I", m=ABSTRACT), interface("J", m=PUBLIC), interface("C", "I", "J")],
    ),
    "static and private interface methods are not inherited": (
        None,
        [interface("I", m=STATIC), interface("J", m=PRIVATE), class_("C", implements=["I", "J"])],
    ),
    "a static method of a class is inherited": ("A", [class_("A", m=STATIC), class_("C", "A")]),
    "a missing superclass declares nothing": (None, [class_("C", "lib/Missing")]),
    "a missing class declares nothing": (None, [class_("A", m=PUBLIC)]),
    "cyclic classes": (None, [class_("A", "C"), class_("C", "A")]),
    "cyclic interfaces": ("I", [interface("I", "C", m=PUBLIC), interface("C", "I")]),
}


@pytest.mark.parametrize("case", RESOLUTIONS)
def test_resolving_c_m(members, case):
    expected, classes = RESOLUTIONS[case]
    assert owner_of(members(*classes).resolve(m("C"))) == expected


def test_members_of_object_arrays_and_method_handles(members):
    found = members(interface("I"), class_("A", "java/util/ArrayList"))
    clone = "clone", "()Ljava/lang/Object;"
    assert owner_of(found.resolve(MethodRef("I", "hashCode", "()I"))) == "java/lang/Object"
    assert found.resolve(MethodRef("I", *clone)) is None
    assert owner_of(found.resolve(MethodRef("[I", *clone))) == "java/lang/Object"
    assert found.resolve(MethodRef("A", "<init>", "()V")) is None
    exact = MethodRef("java/lang/invoke/MethodHandle", "invokeExact", "(IJ)V")
    assert found.resolve(exact).name == "invokeExact"


def test_a_super_call_starts_at_the_direct_superclass(members):
    found = members(class_("A", m=PUBLIC), class_("B", "A", m=PUBLIC), class_("C", "B", m=PRIVATE))
    assert [owner_of(found.resolve_special("C", m(name))) for name in "ABC"] == ["B", "B", "C"]


@pytest.mark.parametrize(
    ("chain", "expected"),
    [
        ([("p/A", PUBLIC), ("q/B", PUBLIC)], "q/B"),
        ([("p/A", PROTECTED), ("q/B", PROTECTED)], "q/B"),
        ([("p/A", PRIVATE), ("p/B", PUBLIC)], "p/A"),
        ([("p/A", PUBLIC), ("p/B", PRIVATE)], "p/A"),
        ([("p/A", PUBLIC), ("p/B", STATIC)], "p/A"),
        ([("p/A", PUBLIC), ("p/B", ABSTRACT)], None),
        ([("p/A", PACKAGE), ("p/B", PACKAGE)], "p/B"),
        ([("p/A", PACKAGE), ("q/B", PUBLIC)], "p/A"),
        ([("p/A", PACKAGE), ("q/B", PUBLIC), ("q/C", PUBLIC)], "p/A"),
        ([("p/A", PACKAGE), ("q/B", PUBLIC), ("p/C", PUBLIC)], "p/C"),
        ([("p/A", PACKAGE), ("p/B", PROTECTED), ("q/C", PUBLIC)], "q/C"),
        ([("p/A", PACKAGE), ("p/B", PACKAGE), ("q/C", PUBLIC)], "p/B"),
    ],
)
def test_overriding_down_a_chain_of_classes(members, chain, expected):
    parents = ["java/lang/Object", *[name for name, _ in chain]]
    found = members(*[class_(name, parents[i], m=flags) for i, (name, flags) in enumerate(chain)])
    assert owner_of(found.select(chain[-1][0], m("p/A"))) == expected


@pytest.mark.parametrize(
    ("extends", "implements", "expected"),
    [
        ("java/lang/Object", ["I"], "I"),
        ("java/lang/Object", ["I", "Special"], "Special"),
        ("java/lang/Object", ["I", "Reabstracted"], None),
        ("java/lang/Object", ["I", "Rival"], None),
        ("Unrelated", ["Special"], "Unrelated"),
        ("lib/Missing", ["I"], "I"),
    ],
)
def test_selecting_among_defaults(members, extends, implements, expected):
    found = members(
        interface("I", m=PUBLIC),
        interface("Special", "I", m=PUBLIC),
        interface("Reabstracted", "I", m=ABSTRACT),
        interface("Rival", m=PUBLIC),
        class_("Unrelated", m=PUBLIC),
        class_("C", extends, implements),
    )
    assert owner_of(found.select("C", m("I"))) == expected


def test_a_method_of_a_missing_type_is_selected_by_its_descriptor(members):
    found = members(class_("A", "lib/Missing", m=PUBLIC), class_("B", "A"))
    assert owner_of(found.select("B", m("lib/Missing"))) == "A"


def test_a_bridge_that_calls_itself_ends_the_search(members):
    looping = class_("A")
    code = op("aload_0") + invoke(looping, "virtual", "A", "m")
    found = members(add_method(looping, "m", code=code, flags=PUBLIC | BRIDGE))
    assert owner_of(found.select("A", m("A"))) == "A"


def test_fields_and_selection_end_on_a_cycle(members):
    found = members(class_("A", "B"), class_("B", "A", m=PUBLIC))
    assert found.field(f("A")) is None
    assert owner_of(found.select("A", m("A"))) == "B"
