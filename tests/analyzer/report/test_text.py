import re
from dataclasses import replace

from jarvet.findings import Finding
from jarvet.report import text
from jarvet.report.sources import SourceRoots
from tests.analyzer.report import samples
from tests.analyzer.report.samples import ENTRY, INJECTION, SKIPPED, result


def render(scan, sources=None, *, colour=False, width=100, verbose=False):
    sources = sources or SourceRoots([])
    return text.render(scan, sources, colour=colour, width=width, verbose=verbose)


def test_a_finding_shows_its_path_beside_the_source(sources):
    expected = """\
src/shop/Store.java (1 finding)

src/shop/Store.java:3: error[sql-injection]: request data reaches a SQL query
  in Books.get (Books.java)
    4 | Store.find(request.getParameter("isbn"));                       <- enters here
      |                                                                 <- is passed on
  in Store.find (Store.java)
    3 | static void find(String isbn) { db.executeQuery(ALL + isbn); }  <- runs as SQL
  help: bind the value to a ? placeholder

Scanned 7 classes with 2 rules: 1 error in 1 file.
  1 sql-injection
For an explanation with examples, run: jarvet rules sql-injection
"""
    assert render(result(INJECTION), sources) == expected


def test_a_narrow_terminal_gets_the_steps_below_the_source(sources):
    expected = """\
    4 | Store.find(request.getParameter("isbn"));
      | ^ enters here
      | ^ is passed on
  in Store.find (Store.java)
    3 | static void find(String isbn) { db.executeQuery(A...
      | ^ runs as SQL
"""
    assert expected in render(result(INJECTION), sources, width=60)


def test_without_sources_steps_give_their_lines():
    assert "  in Store.find (Store.java)\n    line 3: runs as SQL\n" in render(result(INJECTION))


def test_without_line_numbers_methods_tell_the_way(sources):
    expected = """\
src/shop/Store.java: error[sql-injection]: request data reaches a SQL query
  in Books.get (Books.java)
    - enters here
    - is passed on
  in Store.find (Store.java)
    - runs as SQL
"""
    assert expected in render(result(samples.without_lines(INJECTION)), sources)


def test_findings_are_grouped_by_file_and_counted():
    leak = Finding("leak", "warning", ENTRY, "a stream is never closed", (), "f")
    report = render(result(INJECTION, leak, INJECTION))
    assert re.findall(r"^\S+ \(.*", report, re.MULTILINE) == [
        "shop/Store.java (2 findings)",
        "shop/Books.java (1 finding)",
    ]
    assert "  in Books.get (Books.java)\n    line 4: a stream is never closed\n" in report
    assert "2 errors, 1 warning in 2 files.\n  2 sql-injection\n  1 leak\n" in report


def test_a_clean_scan_takes_one_line():
    assert render(result()) == "Scanned 7 classes with 2 rules: no findings.\n"


def test_all_skipped_work_is_named():
    methods = tuple(replace(SKIPPED[0], kind="method", what=f"m{n}") for n in range(200))
    report = render(result(skipped=SKIPPED + methods))
    assert "Skipped 1 class, 200 methods, 1 query" in report
    assert all(f" {item.what}: {item.reason}\n" in report for item in SKIPPED + methods)


def test_missing_classes_are_summed_up_by_package_unless_verbose():
    names = ("Top", "z.A", "z.B", *(f"p{n}.A" for n in range(5)))
    brief = " ".join(render(result(missing_classes=names)).split())
    assert "8 classes that the targets use are missing: 2 in z, 1 in the unnamed package" in brief
    assert "2 in 2 other packages" in brief
    assert "--classpath" in brief
    full = render(result(missing_classes=names), verbose=True)
    assert all(f"  {name}\n" in full for name in names)


def test_verbose_adds_full_names_and_fingerprints():
    report = render(result(INJECTION), verbose=True)
    assert "in shop.Store.find(java.lang.String)" in report
    assert "fingerprint: 0123abcd" in report


def test_odd_names_are_shown_and_never_obeyed():
    report = render(samples.awkward_result(), verbose=True)
    assert all(line.isprintable() for line in report.split("\n"))
    assert r"a \x1b[2J\x00\n[bold]:smile:\ud800\u202e{0}[x](y)%é" in report


def test_colour_adds_only_colour_whatever_the_environment(sources, monkeypatch):
    for name, value in {"TERM": "dumb", "NO_COLOR": "1", "COLUMNS": "10"}.items():
        monkeypatch.setenv(name, value)
    scan = samples.awkward_result()
    scan = replace(scan, findings=tuple(f for f in scan.findings if len(f.steps) < 10))
    coloured = render(scan, sources, colour=True)
    assert "\x1b[1;31merror[sql-injection]" in coloured
    assert re.sub("\x1b\\[[0-9;]*m", "", coloured) == render(scan, sources)
