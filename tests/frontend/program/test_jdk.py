"""The bundled JDK index. tests/integration checks it against the JDKs themselves."""

import json
from importlib import resources
from zipfile import ZipFile

import pytest

from jarvet_frontend.classfile import access
from jarvet_frontend.program.jdk import (
    INDEX_FILE,
    PACKAGE_LIST,
    is_jdk_package,
    jdk_class,
    jdk_supertypes,
)

INDEX = resources.files("jarvet_frontend") / "program" / INDEX_FILE


@pytest.mark.parametrize(
    ("name", "supertypes"),
    [
        ("java/lang/Object", []),
        ("java/io/Closeable", ["java/lang/Object", "java/lang/AutoCloseable"]),
        ("java/io/Reader", ["java/lang/Object", "java/lang/Readable", "java/io/Closeable"]),
        ("java/util/List", ["java/lang/Object", "java/util/SequencedCollection"]),
        ("javax/net/ssl/SSLSocket", ["java/net/Socket"]),
    ],
)
def test_direct_supertypes(name, supertypes):
    assert jdk_supertypes(name) == supertypes
    java_class = jdk_class(name)
    assert [java_class.superclass, *java_class.interfaces] == (supertypes or [""])


@pytest.mark.parametrize(
    "name",
    [
        "",
        "String",
        "packages/Any",
        "[Ljava/lang/String;",
        "java/lang/Nothing",
        "java/util/HashMap$Node",
        "javax/servlet/Servlet",
        "sun/nio/ch/Net",
        "\ud800/A",
    ],
)
def test_names_outside_the_index(name):
    assert jdk_class(name) is None
    assert jdk_supertypes(name) is None


def test_methods_have_flags_and_exceptions_but_no_code():
    statement = jdk_class("java/sql/Statement")
    method = statement.methods["executeQuery(Ljava/lang/String;)Ljava/sql/ResultSet;"]
    assert statement.has(access.INTERFACE)
    assert (method.owner, method.access) == (statement, access.PUBLIC | access.ABSTRACT)
    assert (method.throws, method.read_code) == (["java/sql/SQLException"], None)


def test_only_public_and_protected_members():
    stream = jdk_class("java/io/FilterInputStream")
    assert stream.fields["inLjava/io/InputStream;"].has(access.PROTECTED)
    assert "value[B" not in jdk_class("java/lang/String").fields


def test_hidden_supertype_of_a_public_class():
    hidden = jdk_class(jdk_class("java/lang/StringBuilder").superclass)
    assert not hidden.has(access.PUBLIC)
    assert "length()I" in hidden.methods


def test_new_and_dropped_api_are_united():
    assert jdk_class("java/lang/ScopedValue") is not None
    assert jdk_class("java/lang/Compiler") is not None
    assert {"isVirtual()Z", "countStackFrames()I"} <= set(jdk_class("java/lang/Thread").methods)


@pytest.mark.parametrize("package", ["java/util", "org/w3c/dom", "sun/misc", "jdk/internal/misc"])
def test_jdk_packages(package):
    assert is_jdk_package(package)


@pytest.mark.parametrize("package", ["", "java", "java.util", "javax/servlet", "javax/annotation"])
def test_other_packages(package):
    assert not is_jdk_package(package)


def test_class_is_opened_once():
    assert jdk_class("java/lang/String") is jdk_class("java/lang/String")


def test_caller_may_change_its_list_of_supertypes():
    jdk_supertypes("java/lang/Runnable").clear()
    assert jdk_supertypes("java/lang/Runnable") == ["java/lang/Object"]


def test_every_class_opens_and_has_its_supertypes_in_the_index():
    with INDEX.open("rb") as stream, ZipFile(stream) as archive:
        files = [file for file in archive.namelist() if file != PACKAGE_LIST]
        names = {name for file in files for name in json.loads(archive.read(file))}
    for name in names:
        assert jdk_class(name).name == name
        assert names.issuperset(jdk_supertypes(name))


def test_index_is_small():
    assert len(INDEX.read_bytes()) < 1_500_000
