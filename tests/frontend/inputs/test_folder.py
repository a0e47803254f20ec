"""Folders, and what else a file system can hold."""

import errno
import os

import pytest

from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.loader import load_inputs
from tests.frontend.inputs.archives import jar, klass, labels, library, tree, write

posix = pytest.mark.skipif(os.name != "posix", reason="needs links and FIFOs")


def test_build_folder():
    files = {"A.class": klass("a"), "b.jar": library("b"), "b-sources.jar": jar({"B.java": b""})}
    inputs = load_inputs([tree("out", files | {".git/C.class": klass("c")})])
    assert (labels(inputs), inputs.skipped, inputs.warnings) == (["a", "b"], [], [])


@posix
def test_links_are_followed_but_not_in_circles():
    tree(".", {"out/z/A.class": klass("a"), "other/B.class": klass("b"), "C.class": klass("c")})
    links = {"out/alias": "z", "out/z/loop": "..", "out/up": "..", "out/self": "self"}
    for link, destination in (links | {"out/more": "../other", "other/back": "../out"}).items():
        os.symlink(destination, link)
    origins = [entry.origin for entry in load_inputs(["out"]).targets]
    assert origins == ["out/more/B.class", "out/z/A.class"]


@posix
def test_fifos_and_dangling_links():
    os.mkdir("out")
    os.mkfifo("out/A.class")
    os.mkfifo("out/pipe.jar")
    os.symlink("nowhere", "out/gone.jar")
    inputs = load_inputs(["out"])
    assert inputs.skipped == [
        ("out/gone.jar", "no such file or directory"),
        ("out/pipe.jar", "not a regular file"),
    ]
    with pytest.raises(InputError, match="not a regular file"):
        inputs.targets[0].read()
    with pytest.raises(InputError, match="not a regular file"):
        load_inputs(["out/pipe.jar"])


def test_unreadable_files_and_folders(monkeypatch):
    tree("out", {"A.class": klass(), "secret/B.class": klass(), "secret.jar": library("C")})

    def denying(function):  # File modes would not stop root.
        def call(path, *arguments):
            if os.path.basename(path).startswith("secret"):
                raise PermissionError(errno.EACCES, "Permission denied")
            return function(path, *arguments)

        return call

    monkeypatch.setattr(os, "scandir", denying(os.scandir))
    monkeypatch.setattr(os, "open", denying(os.open))
    assert load_inputs(["out"]).skipped == [
        (os.path.join("out", name), "permission denied") for name in ("secret", "secret.jar")
    ]
    for target in ("out/secret", "out/secret.jar"):
        with pytest.raises(InputError, match="permission denied"):
            load_inputs([target])


def test_reading_after_a_change_of_directory():
    inputs = load_inputs([write("a.jar", library("a")), tree("out", {"B.class": klass("b")})])
    inputs.close()
    os.chdir("out")
    assert labels(inputs) == ["a", "b"]
