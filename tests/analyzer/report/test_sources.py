from pathlib import Path

import pytest

from jarvet.findings import Place
from jarvet.report.sources import SourceRoots


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, content=b"package a.b;\n"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content)


def roots(*folders):
    return SourceRoots([Path(folder) for folder in folders])


def test_a_file_that_is_not_found_keeps_its_package_path():
    assert roots().path("a/b/C.java") == roots(".", "absent").path("a/b/C.java") == "a/b/C.java"


def test_the_first_root_wins_and_paths_start_at_the_working_directory(tmp_path):
    write("one/a/b/C.java")
    write("two/a/b/C.java")
    assert roots(tmp_path / "two", "one").path("a/b/C.java") == "two/a/b/C.java"


def test_a_repository_root_finds_the_module():
    write("core/src/main/java/a/b/C.java")
    write("core/target/copy/a/b/C.java")
    write("web/src/main/java/x/a/b/C.java", b"package x.a.b;")
    assert roots(".").path("a/b/C.java") == "core/src/main/java/a/b/C.java"
    assert roots(".").find("C.java") is None


def test_an_ambiguous_file_is_not_guessed():
    write("core/src/main/java/a/b/C.java")
    write("web/src/main/java/a/b/C.java")
    assert roots(".").find("a/b/C.java") is None


@pytest.mark.parametrize(
    "content",
    [b"\xef\xbb\xbfpackage a.`b`\r\n", b"package a\npackage b\npackage object c {}"],
    ids=["kotlin", "scala"],
)
def test_a_file_outside_the_folder_of_its_package_is_found(content):
    write("src/C.txt", content)
    assert roots("src").path("a/b/C.txt") == "src/C.txt"


def test_names_and_links_do_not_lead_out_of_the_root(tmp_path):
    write("Secret.java", b"secret")
    write("src/.env", b"secret")
    Path("src/Link.java").symlink_to(tmp_path / "Secret.java")
    names = ["../Secret.java", f"{tmp_path}/Secret.java", "Link.java", ".env"]
    for name in [*names, "", "a\0b", "\ud800", "x" * 5000]:
        assert roots("src").line(Place(name, 1, "m")) is None


def test_links_are_resolved():
    write("real/a/b/C.java")
    Path("link").symlink_to("real")
    assert roots("link").path("a/b/C.java") == "real/a/b/C.java"


def test_lines_are_counted_as_the_compiler_counts_them():
    write("C.java", b"one\x0cstill\r\n\t two \xff\r\rfour")
    lines = [roots(".").line(Place("C.java", line, "m")) for line in range(6)]
    assert lines == [None, "one\x0cstill", "two ÿ", None, "four", None]
