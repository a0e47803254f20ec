"""Call graphs of real jars."""

import pytest

from benchmarks.artifacts import REAL_JARS, fetch
from jarvet.scan.workspace import open_workspace
from tests.frontend.callgraph.graphs import assert_within, build, reached


def jar(name):
    (coordinate,) = [each for each in REAL_JARS if each.split(":")[1] == name]
    return str(fetch([coordinate])[coordinate])


@pytest.mark.parametrize("name", ["junit", "log4j", "okhttp", "commons-lang3"])
def test_pta_is_within_rta_which_is_within_cha(name):
    with open_workspace([jar(name)]) as workspace:
        rta = build(workspace, "rta")
        assert_within(rta, build(workspace, "cha"))
        assert_within(build(workspace, "insensitive"), rta)
        assert workspace.skipped() == []


def test_the_shell_of_h2_reaches_the_parser_and_each_algorithm_prunes():
    with open_workspace([jar("h2")]) as workspace:
        pta, rta, cha = (
            build(workspace, each, "Shell.main") for each in ("insensitive", "rta", "cha")
        )
        assert_within(pta, rta)
        assert_within(rta, cha)
    assert "org.h2.command.Parser.parseSelect(int)" in reached(pta)
    assert reached(pta) < reached(rta) < reached(cha)
