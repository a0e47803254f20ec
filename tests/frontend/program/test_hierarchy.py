"""Subtyping (JVMS 6.5, checkcast), and which class a name stands for."""

import pytest

from jarvet_frontend.classfile.access import FINAL, PUBLIC
from tests.frontend.program.classes import ABSTRACT, class_, interface


@pytest.fixture
def hierarchy(open_classes):
    return open_classes(
        interface("I"),
        interface("J", "I"),
        class_("A", implements=["J"], flags=ABSTRACT),
        class_("B", "A"),
        class_("Final", flags=PUBLIC | FINAL),
        class_("Leaf", flags=ABSTRACT),
        class_("Orphan", "lib/Missing"),
        class_("Names", "java/util/ArrayList"),
    ).program.hierarchy


def test_supertypes_come_nearest_first(hierarchy):
    order = [name for name in hierarchy.supertypes("B") if name != "java/lang/Object"]
    assert order == ["B", "A", "J", "I"]


@pytest.mark.parametrize(
    ("name", "supertype", "surely", "possibly"),
    [
        ("B", "I", True, True),
        ("I", "B", False, False),
        ("I", "java/lang/Object", True, True),
        ("Names", "java/lang/Iterable", True, True),
        ("Orphan", "lib/Missing", True, True),
        ("Orphan", "java/lang/Object", True, True),
        ("Orphan", "I", False, True),
        ("Orphan", "Final", False, False),
        ("Orphan", "[I", False, False),
        ("[LB;", "[LI;", True, True),
        ("[LI;", "[LB;", False, False),
        ("[[I", "[Ljava/lang/Cloneable;", True, True),
        ("[I", "java/io/Serializable", True, True),
        ("[I", "[J", False, False),
        ("[I", "[Ljava/lang/Object;", False, False),
        ("[LOrphan;", "[LI;", False, True),
        ("[LOrphan;", "[LFinal;", False, False),
        ("[LOrphan;", "[I", False, False),
    ],
)
def test_subtyping(hierarchy, name, supertype, surely, possibly):
    assert hierarchy.is_subtype(name, supertype) == surely
    assert hierarchy.may_be_subtype(name, supertype) == possibly


@pytest.mark.parametrize(
    ("type_", "name", "overlap"),
    [
        ("LI;", "B", True),
        ("LLeaf;", "I", True),
        ("LLeaf;", "B", False),
        ("LFinal;", "I", False),
        ("[LLeaf;", "[LI;", True),
        ("[I", "[J", False),
        ("[I", "I", False),
        ("null", "B", False),
        ("I", "B", False),
    ],
)
def test_overlap(hierarchy, type_, name, overlap):
    assert hierarchy.may_overlap(type_, name) == overlap


def test_an_abstract_class_is_a_receiver_only_if_nothing_extends_it(hierarchy):
    assert hierarchy.subtypes("I") == ["A", "B", "I", "J"]
    assert hierarchy.instantiable_subtypes("I") == ["B"]
    assert hierarchy.instantiable_subtypes("Leaf") == ["Leaf"]


def test_the_class_path_gives_subtypes_except_of_the_jdk(open_classes):
    library = [interface("lib/Api"), class_("lib/Impl", implements=["lib/Api", "java/util/Map"])]
    hierarchy = open_classes(class_("Own", "lib/Impl"), classpath=library).program.hierarchy
    assert hierarchy.instantiable_subtypes("lib/Api") == ["Own", "lib/Impl"]
    assert hierarchy.subtypes("java/util/Map") == ["Own"]


def test_a_cycle_makes_its_classes_subtypes_of_each_other(open_classes):
    hierarchy = open_classes(class_("A", "B"), class_("B", "A"), class_("C", "C")).program.hierarchy
    assert hierarchy.subtypes("A") == hierarchy.subtypes("B") == ["A", "B"]
    assert list(hierarchy.supertypes("C")) == ["C", "java/lang/Object"]


def test_missing_classes_are_listed(open_classes):
    program = open_classes(class_("A", "lib/Missing", ["java/lang/Runnable"])).program
    assert program.index.missing_classes() == ["lib/Missing"]
    assert not program.hierarchy.is_complete("A")


def test_the_first_of_two_different_classes_counts(open_classes):
    workspace = open_classes([class_("p/A", first=PUBLIC)], [class_("p/A", second=PUBLIC)])
    assert list(workspace.program.index.find("p/A").methods) == ["first()V"]
    (omission,) = workspace.program.index.omissions
    assert "classes2.jar" in omission.what
    assert "a different p.A came first" in omission.reason


def test_an_identical_copy_is_no_omission(open_classes):
    assert open_classes([class_("A")], [class_("A")]).skipped() == []


def test_targets_hide_the_jdk_which_hides_the_class_path(open_classes):
    names = ["java/util/Stack", "java/util/Vector", "A"]
    index = open_classes(
        class_("java/util/Stack", own=PUBLIC),
        class_("A", own=PUBLIC),
        classpath=[class_(name, library=PUBLIC) for name in names],
    ).program.index
    assert ["own()V" in index.find(name).methods for name in names] == [True, False, True]
    assert not any("library()V" in index.find(name).methods for name in names)
