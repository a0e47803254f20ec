"""The forms of a `--classpath` value."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.loader import load_inputs
from tests.frontend.inputs.archives import jar, klass, library, tree, write


@pytest.fixture(autouse=True)
def _libraries(_work_in_tmp_path):
    tree("lib", {"a.jar": library("A"), "b.JAR": library("B"), "sub/c.jar": library("C")})
    tree("é [x]", {"p/D.class": klass()})


@pytest.mark.parametrize(
    ("value", "names"),
    [
        (os.pathsep.join(["lib/b.JAR", "", "lib/a.jar", ""]), ["B", "A"]),
        ("lib/a.jar; lib\\sub\\c.jar", ["A", "C"]),
        ("lib", ["A", "B", "C"]),
        ("lib/*", ["A", "B"]),
        ("lib/*/*.jar", ["C"]),
        (Path("é [x]"), ["p/D"]),
    ],
)
def test_forms(value, names):
    inputs = load_inputs([], [value])
    assert (list(inputs.classpath), inputs.warnings, inputs.targets) == (names, [], [])


def test_first_wins_and_bundled_libraries_are_first():
    app = jar({"WEB-INF/classes/W.class": klass(), "WEB-INF/lib/a.jar": library("A")})
    other = write("other.jar", jar({"A.class": klass(), "B.class": klass()}))
    classpath = load_inputs([write("app.war", app)], [other, "lib"]).classpath
    assert classpath["A"].origin == "app.war!/WEB-INF/lib/a.jar!/A.class"
    assert classpath["B"].origin == "other.jar!/B.class"


def test_unusable_elements_do_not_stop_the_run():
    tree(".", {"x.pom": b"<project/>", "cut.jar": library("X")[:40], "X.class": klass()})
    write("src.jar", jar({"X.java": b""}))
    inputs = load_inputs([], ["gone.jar", "none/*", "x.pom", "cut.jar", "X.class", "src.jar"])
    named = [warning.partition(":")[0] for warning in inputs.warnings]
    assert named == ["gone.jar", "none/*", "x.pom", "X.class", "src.jar"]
    assert [origin for origin, _ in inputs.skipped] == ["cut.jar"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_list_file(encoding, newline):
    lines = ["lib/sub/c.jar ", "# comment", "", '  "é [x]"', "-cp lib/*", "gone.jar"]
    inputs = load_inputs([], ["@" + write("cp.txt", newline.join(lines).encode(encoding))])
    assert list(inputs.classpath) == ["C", "p/D", "A", "B"]
    assert inputs.warnings == ["gone.jar: class path entry does not exist (cp.txt, line 6)"]


def test_legacy_code_page_is_harmless_in_a_comment():
    write("cp.txt", "# é\nlib/a.jar".encode("cp1252"))
    assert list(load_inputs([], ["@cp.txt"]).classpath) == ["A"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "cannot read the class path list"),
        ("lib\né [x]".encode("cp1252"), "line 2 is not UTF-8"),
        (library("A"), "without the @"),
        (bytes(9), "not a text file"),
    ],
)
def test_unusable_list_file(data, message):
    if data is not None:
        write("cp.txt", data)
    with pytest.raises(InputError, match=f"^cp.txt: .*{message}"):
        load_inputs([], ["@cp.txt"])


def test_empty_list_file():
    inputs = load_inputs([], ["@" + write("cp.txt", b"")])
    assert inputs.warnings == ["cp.txt: the class path list is empty"]


def test_list_file_in_an_ascii_locale():
    write("cp.txt", "é [x]".encode())
    code = f"from {load_inputs.__module__} import *; print(*load_inputs([], ['@cp.txt']).classpath)"
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment).strip() == b"p/D"
