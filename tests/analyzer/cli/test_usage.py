import json
import re
from xml.etree import ElementTree

import pytest

from tests.analyzer.cli.support import FIXTURES, entries_of, process

JAR = FIXTURES / "jars" / "usage-java17.jar"
LINES = (FIXTURES / "usage/src/usage/Uses.java").read_text(encoding="utf-8").splitlines()
EXPECTED = [
    (number, *found.groups())
    for number, line in enumerate(LINES, 1)
    if (found := re.search(r"// (\w+): ?(.*)", line))
]


def spelled(row):
    names = ", ".join(row["calls"]) or "(no calls)"
    return names if row["ordered"] else f"{{{names}}}"


@pytest.fixture
def case14(jarvet, tmp_path):
    target = tmp_path / "Case14.class"
    entries = entries_of(FIXTURES / "jars" / "automata-java17.jar")
    target.write_bytes(entries["automata/Case14.class"])
    return lambda *flags: jarvet("usage", target, "--type", "java.util.Vector", *flags)


@pytest.mark.parametrize(("line", "type_", "expected"), EXPECTED)
def test_the_sequences_of_each_object(jarvet, line, type_, expected):
    rows = json.loads(jarvet("usage", JAR, "--type", type_, "--format", "json").out)["sequences"]
    found = [spelled(row) for row in rows if any(at["line"] == line for at in row["places"])]
    assert " | ".join(sorted(found)) == expected


def test_a_branch_gives_sequences_and_a_loop_gives_sets(case14):
    outcome = case14()
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.out.splitlines() == [
        "java.util.Vector: 1 object, 6 call sequences.",
        "",
        "Objects  Calls               For example",
        "      1  add                 Case14.java:8",
        "      1  add, clear          Case14.java:8",
        "      1  add, size           Case14.java:8",
        "      1  {add, size}         Case14.java:8",
        "      1  add, clear, size    Case14.java:8",
        "      1  {add, clear, size}  Case14.java:8",
        "",
        "In {braces}, some method is called again. --format dot or html shows the order.",
    ]


def test_json(case14):
    report = json.loads(case14("--format", "json").out)
    assert report.pop("sequences")[0] == {
        "calls": ["add"],
        "count": 1,
        "ordered": True,
        "places": [{"file": "automata/Case14.java", "line": 8}],
    }
    assert report == {
        "format": 1,
        "type": "java.util.Vector",
        "objects": 1,
        "handed_on": 0,
        "unfinished": [],
        "capped": [],
        "out_of_steps": [],
    }


def test_the_most_common_comes_first(jarvet):
    report = json.loads(jarvet("usage", JAR, "--type", "StringBuilder", "--format", "json").out)
    # The buffer that `appended` makes for null is not among them.
    assert (report["objects"], report["unfinished"]) == (3, [])
    assert [(spelled(row), row["count"]) for row in report["sequences"]] == [
        ("append, reverse, toString", 2),
        ("append, toString", 1),
    ]


def test_the_automaton_keeps_the_order_that_sets_lose(case14, tmp_path):
    outcome = case14("-o", "a.dot", "-o", "a.graphml", "-o", "a.html")
    assert (outcome.code, outcome.out) == (0, "")
    dot = (tmp_path / "a.dot").read_text()
    names = dict(re.findall(r'^  (n\d+) \[label="(.*?)"', dot, re.MULTILINE))
    edges = [f"{names[a]} {names[b]}" for a, b in re.findall(r"(n\d+) -> (n\d+)", dot)]
    assert sorted(edges) == [
        "[start] add",
        "add [end]",
        "add clear",
        "add size",
        "clear [end]",
        "clear size",
        "size [end]",
        "size size",
    ]
    assert len(ElementTree.parse(tmp_path / "a.graphml").findall(".//{*}edge")) == len(edges)
    assert "Usage of java.util.Vector" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_objects_that_leave_sight_are_counted(jarvet):
    assert "more calls elsewhere: 1 object." in jarvet("usage", JAR, "--type", "BitSet").out


def test_a_spent_budget_is_told(case14):
    outcome = case14("--budget", "1", "--format", "json")
    assert outcome.code == 0
    assert "Case14.java:8: it ran out of steps" in outcome.err
    assert json.loads(outcome.out)["out_of_steps"] == [{"file": "automata/Case14.java", "line": 8}]


def test_a_type_that_is_not_used(jarvet):
    outcome = jarvet("usage", JAR, "--type", "java.util.Map.Entry")
    assert outcome.code == 0
    assert outcome.out.startswith("The targets make no object of java.util.Map$Entry")


@pytest.mark.parametrize("name", ["List", "java/util/List", "List<String>", " java.util.List "])
def test_ways_to_name_a_class(jarvet, name):
    assert jarvet("usage", JAR, "--type", name).out.startswith("java.util.List: 1 object")


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("BitSte", "The nearest are:\n  java.util.BitSet"),
        ("Date", "is ambiguous. It can mean:\n  java.sql.Date\n  java.util.Date"),
        ("", "--type needs a class or an interface"),
        ("int", "--type needs a class or an interface"),
        ("String[]", "--type needs a class or an interface"),
    ],
)
def test_a_name_that_is_no_class(jarvet, name, complaint):
    outcome = jarvet("usage", JAR, "--type", name)
    assert (outcome.code, outcome.out) == (2, "")
    assert complaint in outcome.err


def test_the_hash_seed_changes_nothing():
    arguments = ("usage", JAR, "--type", "Object", "--format", "dot")
    one, other = [process(*arguments, PYTHONHASHSEED=seed).stdout for seed in "12"]
    assert one == other != b""
