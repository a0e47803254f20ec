import zipfile
from pathlib import Path

import pytest

from jarvet.findings import Place
from jarvet.report.sources import SourceRoots
from jarvet_frontend.inputs.errors import InputError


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


@pytest.mark.parametrize("working", [".", "repo", "repo/core/src"])
@pytest.mark.parametrize("marker", ["repo/.git/HEAD", "repo/.git"], ids=["clone", "worktree"])
def test_paths_start_at_the_nearest_repository(working, marker, tmp_path, monkeypatch):
    for path in (".git/HEAD", marker, "repo/core/src/a/b/C.java"):
        write(path)
    monkeypatch.chdir(working)
    assert roots(tmp_path / "repo/core").path("a/b/C.java") == "core/src/a/b/C.java"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_each_encoding_shows_the_same_text(encoding, end):
    lines = ["package café; // ½", "", '  String s = "Größe";']
    write("src/C.java", end.join(lines).encode(encoding))
    assert roots("src").lines("café/C.java") == lines
    assert roots("src").line(Place("café/C.java", 3, "m")) == 'String s = "Größe";'


def test_only_the_declaration_names_the_package():
    write(
        "src/C.kt",
        b'/* This\npackage is old. */\n@file:JvmName("package x") package a.b // why\n'
        b'val template = """\npackage c\n"""',
    )
    assert roots("src").path("a/b/C.kt") == "src/C.kt"


def test_a_kotlin_namesake_in_the_folder_of_the_package_is_passed_over():
    write("src/Util.kt", b"package a.b")
    write("src/scripts/Util.kt", b"fun main() {}")
    assert roots("src").path("Util.kt") == "src/scripts/Util.kt"
    assert roots("src").path("a/b/Util.kt") == "src/Util.kt"


def sources_jar():
    with zipfile.ZipFile("a-sources.jar", "w") as archive:
        archive.writestr("a/b/C.java", b"package a.b;\r\n  packed \xe9")
        archive.writestr("jvmMain/K.kt", b"\xef\xbb\xbfpackage a.b\nkotlin")
    return Path("a-sources.jar")


def test_a_sources_jar_gives_lines_and_leaves_the_package_path():
    sources = roots(sources_jar())
    assert sources.line(Place("a/b/C.java", 2, "m")) == "packed é"
    assert sources.line(Place("a/b/K.kt", 2, "m")) == "kotlin"
    assert sources.line(Place("x/C.java", 2, "m")) is None
    assert sources.path("a/b/K.kt") == "a/b/K.kt"
    assert sources.find("a/b/C.java") is None


def test_a_file_on_disk_comes_before_one_in_a_jar():
    write("src/a/b/C.java", b"loose")
    assert roots(sources_jar(), "src").lines("a/b/C.java") == ["loose"]


def test_a_damaged_entry_has_no_lines_and_a_damaged_jar_is_refused():
    jar = sources_jar()
    jar.write_bytes(jar.read_bytes().replace(b"packed", b"broken"))
    assert roots(jar).lines("a/b/C.java") == []
    jar.write_bytes(jar.read_bytes()[:50])
    with pytest.raises(InputError, match=r"a-sources\.jar: a source root must be a folder"):
        roots(jar)
