"""What only a real process shows: its streams, signals, imports and hash seed."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from jarvet import __version__
from jarvet.cli.main import jarvet as group
from tests.analyzer.cli.support import (
    COMMAND,
    FIXTURES,
    SHOP,
    caller,
    entries_of,
    environment,
    process,
)
from tests.frontend.inputs.archives import jar, write

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals and signals")
COLOUR = re.compile(rb"\x1b\[[\d;]*3\d[\d;]*m")
HIDE_CURSOR, SHOW_CURSOR = b"\x1b[?25l", b"\x1b[?25h"

# A scan that lasts until it is stopped, or until its standard input is closed.
ENDLESS_SCAN = """
import sys
from jarvet.cli import main, progress, scan

def endless(targets, progress, **options):
    progress("Following data", 1, 2)
    sys.stdin.read()
    sys.exit(0)

progress.DELAY_SECONDS, scan.scan = float(sys.argv.pop(1)), endless
main.main()
"""


def on_terminal(command, names, stop_at=None, stop_with=signal.SIGINT, **variables):
    """The exit code, and what a terminal got from the named streams. `stop_at` is a cue."""
    import pty

    ours, theirs = pty.openpty()
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    streams |= dict.fromkeys(names.split(), theirs)
    stdin = subprocess.PIPE if stop_at else subprocess.DEVNULL
    shown = b""
    with subprocess.Popen(
        command,
        stdin=stdin,
        env=environment(**variables),
        # A job that a shell put in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **streams,
    ) as child:
        os.close(theirs)
        # Linux reports the end of a terminal as an error.
        with open(ours, "rb", buffering=0) as terminal, suppress(OSError):
            while chunk := terminal.read(4096):
                shown += chunk
                if stop_at and stop_at in shown:
                    child.send_signal(stop_with)
                    stop_at = None
    return child.returncode, shown


def endless_scan(delay, *options):
    return [sys.executable, "-c", ENDLESS_SCAN, str(delay), "scan", "app.jar", *options]


def test_version_says_how_it_runs(jarvet):
    code, out, _ = jarvet("--version")
    assert code == 0
    assert out.startswith(f"jarvet {__version__} (interpreted")


def test_no_arguments_show_the_help_as_an_error(jarvet):
    assert jarvet() == (2, "", jarvet("--help").out)


def test_help_imports_no_analysis():
    done = process("--help", PYTHONPROFILEIMPORTTIME="1")
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert "click" in modules
    assert not modules & {"rich", "msgspec", "jawa", "networkx", "jarvet_frontend", "jarvet_rules"}


def test_the_reference_names_every_flag():
    page = (FIXTURES.parent / "docs" / "cli.md").read_text(encoding="utf-8")
    for name, command in group.commands.items():
        assert f"jarvet {name}" in page
        flags = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
        assert [flag for flag in flags if f"`{flag}" not in page] == []


@pytest.mark.parametrize(
    ("command", "files"),
    [
        ("scan", ["a.txt", "a.json", "a.sarif"]),
        ("ir", ["a.txt", "a.json"]),
        ("callgraph", ["a.txt", "a.json", "a.dot", "a.graphml", "a.html"]),
    ],
)
def test_the_same_bytes_whatever_the_hash_seed_and_archive_order(command, files):
    entries = list(entries_of(FIXTURES / "jars" / "taint-java17.jar").items())
    results = []
    for seed, order in (("1", entries), ("2", entries[::-1])):
        write("app.jar", jar(dict(order)))
        done = process(command, "app.jar", *(f"-o{file}" for file in files), PYTHONHASHSEED=seed)
        assert done.returncode == int(command == "scan"), done.stderr
        results.append([Path(file).read_bytes() for file in files])
    assert results[0] == results[1]


@posix_only
@pytest.mark.parametrize(
    ("arguments", "code"), [(["--help"], 0), (["ir", SHOP], 0), (["scan", SHOP], 1)]
)
def test_a_closed_pipe_is_quiet_and_keeps_the_exit_code(arguments, code):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = process(*arguments, stdout=pipe)
    assert (done.returncode, done.stderr) == (code, b"")


@posix_only
def test_a_broken_standard_error_changes_nothing():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert process("rules", "-o", "a.txt", stderr=pipe).returncode == 0
    assert "xss" in Path("a.txt").read_text()


@posix_only
def test_a_standard_output_that_takes_nothing_exits_2():
    with open(write("read-only", b""), "rb") as file:
        done = process("rules", stdout=file)
    assert done.returncode == 2
    assert re.fullmatch(rb"jarvet: error: standard output: cannot be written: .*\n", done.stderr)


def test_the_file_behind_standard_output_is_not_replaced():
    with open(write("log", b"earlier\n"), "ab") as log:
        process("rules", "-o", "log", stdout=log)
    assert Path("log").read_text().startswith("earlier\nRULE")


def test_text_suits_an_ascii_terminal_and_json_stays_utf8():
    write("Sample.class", caller(method="größe"))
    assert b"gr\\xf6\\xdfe" in process("ir", "Sample.class", PYTHONIOENCODING="ascii").stdout
    done = process("ir", "Sample.class", "--format", "json", PYTHONIOENCODING="ascii")
    assert json.loads(done.stdout)["methods"][0]["method"] == "p.Sample.größe()"


@posix_only
@pytest.mark.parametrize(("stream", "arguments"), [("stdout", ["rules"]), ("stderr", ["oops"])])
def test_colour_only_on_a_terminal_that_wants_it(stream, arguments):
    command = [*COMMAND, *arguments]
    assert COLOUR.search(on_terminal(command, stream)[1])
    assert b"\x1b" not in on_terminal(command, stream, NO_COLOR="1")[1]
    assert b"\x1b" not in on_terminal(command, stream, TERM="dumb")[1]


@posix_only
def test_a_screen_with_both_streams_names_a_skipped_class_once():
    write("app.jar", jar({"p/Sample.class": caller(), "Bad.class": caller()[:40]}))
    assert on_terminal([*COMMAND, "scan", "app.jar"], "stdout stderr")[1].count(b"Bad.class") == 1


@posix_only
def test_a_file_gets_no_colour_from_the_terminal():
    on_terminal([*COMMAND, "rules", "-o", "a.txt"], "stdout", COLUMNS="50")
    assert Path("a.txt").read_bytes() == process("rules").stdout


@posix_only
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_long_scan_shows_a_bar_and_can_be_stopped(number, code):
    command = endless_scan(0, "-o", "a.sarif")
    ended, shown = on_terminal(command, "stderr", b"50%", number, PYTHONIOENCODING="ascii")
    assert ended == code
    assert b"Following data" in shown
    assert shown.rindex(SHOW_CURSOR) > shown.rindex(HIDE_CURSOR)
    assert b"Traceback" not in shown
    assert b"\\u" not in shown
    assert os.listdir() == []


@posix_only
def test_a_short_scan_shows_no_bar():
    assert on_terminal(endless_scan(600), "stderr") == (0, b"")


def test_the_shell_completes_a_flag_and_its_choices():
    def completed(line):
        position = str(len(line.split()) - 1)
        done = process(_JARVET_COMPLETE="bash_complete", COMP_WORDS=line, COMP_CWORD=position)
        return done.stdout.decode().split()

    assert completed("jarvet scan --basel") == ["plain,--baseline"]
    assert completed("jarvet scan --format git") == ["plain,github", "plain,gitlab"]


def test_the_rule_reference_is_what_the_rules_give(jarvet):
    """To refresh it: jarvet rules --format markdown -o docs/rule-reference.md"""
    page = (FIXTURES.parent / "docs" / "rule-reference.md").read_text(encoding="utf-8")
    assert jarvet("rules", "--format", "markdown").out == page
