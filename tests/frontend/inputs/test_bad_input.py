"""Unusable targets get one helpful line, and damage raises nothing but InputError."""

import contextlib
import gzip
import io
import pickle
import tarfile
import zipfile

import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.loader import load_inputs
from tests.frontend.inputs.archives import (
    DEFLATED,
    SCRIPT,
    STORED,
    declare,
    jar,
    klass,
    labels,
    library,
    tree,
    write,
)

APP = {
    "BOOT-INF/classes/A.class": klass("a" * 50),
    "BOOT-INF/lib/one.jar": library("One"),
    "BOOT-INF/lib/two.jar": jar({"Two.class": klass(), "é.jar": library("Three")}, STORED),
}


def tar_of_a_jar() -> bytes:
    buffer, member = io.BytesIO(), tarfile.TarInfo("a.jar")
    member.size = len(library("A"))
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(member, io.BytesIO(library("A")))
    return buffer.getvalue()


UNUSABLE = {
    "missing.jar": (None, "no such file"),
    "empty.jar": (b"", "the file is empty"),
    "cut.jar": (library("A")[:-30], "truncated"),
    "script.jar": (SCRIPT, "after the launch script"),
    "notes.txt": (b"hello", "not a jar, war, ear, zip or class file"),
    "page.jar": (b"\n<!DOCTYPE html>", "download"),
    "lfs.jar": (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
    "dist.tgz": (gzip.compress(b"x"), "unpack it"),
    "dist.tar": (tar_of_a_jar(), "unpack it"),
    "A.java": (b"class A {}", "compile it"),
    "pom.xml": (b"<project/>", "build the project"),
    "Text.class": (b"class A {}", "not a Java class file"),
    "Cut.class": (klass()[:6], "truncated class file"),
    "mach-o": (b"\xca\xfe\xba\xbe\0\0\0\x02" + bytes(40), "not a jar"),
    "classes.dex": (b"dex\n035\0", "dex2jar"),
    "app.apk": (jar({"classes.dex": b""}), "dex2jar"),
    "ui.aar": (jar({"AndroidManifest.xml": b"", "classes.jar": library("A")}), "its classes.jar"),
    "a-sources.jar": (jar({"a/A.java": b""}), "pass the compiled jar"),
    "a-javadoc.jar": (jar({"element-list": b""}), "without -javadoc"),
    "thin.war": (jar({"WEB-INF/lib/a.jar": library("A")}), "pass its WEB-INF/lib folder"),
    "nothing.jar": (jar({}), "the archive is empty"),
    "module.jar": (library("module-info"), "no classes found"),
    "bad.zip": (jar({"a.jar": b"PK\x03\x04"}), "bad.zip!/a.jar: truncated"),
}


@pytest.mark.parametrize("name", UNUSABLE)
def test_unusable_target(name):
    data, cause = UNUSABLE[name]
    if data is not None:
        write(name, data)
    with pytest.raises(InputError, match=f"^{name}: .*{cause}.*$"):
        load_inputs([write("good.jar", library("Good")), name])


def test_checkout_that_was_never_built():
    tree("app", {"src/A.java": b"", "gradle/wrapper/gradle-wrapper.jar": library("Wrapper")})
    with pytest.raises(InputError, match="build the project"):
        load_inputs(["app"])


@pytest.mark.parametrize("script", [b"", SCRIPT])
def test_truncated_boot_jar_is_not_taken_for_its_last_library(script):
    data = script + jar(APP, STORED)
    for length in range(len(script) + 1, len(data), 3):
        with pytest.raises(InputError, match="truncated"):
            load_inputs([write("app.jar", data[:length])])


def test_damaged_nested_jar_is_skipped():
    inputs = load_inputs([write("a.jar", jar(APP | {"BOOT-INF/lib/one.jar": library("A")[:50]}))])
    assert [origin for origin, _ in inputs.skipped] == ["a.jar!/BOOT-INF/lib/one.jar"]
    assert (len(labels(inputs)), set(inputs.classpath)) == (1, {"Two", "Three"})


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"crc": 1}, "checksum"), ({"size": 999}, "shorter"), ({"flags": 1}, "encrypted")],
)
def test_damaged_class_fails_alone(fields, cause):
    data = declare(jar({"A.class": klass(), "B.class": klass()}), "A.class", **fields)
    damaged, sound = load_inputs([write("a.jar", data)]).targets
    with pytest.raises(InputError, match=f"^a.jar!/A.class: .*{cause}"):
        damaged.read()
    assert sound.read() == klass()


def test_other_compression_methods_are_refused():
    inputs = load_inputs([write("a.jar", jar({"A.class": klass()}, zipfile.ZIP_BZIP2))])
    with pytest.raises(InputError, match="method 12"):
        inputs.targets[0].read()


def test_names_cannot_break_the_line():
    inputs = load_inputs([write("a.jar", library("A\n\x1b[2J"))])
    assert inputs.targets[0].origin == r"a.jar!/A\n\x1b[2J.class"
    assert str(pickle.loads(pickle.dumps(InputError("a\nb", "bad")))) == r"a\nb: bad"


def zip64_sample() -> bytes:
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(zipfile, "ZIP64_LIMIT", 20)
        return jar(APP, STORED)


SAMPLES = [jar(APP, STORED), jar(APP, DEFLATED), SCRIPT + jar(APP, STORED), zip64_sample()]
PATCHES = st.sampled_from([b"", b"\0" * 4, b"\xff" * 4, b"\xff" * 8]) | st.binary(max_size=4)


@seed(1)
@settings(
    max_examples=400,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(1, 1500), PATCHES), min_size=1, max_size=4),
)
def test_damage_raises_only_input_errors(sample, edits):
    data = bytearray(sample)
    for distance, patch in edits:  # From the end, where the directory is.
        start = -distance % len(data)
        data[start : start + (len(patch) or 1)] = patch
    try:
        inputs = load_inputs([write("a.jar", data)])
    except InputError as error:
        assert str(error).startswith("a.jar") and str(error).isprintable()
        return
    with inputs:
        for entry in [*inputs.targets, *inputs.classpath.values()]:
            with contextlib.suppress(InputError):
                entry.read()
