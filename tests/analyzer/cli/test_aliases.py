import json

import pytest

from tests.analyzer.cli.support import FIXTURES

JAR = FIXTURES / "jars" / "engine-java17.jar"
LINES = (FIXTURES / "engine/src/heap/Origins.java").read_text(encoding="utf-8").splitlines()


def line_of(text):
    return next(number for number, line in enumerate(LINES, 1) if text in line)


MADE, ASKED = line_of("Box o1 = new Box()"), line_of("ask(p, q);")
PLACE = f"Origins.java:{ASKED}"


@pytest.fixture
def ask(jarvet):
    return lambda place, variable, *flags: jarvet(
        "aliases", JAR, "--at", place, "--variable", variable, *flags
    )


@pytest.mark.parametrize("prefix", ["", "heap/", "src\\heap\\"])
def test_text(ask, prefix):
    outcome = ask(prefix + PLACE, "p")
    assert outcome.code == 0
    assert outcome.out.splitlines() == [
        f"Before {prefix}{PLACE} runs, p comes from:",
        f"  heap/Origins.java:{MADE}: new heap.Box",
        "Its names there:",
        "  o1",
        "  p",
    ]


def test_json(ask):
    assert json.loads(ask(PLACE, "p", "--format", "json").out) == {
        "format": 1,
        "allocations": [
            {"file": "heap/Origins.java", "line": MADE, "type": "heap.Box", "kind": "new"}
        ],
        "aliases": ["o1", "p"],
        "finished": True,
        "merged": False,
    }


def test_a_field_that_is_never_set(ask):
    assert ask(PLACE, "p.f").out.startswith("No object reaches p.f")


def test_a_spent_budget_is_told_and_the_answer_is_coarser(ask):
    outcome = ask(PLACE, "p", "--budget", "1")
    assert outcome.code == 0
    assert "ran out of steps" in outcome.err
    assert f"Origins.java:{MADE}:" in outcome.out
    assert f"Origins.java:{MADE + 1}:" in outcome.out
    assert "and perhaps from elsewhere" in outcome.out


@pytest.mark.parametrize(
    ("place", "variable", "complaint"),
    [
        ("Origins.java", "p", "is not a place such as"),
        ("Origins.java:-1", "p", "is not a place such as"),
        pytest.param("Origins.java:" + "9" * 5000, "p", "is not a place such as", id="huge"),
        ("Origin.java:3", "p", "The nearest are:\n  heap/Origins.java"),
        ("Origins.java:1", "p", "has no code on line 1. The nearest lines are: "),
        (PLACE, "r", "The variables are: global, o1, o2, p, q, this"),
        (PLACE, "p.k", "The fields are: f, g, h, text"),
        (f"Origins.java:{line_of('ask(p, first, any)')}", "i", "i is a primitive value"),
    ],
)
def test_what_is_unknown_exits_2_and_lists_what_is_there(ask, place, variable, complaint):
    outcome = ask(place, variable)
    assert (outcome.code, outcome.out) == (2, "")
    assert complaint in outcome.err


def test_a_class_without_lines(jarvet):
    jar = FIXTURES / "jars" / "taint-nodebug.jar"
    outcome = jarvet("aliases", jar, "--at", "Fields.java:20", "--variable", "this")
    assert "compile it with -g" in outcome.refusal()
