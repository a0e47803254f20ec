"""Reflection adds the callees that constants name and no others, and data follows it."""

import pytest

import jarvet
from fixtures.recipes import JARS
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.program.library import ELEMENT, Access
from jarvet_frontend.program.names import find_method
from jarvet_rules import loader
from tests.frontend.callgraph.graphs import build, reached

SECRETS = """
format = 1
source = [{type = "calls.Reflective", methods = ["secret"], what = "a secret"}]
sink = [{type = "calls.Reflective", methods = ["use"], rule = "xss", value = "arg0", effect = "e"}]
"""


@pytest.mark.parametrize("algorithm", ["cha", "rta", "insensitive"])
def test_what_no_constant_names_is_unreachable(calls, algorithm):
    found = reached(build(calls, algorithm, "Reflective.main"))
    for name in (
        "OnlyLoaded.<clinit>()",
        "ByName.<init>(int)",
        "Tools.pick(java.lang.String)",
        "Tools.pick(calls.Reflective$Plugin,int)",
        "Tools.named()",
    ):
        assert find_method(calls.program, f"calls.Reflective${name}").full_name not in found


def test_bindings_and_callers_cover_what_is_invoked(calls):
    graph = OnDemandGraph(calls.program, calls.models)
    whole = build(calls, "insensitive", "Reflective.main")
    invoked = [
        (site, callee)
        for site, callees in whole.callees.items()
        if site.body.method.owner.name == "calls/Reflective"
        and getattr(site, "method", None)
        and calls.models.calls_by_reflection(site.method)
        for callee in callees
        if calls.program.is_target(callee) and callee.name != "<clinit>"
    ]
    assert len(invoked) > 15
    for site, callee in invoked:
        assert callee in [each.callee.method for each in graph.bindings(site)]
        assert site in [each.call for each in graph.callers(callee)]


def test_arguments_come_from_the_array_and_the_result_goes_to_the_call(calls):
    graph = OnDemandGraph(calls.program, calls.models)
    (echo,) = graph.callers(find_method(calls.program, "Reflective.echo"))
    assert echo.inputs == (None, Access(echo.call.arguments[1], (ELEMENT,)))
    assert echo.outputs == (Access(echo.call.result, ()),)
    (made,) = graph.callers(find_method(calls.program, "Reflective$Holder.<init>"))
    assert made.inputs == (Access(made.call.result, ()), Access(made.call.arguments[0], (ELEMENT,)))
    assert made.outputs == ()


@pytest.mark.parametrize("algorithm", ["cha", "pta"])
def test_taint_follows_reflection(monkeypatch, algorithm):
    rules = loader.merge({"own": loader.bundled_rules(), "test": loader.parse("test", SECRETS)})
    monkeypatch.setattr(loader, "bundled_rules", lambda: rules)
    source = (JARS.parent / "calls/src/calls/Reflective.java").read_text().splitlines()
    marked = [number for number, line in enumerate(source, 1) if line.endswith("// reached")]
    result = jarvet.scan(JARS / "calls-java25.jar", select="taint", callgraph=algorithm)
    assert [each.place.line for each in result.findings] == marked != []
