import re
from dataclasses import replace
from urllib.parse import unquote

from jarvet.findings import Suppressed, Suppression
from jarvet.report import github
from jarvet.report.sources import SourceRoots
from tests.analyzer.report import samples
from tests.analyzer.report.samples import INJECTION, SKIPPED, result


def lines_of(scan, sources=None):
    return github.render(scan, sources or SourceRoots([])).splitlines()


def test_a_finding_is_one_command_on_its_line(sources):
    assert lines_of(result(INJECTION), sources) == [
        "::error file=src/shop/Store.java,line=3,"
        "title=SQL query built from request data (sql-injection)"
        "::Request data reaches a SQL query. The path starts in Books.get (Books.java:4). "
        "Bind the value to a ? placeholder.",
        "jarvet: 1 finding (1 error).",
    ]


def test_an_unknown_line_is_the_first():
    assert ",line=1," in lines_of(result(samples.without_lines(INJECTION)))[0]


def test_ten_of_each_level_are_shown_the_most_severe_first():
    note, warning = (replace(INJECTION, level=level) for level in ("note", "warning"))
    leak = replace(INJECTION, rule="leak")
    *commands, total = lines_of(result(note, *[warning] * 11, *[leak] * 10, INJECTION))
    levels = [command.split()[0] for command in commands]
    assert levels == ["::error"] * 10 + ["::warning"] * 10 + ["::notice"]
    assert "(sql-injection)" in commands[0]
    assert total.startswith("jarvet: 23 findings (11 errors, 11 warnings, 1 note). 2 not shown")


def test_with_a_baseline_only_new_findings_are_shown():
    old = replace(INJECTION, baseline="unchanged")
    new = replace(INJECTION, baseline="new", rule="leak")
    suppressed = (Suppressed(INJECTION, Suppression("Store.java:3", (), "constant")),)
    command, total = lines_of(result(*[old] * 10, new, fixed=2, suppressed=suppressed))
    assert "(leak)" in command
    assert total == "jarvet: 1 new finding (1 error), 10 unchanged, 2 fixed, 1 suppressed."
    assert lines_of(result(old, fixed=0)) == ["jarvet: no new findings, 1 unchanged."]


def test_the_total_tells_of_skipped_work_without_names():
    assert lines_of(result(skipped=SKIPPED)) == [
        "jarvet: no findings. Skipped 1 class, 1 query, so there may be more to find."
    ]


def test_a_name_adds_no_command_and_no_property():
    name = "A,line=9::x%0A\r\n::warning::\x1b[2J\u2028##[error]"
    shown = r"A,line=9::x%0A\r\n::warning::\x1b[2J\u2028##[error]"
    place = replace(INJECTION.place, file=name)
    command, total = lines_of(result(replace(INJECTION, place=place, message=f"In {name}")))
    file, message = re.fullmatch(
        r"::error file=([^:,]*),line=3,title=[^:,]*::(.*)", command
    ).groups()
    assert unquote(file) == shown
    assert unquote(message).startswith(r"In A,line=9::x%0A ::warning::\x1b[2J ##[error].")
    assert total == "jarvet: 1 finding (1 error)."


def test_awkward_results_are_printable():
    assert all(line.isprintable() for line in lines_of(samples.awkward_result()))
