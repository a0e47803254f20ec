"""The queries that the comments of the fixture's `Origins.java` ask."""

import re

import pytest

from jarvet.checks.aliases import answer_at
from jarvet.scan.workspace import open_workspace
from tests.analyzer.aliases.asking import engine_of
from tests.analyzer.checks.expectations import FIXTURES
from tests.analyzer.values.programs import body_named

SOURCE = FIXTURES / "engine" / "src" / "heap" / "Origins.java"
LINES = SOURCE.read_text(encoding="utf-8").splitlines()
COMMENTS = dict(enumerate((line.partition("// ")[2] for line in LINES), 1))


def claims(sign):
    return [
        pytest.param(number, variable, expected.split(), id=f"{number}-{variable}")
        for number, comment in COMMENTS.items()
        for variable, expected in re.findall(rf"([\w.]+) {sign}([^;]*)", comment)
    ]


def labelled(label, near):
    lines = [number for number, comment in COMMENTS.items() if comment.strip() == label]
    return max((number for number in lines if number < near), default=lines[0])


@pytest.fixture(scope="module")
def engine():
    with open_workspace([str(FIXTURES / "jars" / "engine-java17.jar")]) as workspace:
        yield engine_of(workspace)


@pytest.mark.parametrize(("line", "variable", "labels"), claims("<-"))
def test_origins(engine, line, variable, labels):
    answer = answer_at(engine, f"Origins.java:{line}", variable)
    assert answer.finished
    assert {each.line for each in answer.allocations} == {labelled(each, line) for each in labels}


def test_a_linear_constant_comes_back_from_its_own_call(engine):
    end = body_named(engine.graph, "correlated/Contexts", "linear").statements[-1]
    assert engine.values.constant(end.operands[0]) == 13


@pytest.mark.parametrize(("line", "variable", "names"), claims("="))
def test_names(engine, line, variable, names):
    assert answer_at(engine, f"Origins.java:{line}", variable).aliases == set(names)
