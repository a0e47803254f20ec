"""Which classes are targets and which are class path."""

import zipfile

import pytest

from jarvet_frontend.inputs.loader import load_inputs
from tests.frontend.inputs.archives import (
    DEFLATED,
    SCRIPT,
    STORED,
    jar,
    klass,
    labels,
    library,
    tree,
    write,
)

LAUNCHER = "org/springframework/boot/loader/JarLauncher"
BOOT = {
    f"{LAUNCHER}.class": klass("launcher"),
    "BOOT-INF/classes/a/App.class": klass("app"),
    "BOOT-INF/lib/dep.jar": library("d/Dep"),
}
WAR = {
    "WEB-INF/classes/a/Web.class": klass("web"),
    "WEB-INF/lib/dep.jar": library("d/Dep"),
    "WEB-INF/lib-provided/api.jar": library("p/Api"),
}
EAR = {"web.war": jar(WAR), "ejb.jar": library("ejb"), "lib/util.jar": library("u/Util")}
DESCRIBED_EAR = EAR | {"META-INF/application.xml": b"<application/>"}


@pytest.mark.parametrize("method", [STORED, DEFLATED])
@pytest.mark.parametrize(
    ("name", "entries", "targets", "classpath"),
    [
        ("boot.jar", BOOT, ["app"], {LAUNCHER, "d/Dep"}),
        ("boot", BOOT, ["app"], {LAUNCHER, "d/Dep"}),
        ("loader.jar", {f"{LAUNCHER}.class": klass("launcher")}, ["launcher"], set()),
        (
            "boot-1.3.jar",
            {f"{LAUNCHER}.class": klass(), "A.class": klass("a"), "lib/d.jar": library("D")},
            ["a"],
            {LAUNCHER, "D"},
        ),
        ("app.war", WAR, ["web"], {"d/Dep", "p/Api"}),
        ("war.zip", WAR, ["web"], {"d/Dep", "p/Api"}),
        ("APP.EAR", EAR, ["ejb", "web"], {"d/Dep", "p/Api", "u/Util"}),
        ("ear.zip", DESCRIBED_EAR, ["ejb", "web"], {"d/Dep", "p/Api", "u/Util"}),
        ("dist.zip", EAR, ["ejb", "u/Util", "web"], {"d/Dep", "p/Api"}),
        ("a.jar", {"A.class": klass("a"), "x/d.jar": library("D"), "t.zip": b"?"}, ["a"], {"D"}),
    ],
)
def test_archive_roles(name, entries, targets, classpath, method):
    inputs = load_inputs([write(name, jar(entries, method))])
    assert (labels(inputs), set(inputs.classpath)) == (targets, classpath)
    assert (inputs.skipped, inputs.warnings) == ([], [])


@pytest.mark.parametrize("target", ["build", "build/app"])
@pytest.mark.parametrize("entries", [BOOT, WAR, DESCRIBED_EAR])
def test_unpacked_means_the_same_as_packed(entries, target):
    packed = load_inputs([write("app.jar", jar(entries))])
    tree("build/app", entries)
    unpacked = load_inputs([target])
    assert (labels(unpacked), set(unpacked.classpath)) == (labels(packed), set(packed.classpath))


def test_parts_of_an_unpacked_war():
    tree("app", WAR)
    assert labels(load_inputs(["app/WEB-INF"])) == ["web"]
    assert labels(load_inputs(["app/WEB-INF/lib"])) == ["d/Dep"]


def test_origins():
    inputs = load_inputs([write("app.war", jar(WAR))])
    assert inputs.targets[0].origin == "app.war!/WEB-INF/classes/a/Web.class"
    assert inputs.classpath["d/Dep"].origin == "app.war!/WEB-INF/lib/dep.jar!/d/Dep.class"


@pytest.mark.parametrize("root", ["", "BOOT-INF/classes/"])
def test_newest_version_once(root):
    entries = {
        "META-INF/versions/11/a/A.class": klass("11"),
        "META-INF/versions/9/a/A.class": klass("9"),
        "a/A.class": klass("base"),
        "META-INF/versions/9/a/Only.class": klass("only"),
        "META-INF/versions/9/module-info.class": klass(),
        "module-info.class": klass(),
        "__MACOSX/a/._A.class": b"attributes",
    }
    path = write("mr.jar", jar({root + name: data for name, data in entries.items()}))
    inputs = load_inputs([path], [path])
    assert labels(inputs) == ["11", "only"]
    assert list(inputs.classpath) == ["a/A", "a/Only"]
    assert inputs.classpath["a/A"].read() == klass("11")


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_order_of_entries_does_not_matter():
    entries = [
        ("B.class", klass("b")),
        ("A.class", klass("one")),
        ("A.class", klass("two")),
        ("y.jar", jar({"D.class": klass("y")})),
        ("x.jar", jar({"D.class": klass("x")})),
    ]
    results = []
    for order in (entries, entries[::-1]):
        with zipfile.ZipFile("a.jar", "w") as archive:
            for name, data in order:
                archive.writestr(name, data)
        inputs = load_inputs(["a.jar"])
        results.append((labels(inputs), inputs.classpath["D"].read(), inputs.warnings))
    assert results[0] == results[1]
    assert results[0][2] == ["a.jar: holds differing copies of A.class; one is read"]


@pytest.mark.parametrize("script", [b"", SCRIPT])
@pytest.mark.parametrize("zip64", [False, True])
def test_launch_script_and_zip64(script, zip64, monkeypatch):
    with monkeypatch.context() as patch:
        if zip64:
            patch.setattr(zipfile, "ZIP64_LIMIT", 20)
        data = jar(BOOT, STORED)
    assert (b"PK\x06\x06" in data) == zip64
    bundle = write("dist.zip", jar({"app.jar": script + data}))
    inputs = load_inputs([write("app.jar", script + data), bundle])
    assert labels(inputs) == ["app", "app"]
    assert inputs.classpath["d/Dep"].read() == klass("d/Dep")


def test_launch_script_counted_in_the_offsets():
    with zipfile.ZipFile(write("app.jar", SCRIPT), "a") as archive:
        archive.writestr("A.class", klass("a"))
    assert labels(load_inputs(["app.jar"])) == ["a"]


def test_padding_after_the_archive():
    assert labels(load_inputs([write("a.jar", library("A") + bytes(100))])) == ["A"]


def test_names_as_other_tools_write_them():
    data = jar({"a\\B.class": klass(), "./c/D.class": klass(), "CafXX.class": klass()})
    inputs = load_inputs([], [write("a.jar", data.replace(b"XX", "é".encode()))])
    assert set(inputs.classpath) == {"a/B", "c/D", "Café"}
    assert all(entry.read() == klass() for entry in inputs.classpath.values())


def test_jmod():
    path = write("m.jmod", b"JM\x01\x00" + library("classes/a/A"))
    assert list(load_inputs([], [path]).classpath) == ["a/A"]


def test_class_file_and_repeated_target(tmp_path):
    write("A.class", klass("a"))
    assert labels(load_inputs(["A.class", tmp_path / "A.class"])) == ["a"]
