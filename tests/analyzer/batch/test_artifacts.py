import io
import os
from pathlib import Path

import pytest

from jarvet.batch.artifacts import find_artifacts
from jarvet.batch.names import copy_name, report_names
from jarvet_frontend.inputs.errors import InputError


@pytest.fixture(autouse=True)
def _work_in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(*paths):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def paths(source):
    return [each.path for each in find_artifacts(source).artifacts]


def test_a_maven_repository_gives_its_code_and_nothing_else():
    endings = (".jar", ".pom", ".jar.sha1", "-sources.jar", "-javadoc.jar", "-linux.jar")
    touch(*(f"m2/org/lib/1.0/lib-1.0{each}" for each in endings), "m2/org/lib/1.0/._lib-1.0.jar")
    touch("m2/org/only/2-SNAPSHOT/only-2-20240101.120000-1-tests.jar", "m2/org/web/3/web-3.WAR")
    inventory = find_artifacts("m2")
    assert [each.name for each in inventory.artifacts] == ["lib-1.0", "lib-1.0-linux", "web-3"]
    assert inventory.companions == 3


def test_outside_a_repository_a_companion_needs_its_main_jar():
    touch("lib/data-sources.jar", "lib/app.war", "lib/app-sources.jar")
    assert paths("lib") == ["lib/app.war", "lib/data-sources.jar"]


def test_a_list_names_files_and_folders_and_each_counts_once():
    touch("job/a.jar", "job/a-tests.jar", "job/more/b.jar", "here.jar", "a.jar")
    os.symlink("a.jar", "job/link.jar")
    Path("job/none").mkdir()
    Path("job/list").write_text("a.jar\nlink.jar\na-tests.jar\nmore\nhere.jar\ngone.jar\nnone")
    inventory = find_artifacts("job/list")
    assert [each.path for each in inventory.artifacts] == [
        *("job/a.jar", "job/a-tests.jar", "job/more/b.jar", "job/gone.jar", "here.jar")
    ]
    assert [each.origin for each in inventory.unusable_folders] == ["job/none"]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_list_is_read_however_it_was_saved(encoding, end):
    touch("lib/größe.jar", "my lib/b #1.jar")
    lines = ["# ours", "", "  lib\\größe.jar\t", '"my lib/b #1.jar"', '""', "\x1a"]
    Path("list").write_bytes(end.join(lines).encode(encoding))
    assert paths("list") == ["my lib/b #1.jar", "lib/größe.jar"]


def test_a_list_may_come_through_a_pipe(monkeypatch):
    touch("a.jar")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"a.jar\n")))
    assert paths("-") == ["a.jar"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"# nothing\n", "names no artifact"),
        (b"gone.jar\n", "none of the paths in this list exists; the first is gone.jar"),
        (b"a.jar\ngr\xf6\xdfe.jar\n", "line 2 is not UTF-8"),
        (b"a.jar\0b.jar\0", "not a text file"),
        (b"PK\x03\x04", "use jarvet scan"),
    ],
)
def test_an_unusable_list_is_refused(content, cause):
    touch("a.jar")
    Path("list").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        find_artifacts("list")


def test_a_folder_without_archives_is_refused():
    touch("classes/A.class")
    with pytest.raises(InputError, match="classes: there is no jar"):
        find_artifacts("classes")


def test_names_that_clash_on_some_file_system_get_a_hash_whatever_the_order():
    given = ["a/x.jar", "b/x.jar", "a/X.war", "\xe9.jar", "e\u0301.jar", "alone.jar"]
    names = report_names(given)
    assert [each[:-9] for each in names[:-1]] == ["x", "x", "X", "\xe9", "e\u0301"]
    assert len({each[-8:] for each in names}) == len(given)
    assert names[-1] == "alone"
    assert report_names(given[::-1]) == names[::-1]
    assert len(set(report_names([*given, f"{names[0]}.jar"]))) == len(given) + 1


def test_a_name_does_not_depend_on_how_the_folder_is_spelt():
    touch("lib/a/x.jar", "lib/b/x.jar")
    first, second = (find_artifacts(each).artifacts for each in ("lib", os.path.abspath("lib")))
    assert [each.name for each in first] == [each.name for each in second]


def test_names_suit_every_file_system():
    given = ["a:b?.jar", "\x1b[2J\udcff.jar", "NUL.jar", ".hidden.jar", "é" * 150 + ".jar"]
    assert report_names(given) == ["a_b_", "_[2J_", "_NUL", "_hidden", "é" * 100]
    assert copy_name("C:\\lib\\aux.ear") == "_aux.ear"
