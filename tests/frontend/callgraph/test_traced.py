"""The graphs of the `calls` fixture, against the calls that a JVM made in it."""

from zipfile import ZipFile

import pytest

from fixtures.build import CALLS_ENTRY
from fixtures.recipes import JARS, load_recipes
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.entries import entry_points
from jarvet_frontend.callgraph.points_to.contexts import POLICIES
from jarvet_frontend.classfile import access
from tests.frontend.callgraph.graphs import assert_within, build, callees, reached

TRACED = ["calls-java8.jar", "calls-java25.jar"]


def traced_rows(jar):
    with ZipFile(JARS / jar) as archive:
        return [row.split("\t") for row in archive.read(CALLS_ENTRY).decode().splitlines()]


@pytest.fixture(scope="module", params=TRACED)
def jar(request):
    return request.param


@pytest.fixture
def workspace(jar):
    with open_workspace([str(JARS / jar)]) as opened:
        yield opened


@pytest.mark.parametrize("algorithm", ["cha", "rta", *POLICIES])
def test_every_call_of_the_jvm_is_an_edge(jar, workspace, algorithm):
    rows = traced_rows(jar)
    assert len(rows) > 150
    lacking = []
    for main in sorted({row[0] for row in rows}):
        graph = build(workspace, algorithm, f"{main}.main")
        edges = {(caller, line, callee) for caller, callee, line in graph.named_edges()}
        edges |= {(caller, 0, callee) for caller, _, callee in edges}
        edges |= {("", 0, name) for name in reached(graph)}
        ran = [(caller, int(line), callee) for run, caller, line, callee in rows if run == main]
        lacking += [edge for edge in ran if edge not in edges]
    assert lacking == []


@pytest.mark.parametrize("name", [recipe.jar for recipe in load_recipes()])
def test_pta_is_within_rta_which_is_within_cha(name):
    with open_workspace([str(JARS / name)]) as workspace:
        program = workspace.program
        methods = [method for each in program.target_classes() for method in each.methods.values()]
        # Some fixtures are only scanned, and have no entry point.
        written = [each.full_name for each in methods if not each.has(access.SYNTHETIC)]
        entries = [] if entry_points(program, workspace.models) else written
        rta, pta = build(workspace, "rta", *entries), build(workspace, "insensitive", *entries)
        assert_within(rta, build(workspace, "cha", *entries))
        assert_within(pta, rta)
        for context in ("2-call", "2-object"):
            assert_within(build(workspace, context, *entries), pta)
        assert workspace.skipped() == []


@pytest.mark.parametrize(
    ("main", "caller", "dropped"),
    [
        (
            "Dispatch",
            "Dispatch$Shape.twice()",
            ["Dispatch$NeverMade.area()", "Dispatch$MadeInDeadCode.area()"],
        ),
        ("Bridges", "Bridges.use(calls.Bridges$Maker)", ["Bridges$TextMaker.make()"]),
        ("Callbacks", "Callbacks.printing(java.lang.Object)", ["Callbacks$Unprinted.toString()"]),
    ],
)
def test_rta_drops_classes_that_are_never_made(workspace, main, caller, dropped):
    cha, rta = (
        callees(build(workspace, algorithm, f"{main}.main"), f"calls.{caller}")
        for algorithm in ("cha", "rta")
    )
    assert {f"calls.{name}" for name in dropped} <= cha - rta


def test_what_only_dropped_methods_call_is_unreachable(workspace):
    helper = "calls.Dispatch$NeverMade.helper()"
    assert helper in reached(build(workspace, "cha", "Dispatch.main"))
    assert helper not in reached(build(workspace, "rta", "Dispatch.main"))


@pytest.mark.parametrize(
    "method",
    [
        "Nests$Heir.secret()",
        "other.Outsiders$Stranger.work()",
        "Lambdas.neverReferredTo()",
        "Threads$IdleJob.run()",
        "Initialisers$OnlyNamed.<clinit>()",
        "Initialisers$Constant.<clinit>()",
        "Initialisers$ArrayElement.<clinit>()",
        "Initialisers$WithoutDefault.<clinit>()",
    ],
)
def test_what_cannot_run_is_unreachable(workspace, method):
    declared = {
        each.full_name
        for java_class in workspace.program.target_classes()
        for each in java_class.methods.values()
    }
    assert f"calls.{method}" in declared - reached(build(workspace, "rta"))


def test_calls_pass_through_bridges(workspace):
    graph = build(workspace, "rta", "Bridges.main")
    assert callees(graph, "calls.Bridges.fill(calls.Bridges$Sink,java.lang.Object)") == {
        "calls.Trace.enter()",
        "calls.Bridges$TrimmingSink.put(java.lang.String)",
        "calls.Bridges$Counter.put(java.lang.Integer)",
    }


def test_classes_of_lambdas_are_not_named(workspace):
    edges = build(workspace, "cha", "Lambdas.main").named_edges()
    assert [edge for edge in edges if "lambda$" in edge.callee]
    assert not [edge for edge in edges if "$$Lambda" in edge.caller + edge.callee]


def test_an_earlier_graph_does_not_change_a_later_one(jar, workspace):
    build(workspace, "cha")
    later = build(workspace, "rta", "Lambdas.main").named_edges()
    with open_workspace([str(JARS / jar)]) as fresh:
        assert build(fresh, "rta", "Lambdas.main").named_edges() == later
