import errno
import json
import os
import stat
from pathlib import Path

import pytest

from jarvet.cli.exits import CommandError
from jarvet.cli.output import Output, plan
from tests.analyzer.cli.support import caller
from tests.analyzer.report import samples
from tests.frontend.inputs.archives import SCRIPT, jar, write

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")
APP = jar({"p/Sample.class": caller()})


@pytest.mark.parametrize(
    ("files", "format_", "expected"),
    [
        ([], None, ["text"]),
        ([], "json", ["json"]),
        (["a.SARIF"], None, ["sarif"]),
        (["a.sarif.json"], None, ["sarif"]),
        (["a.log"], None, ["text"]),
        (["a.json"], "sarif", ["sarif"]),
        (["a.json", "a.sarif", "-"], None, ["json", "sarif", "text"]),
        (["a.sarif", "-"], "json", ["sarif", "json"]),
    ],
)
def test_the_format_of_each_output(files, format_, expected):
    assert [each.format for each in plan(files, format_, ("text", "json", "sarif"))] == expected
    assert os.listdir() == []


def test_one_scan_writes_several_outputs(jarvet, stub_scan):
    calls = stub_scan(samples.result(samples.INJECTION))
    out = jarvet("scan", "app.jar", "-o", "a.json", "-o", "a.sarif", "-o", "a.txt", "-o", "-").out
    assert len(calls) == 1
    assert json.loads(Path("a.json").read_bytes())["findings"]
    assert json.loads(Path("a.sarif").read_bytes())["runs"]
    assert Path("a.txt").read_text() == out != ""


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("gone/a.json", "its folder does not exist"),
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("x" * 300, "cannot be written"),
        ("a.dot", "but not dot"),
        ("./first.json", "named twice"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_output_fails_before_the_scan(jarvet, stub_scan, path, cause):
    calls = stub_scan(samples.result())
    line = jarvet("scan", "app.jar", "-o", "first.json", "-o", path).refusal()
    assert line.startswith(f"{path}: ")
    assert cause in line
    assert calls == os.listdir() == []


@pytest.mark.parametrize("command", ["scan", "ir", "callgraph"])
@pytest.mark.parametrize("path", ["./launcher", "folder/Other.class", "folder/boot.jar", "list"])
def test_an_input_is_never_overwritten(jarvet, command, path):
    write("launcher", SCRIPT + APP)
    write("folder/boot.jar", SCRIPT + APP)
    write("folder/Other.class", caller("p/Other"))
    write("list", b"folder")
    before = Path(path).read_bytes()
    outcome = jarvet(command, "launcher", "folder", "--classpath", "@list", "-o", path)
    assert "would be overwritten" in outcome.refusal()
    assert Path(path).read_bytes() == before


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, "No space left on device"), CommandError),
    ],
)
def test_a_failure_halfway_keeps_the_earlier_file(failure, raised):
    def pieces():
        yield "half" * 10_000
        raise failure

    write("a.txt", b"earlier")
    with pytest.raises(raised):
        Output("a.txt", "text").write(pieces())
    assert os.listdir() == ["a.txt"]
    assert Path("a.txt").read_text() == "earlier"


@posix_only
def test_replacing_a_file_keeps_its_mode_and_links_to_it():
    os.chmod(write("real.txt", b"earlier"), 0o640)
    os.symlink("real.txt", "link.txt")
    Output("link.txt", "text").write("later")
    assert Path("real.txt").read_text() == "later"
    assert stat.S_IMODE(os.stat("real.txt").st_mode) == 0o640


@posix_only
def test_a_named_pipe_is_written_to_and_not_replaced(jarvet):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        assert jarvet("rules", "-o", "pipe").code == 0
        assert b"sql-injection" in reader.read()
    assert Path("pipe").is_fifo()
