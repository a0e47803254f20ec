"""What the fixture's probes expect: dead lines, constants, and their twins."""

import random

import pytest

from jarvet.values.demand import Meter
from jarvet.values.facts import Values
from jarvet.values.inquiries import Inquiries
from jarvet.values.lattice import UNKNOWN
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.statements import Invoke
from tests.analyzer.values.programs import BUILDS, SOURCES, bodies_of, body_named, opened, probes


def place(statement):
    return statement.body.method.owner.source_path, statement.line


@pytest.fixture(scope="module", params=BUILDS)
def graph(request):
    with opened(request.param) as graph:
        yield graph


def test_exactly_the_marked_lines_are_dead(graph):
    marked = {
        (path.relative_to(SOURCES).as_posix(), number)
        for path in SOURCES.rglob("*.java")
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if line.endswith("// dead")
    }
    values = Values(graph)
    calls = [each for name in ("here", "is", "varies") for each in probes(bodies_of(graph), name)]
    assert {place(call) for call in calls if not values.can_run(call)} == marked
    assert not values.unfinished


def test_constants_are_found(graph):
    values = Values(graph)
    found = [
        (place(call), *map(values.constant, call.operands))
        for call in probes(bodies_of(graph), "is")
    ]
    assert len(found) == 30
    assert [each for each in found if each[1] != each[2] or each[1] is UNKNOWN] == []


def test_nothing_is_claimed_of_what_varies(graph):
    values = Values(graph)
    calls = probes(bodies_of(graph), "varies")
    assert len(calls) > 30
    assert [place(call) for call in calls if values.constant(call.operands[0]) is not UNKNOWN] == []


def test_a_secret_field_has_no_known_value(graph):
    body = body_named(graph, "values/Outsiders", "fields")
    secret = frozenset([FieldRef("values/Outsiders", "secret", "I")])
    values = Values(graph, secret)
    assert [values.constant(call.operands[0]) for call in probes([body], "is")] == [1, UNKNOWN]


def test_null_is_a_constant_and_a_new_object_is_not(graph):
    values = Values(graph)
    body = body_named(graph, "values/LocalCases", "objects")
    named = {each.result.name: each.result for each in body.statements if each.result}
    facts = {
        name: (values.constant(named[name]), values.is_not_null(named[name]))
        for name in ("nothing", "made", "given")
    }
    assert facts == {"nothing": (None, False), "made": (UNKNOWN, True), "given": (UNKNOWN, False)}


def test_a_call_that_never_returns_leads_only_to_its_handler(graph):
    values = Values(graph)
    body = body_named(graph, "values/CallCases", "failing")
    (call,) = [each for each in body.statements if not values.completes(each)]
    assert call.method.name == "failInTurn"
    assert values.can_run(call)
    assert not values.can_take(call.block, call.block.successors[0])
    assert values.can_take(call.block, call.block.handlers[0].block)


def test_linear_constants_are_kept_apart_by_call_site(graph):
    linear = Inquiries(graph, frozenset(), 1000).linear
    body = body_named(graph, "values/CallCases", "perCallSite")
    found = {
        each.result.name: linear.value(each.result, Meter(1000))
        for each in body.statements
        if each.result and each.result.name
    }
    assert found == {"m": 4, "k": 9, "n": 13, "q": UNKNOWN}


def test_a_method_without_branches_lowers_no_other():
    with opened("values-java25") as graph:
        body = body_named(graph, "values/CallCases", "branchesOfCallees")
        lowered, lower = [], graph.program.lower
        graph.program.lower = lambda method: lowered.append(method.name) or lower(method)
        values = Values(graph)
        assert all(map(values.can_run, body.statements))
        assert lowered == []
        call = next(each for each in body.statements if isinstance(each, Invoke))
        assert values.constant(call.result) == "first"
        assert lowered == ["choose"]


def answers(graph, budget, seed):
    values = Values(graph, budget=budget)
    statements = [each for body in bodies_of(graph) for each in body.statements]
    random.Random(seed).shuffle(statements)
    found = {
        each: (
            values.constant(each.result) if each.result else UNKNOWN,
            values.can_run(each),
            values.conditions_at(each),
        )
        for each in statements
    }
    return found, values.unfinished


@pytest.mark.parametrize("budget", [0, 3, 10, 30])
def test_tiny_budgets_give_the_same_coarser_answers_in_any_order(budget):
    with opened("values-java25") as graph:
        cut, unfinished = answers(graph, budget, 0)
        assert unfinished
        assert answers(graph, budget, 1) == answers(graph, budget, 2) == (cut, unfinished)
        for statement, (constant, runs, _) in answers(graph, 10**6, 3)[0].items():
            if runs:
                assert cut[statement][:2] in ((constant, True), (UNKNOWN, True)), statement
