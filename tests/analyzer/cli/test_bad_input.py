"""Every command that opens a program refuses and skips alike."""

import json

import pytest

from tests.analyzer.cli.support import PUBLIC_STATIC, SHOP, caller, entries_of
from tests.frontend.classfile.assembler import Assembler, op
from tests.frontend.inputs.archives import declare, jar, write

COMMANDS = ("scan", "ir", "callgraph")
GOOD = jar({"p/Sample.class": caller()})


def nested(levels):
    return jar({"inner.zip": nested(levels - 1)}) if levels else GOOD


def oversized():
    names = [f"{number}.jar" for number in range(5)]
    data = jar(dict.fromkeys(names, GOOD))
    for name in names:
        data = declare(data, name, size=1 << 30)
    return data


UNUSABLE = {
    "missing.jar": (None, "no such file"),
    "empty.jar": (b"", "empty"),
    "cut.jar": (GOOD[:-30], "truncated"),
    "notes.txt": (b"hello", "not a jar"),
    "Cut.class": (caller()[:40], "no class could be read"),
    "A.java": (b"class A {}", "compile it"),
    "a-sources.jar": (jar({"a/A.java": b""}), "pass the compiled jar"),
    "app.apk": (jar({"classes.dex": b""}), "dex2jar"),
    "nothing.jar": (jar({"readme.txt": b""}), "no classes"),
    "deep.zip": (nested(10), "deeper than the limit of 8"),
    "huge.zip": (oversized(), "more than the limit of 4 GB"),
}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", UNUSABLE)
def test_an_unusable_target_gets_one_line(jarvet, command, name):
    data, cause = UNUSABLE[name]
    if data is not None:
        write(name, data)
    line = jarvet(command, name).refusal()
    assert line.startswith(name)
    assert cause in line


@pytest.mark.parametrize("command", COMMANDS)
def test_a_damaged_class_is_named_and_counted_and_the_rest_is_read(jarvet, command):
    write("app.war", jar(entries_of(SHOP) | {"WEB-INF/classes/Bad.class": caller()[:40]}))
    whole, damaged = jarvet(command, SHOP), jarvet(command, "app.war", "--quiet")
    assert damaged.code == whole.code
    assert whole.out.splitlines()[:20] == damaged.out.splitlines()[:20] != []
    named, counted = damaged.err.splitlines()
    assert named.startswith("jarvet: warning: skipped class app.war!/WEB-INF/classes/Bad.class: ")
    assert counted == "jarvet: warning: skipped 1 class in all"


def test_strict_exits_3_and_still_reports(jarvet):
    write("app.war", jar(entries_of(SHOP) | {"WEB-INF/classes/Bad.class": caller()[:40]}))
    assert jarvet("scan", SHOP, "--strict").code == 1
    code, out, err = jarvet("scan", "app.war", "--strict", "--format", "json")
    assert code == 3
    assert "--strict" in err
    assert json.loads(out)["findings"]
    assert [each["kind"] for each in json.loads(out)["skipped"]] == ["class"]


@pytest.fixture
def broken_method():
    sample = Assembler()
    sample.add_method("bad", "()V", sample.code(op("pop", "return")), flags=PUBLIC_STATIC)
    return write("Sample.class", bytes(sample))


@pytest.mark.parametrize("command", ["ir", "callgraph"])
def test_a_damaged_method_is_named(jarvet, command, broken_method):
    code, _, err = jarvet(command, broken_method)
    assert code == 0
    assert "skipped method p.Sample.bad(): " in err


def test_asking_for_a_damaged_method_gives_the_reason(jarvet, broken_method):
    code, _, err = jarvet("ir", broken_method, "--method", "bad")
    assert code == 2
    assert "skipped method p.Sample.bad(): " in err
    assert "cannot be read" in err


@pytest.mark.parametrize("command", COMMANDS)
def test_warnings_go_to_standard_error(jarvet, command):
    write("New.class", caller(version=99))
    code, out, err = jarvet(command, "New.class", "--classpath", "gone.jar", "--format", "json")
    assert code == 0
    assert json.loads(out)["format"] == 1
    assert "warning: gone.jar: class path entry does not exist" in err
    assert "warning: New.class: class file version 99" in err


@pytest.mark.parametrize(
    ("arguments", "culprit"),
    [
        (["sacn"], "sacn"),
        (["scan"], "TARGET"),
        (["scan", SHOP, "--format", "xml"], "xml"),
        (["scan", SHOP, "--callgraph", "psychic"], "psychic"),
        (["scan", SHOP, "--no\nsuch"], "such"),
        (["scan", SHOP, "--source-root", "gone"], "gone"),
        (["scan", SHOP, "--select", "sql"], "did you mean sql-injection?"),
        (["scan", SHOP, "--ignore", "taint,null,typestate,crypto"], "no rule is left"),
        (["scan", SHOP, "--classpath", "@gone.txt"], "gone.txt"),
        (["rules", "xs"], "did you mean xss?"),
    ],
)
def test_wrong_usage_gets_one_line(jarvet, arguments, culprit):
    assert culprit in jarvet(*arguments).refusal()
