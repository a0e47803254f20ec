import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from tests.analyzer.cli.support import SHOP, SHOP_SOURCES, caller, entries_of
from tests.analyzer.report import samples
from tests.frontend.inputs.archives import jar, write


def found(jarvet, *arguments):
    return json.loads(jarvet("scan", *arguments, "--format", "json").out)["findings"]


@pytest.mark.parametrize("callgraph", ["cha", "rta"])
def test_the_shop_has_the_findings_that_its_sources_mark(jarvet, callgraph):
    wanted = {
        (file.relative_to(SHOP_SOURCES).as_posix(), number, mark[1])
        for file in SHOP_SOURCES.rglob("*.java")
        for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1)
        if (mark := re.search(r"// want (\S+)", line))
    }
    findings = found(jarvet, SHOP, "--callgraph", callgraph)
    assert {(each["file"], each["line"], each["rule"]) for each in findings} == wanted


def test_text_is_the_default_and_quotes_sources(jarvet):
    code, out, err = jarvet("scan", SHOP, "--source-root", SHOP_SOURCES)
    assert (code, err) == (1, "")
    assert "Coupons.java:19: error[sql-injection]" in out
    assert "statement.executeUpdate(sql)" in out
    assert "\x1b" not in out


def test_a_clean_target_exits_0(jarvet):
    code, out, err = jarvet("scan", write("Sample.class", caller()), "--strict")
    assert (code, err) == (0, "")
    assert "no findings" in out


def test_select_and_ignore(jarvet):
    findings = found(
        jarvet, SHOP, "--select", "xss,CWE-89", "--select", "CWE-78", "--ignore", "xss"
    )
    assert {each["rule"] for each in findings} == {"sql-injection", "command-injection"}


def test_the_class_path_is_followed(jarvet):
    entries = {n.removeprefix("WEB-INF/classes/"): data for n, data in entries_of(SHOP).items()}
    write("web.jar", jar({name: data for name, data in entries.items() if "/web/" in name}))
    write("lib.jar", jar({name: data for name, data in entries.items() if "/web/" not in name}))
    assert "sql-injection" not in {each["rule"] for each in found(jarvet, "web.jar")}
    findings = found(jarvet, "web.jar", "--classpath", "lib.jar")
    assert "sql-injection" in {each["rule"] for each in findings}
    assert all("/web/" in each["file"] for each in findings)


@pytest.mark.parametrize(
    ("options", "failing"),
    [
        ([], {"error", "warning"}),
        (["--fail-on", "error"], {"error"}),
        (["--fail-on", "note"], {"error", "warning", "note"}),
        (["--fail-on", "never"], set()),
    ],
)
def test_fail_on(jarvet, stub_scan, options, failing):
    for level in ("error", "warning", "note"):
        stub_scan(samples.result(replace(samples.INJECTION, level=level)))
        assert jarvet("scan", "app.jar", *options).code == int(level in failing)


def test_failing_on_notes_asks_for_them(jarvet, stub_scan):
    calls = stub_scan(samples.result())
    for options in ([], ["--notes"], ["--fail-on", "note"]):
        jarvet("scan", "app.jar", *options)
    assert [call["notes"] for call in calls] == [False, True, True]


def test_with_a_file_one_line_says_what_was_found(jarvet, stub_scan):
    stub_scan(samples.result(samples.INJECTION))
    summary = "Scanned 7 classes: 1 error. Wrote a.sarif.\n"
    assert jarvet("scan", "app.jar", "-o", "a.sarif") == (1, "", summary)
    assert jarvet("scan", "app.jar", "-o", "b.sarif", "--quiet") == (1, "", "")
    assert Path("a.sarif").read_bytes() == Path("b.sarif").read_bytes()


def test_verbose_reaches_the_text_report(jarvet, stub_scan):
    stub_scan(samples.result(samples.INJECTION))
    assert samples.INJECTION.fingerprint not in jarvet("scan", "app.jar").out
    assert samples.INJECTION.fingerprint in jarvet("scan", "app.jar", "--verbose").out


def test_names_cannot_steer_the_terminal(jarvet, stub_scan):
    stub_scan(samples.awkward_result())
    lines = jarvet("scan", "app.jar").err.splitlines()
    assert len(lines) == 5
    assert all(line.isprintable() for line in lines)


def test_an_internal_error_exits_3_with_one_line(jarvet, stub_scan):
    stub_scan(ValueError("two\nlines"))
    code, out, err = jarvet("scan", "app.jar")
    assert (code, out) == (3, "")
    assert err == "jarvet: error: internal error: ValueError: two\\nlines (--verbose shows where)\n"
    assert "Traceback" in jarvet("scan", "app.jar", "--verbose").err


def test_running_out_of_memory_is_said_plainly(jarvet, stub_scan):
    stub_scan(MemoryError())
    assert jarvet("scan", "app.jar") == (3, "", "jarvet: error: out of memory\n")
