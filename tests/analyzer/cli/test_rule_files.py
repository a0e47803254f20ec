"""Users' own rule files."""

import json
import re
from pathlib import Path

import pytest

from tests.analyzer.checks.expectations import wanted
from tests.analyzer.cli.support import FIXTURES

JAR = FIXTURES / "jars" / "custom-java17.jar"
EXAMPLE = (FIXTURES / "custom" / "rules.toml").read_text(encoding="utf-8")
WANTED = [line for _, line, _ in wanted("custom")]


def lines(outcome):
    assert outcome.code in (0, 1), outcome
    return [each["line"] for each in json.loads(outcome.out)["findings"]]


@pytest.fixture
def scan(jarvet):
    def run(text, encoding="utf-8"):
        Path("my.toml").write_bytes(text.encode(encoding))
        return jarvet("scan", JAR, "--rules", "my.toml", "--ignore", "null", "--format", "json")

    return run


def test_the_documented_example_is_the_tested_one():
    assert EXAMPLE in (FIXTURES.parent / "docs" / "rules.md").read_text(encoding="utf-8")


def test_without_the_file_nothing_is_found(jarvet):
    assert lines(jarvet("scan", JAR, "--ignore", "null", "--format", "json")) == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_own_sources_sinks_sanitizers_and_steps(scan, encoding):
    assert lines(scan(EXAMPLE.replace("\n", "\r\n"), encoding)) == WANTED


def test_a_folder_of_files_that_are_also_named_alone(jarvet):
    Path("rules/deep").mkdir(parents=True)
    for number, entry in enumerate(EXAMPLE.split("\n\n")[1:]):
        Path(f"rules/deep/{number}.toml").write_text(f"format = 1\n{entry}")
    Path("rules/README.md").write_text("Not TOML")
    arguments = [
        "--rules",
        "rules",
        "--rules",
        "rules/deep/0.toml",
        "--ignore",
        "null",
        "--format",
        "json",
    ]
    assert lines(jarvet("scan", JAR, *arguments)) == WANTED


def test_an_own_rule_is_listed_and_selected(jarvet):
    texts = "\n".join(f'{key} = "x"' for key in ("title", "message", "why", "help", "bad", "good"))
    rule = f'[[rule]]\nid = "warehouse"\nlevel = "warning"\ncwe = 89\n{texts}\n'
    Path("my.toml").write_text(EXAMPLE.replace("sql-injection", "warehouse") + rule)
    assert re.search("^warehouse ", jarvet("rules", "--rules", "my.toml").out, re.MULTILINE)
    arguments = [
        "--rules",
        "my.toml",
        "--select",
        "warehouse",
        "--ignore",
        "null",
        "--format",
        "json",
    ]
    assert lines(jarvet("scan", JAR, *arguments)) == WANTED


SOURCE = "[[source]] number 1"
SINK = "[[sink]] number 1"
TICKET = 'type = "com.acme.Ticket"\nmethods = ["field"]'


def on(type_, method):
    return f'type = "{type_}"\nmethods = ["{method}"]'


@pytest.mark.parametrize(
    ("right", "wrong", "where", "ending"),
    [
        ("[[sink]]", "[[sinks]]", "", "did you mean sink?"),
        ("[[sink]]", "[sink]", "", "start each entry with [[sink]]"),
        ("effect =", "efect =", SINK, "did you mean effect?"),
        ('rule = "sql-injection"', 'rule = "sql"', SINK, "did you mean sql-injection?"),
        ("effect =", 'on = "response_body"\neffect =', SINK, "did you mean response-body?"),
        ('value = "arg0"', 'value = "argument0"', SINK, "did you mean arg0?"),
        ('value = "arg0"', 'value = "arg0.elements"', SINK, "did you mean arg0.element?"),
        ('value = "arg0"', 'value = "arg1"', SINK, "its last argument is arg0"),
        ("effect =", 'when.arg0 = "(a"\neffect =', SINK, "at position 0"),
        (TICKET, f'{TICKET}\norigin = "locale"', SOURCE, "did you mean local?"),
        ("acme.Ticket", "acme.Tiket", SOURCE, "did you mean com.acme.Ticket?"),
        ("acme.Ticket", "amce.Ticket", SOURCE, "did you mean com.acme.Ticket?"),
        ("com.acme.Ticket", "Ticket", SOURCE, "did you mean com.acme.Ticket?"),
        ("acme.Job", "acme.job", "[[input]] number 1", "did you mean com.acme.Job?"),
        ('"field"', '"feild"', SOURCE, "did you mean field?"),
        ('"field"', '"field(String)"', SOURCE, "did you mean field(java.lang.String)?"),
        (TICKET, on("java.io.Consol", "readLine"), SOURCE, "did you mean java.io.Console?"),
        (TICKET, on("java.io.Console", "readline"), SOURCE, "did you mean readLine?"),
        (TICKET, on("java.util.Map.Entry", "getKey"), SOURCE, "mean java.util.Map$Entry?"),
    ],
)
def test_a_mistake_names_the_file_the_entry_and_the_remedy(scan, right, wrong, where, ending):
    message = scan(EXAMPLE.replace(right, wrong, 1)).refusal()
    assert message.startswith(f"my.toml: {where}")
    assert message.endswith(ending)


@pytest.mark.parametrize("type_", ["org.other.Form", "com.acme.Invoice", "com.{acme,acne}.Ticket"])
def test_a_class_that_this_program_lacks_is_no_mistake(scan, type_):
    assert lines(scan(f'{EXAMPLE}[[source]]\n{on(type_, "field")}\nwhat = "w"')) == WANTED


def test_files_that_cannot_be_read(jarvet, scan):
    Path("empty").mkdir()
    assert jarvet("rules", "--rules", "no.toml").refusal() == "no.toml: no such file or directory"
    assert "no .toml file" in jarvet("rules", "--rules", "empty").refusal()
    assert "line 2 is not UTF-8" in scan("format = 1\n# é", "latin-1").refusal()


def test_the_flags_reach_the_scan(jarvet, stub_scan):
    calls = stub_scan(KeyboardInterrupt())
    jarvet("scan", JAR, "--sources", "api", "--jobs", "3")
    assert (calls[0]["sources"], calls[0]["jobs"]) == ("api", 3)
    assert "--jobs" in jarvet("scan", JAR, "--jobs", "0").refusal()
