"""Nothing that is claimed may be contradicted by a run, on the JVM or on the interpreter."""

import math
import operator
from contextlib import suppress

import pytest

from jarvet.values.conditions import Comparison, IsAmong, IsInstance, IsNull
from jarvet.values.demand import Meter
from jarvet.values.facts import BUDGET, Values
from jarvet.values.inquiries import Inquiries, View
from jarvet.values.lattice import UNKNOWN, Boxed, is_constant
from jarvet.values.propagation import Propagation
from jarvet.values.shape import returns_of
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant, MethodRef
from jarvet_frontend.classfile.descriptors import BOXES, class_of_type, signature
from jarvet_frontend.ir.statements import Throw
from tests.analyzer.values.programs import opened, recorded_calls
from tests.frontend.lowering import interpreter
from tests.frontend.lowering.runtime import Thrown, code_units
from tests.frontend.lowering.test_meaning import from_json


def is_value(actual, claimed):
    if claimed is None or actual is None or isinstance(claimed, int):
        return actual == claimed
    match claimed:
        case str():
            return (actual.class_name, actual.value) == ("java/lang/String", code_units(claimed))
        case Boxed():
            return (actual.class_name, actual.value) == (BOXES[claimed.type], claimed.value)
        case EnumConstant():
            return actual.value[0].value == claimed.name
        case ClassConstant():
            return actual.value == class_of_type(claimed.type)
    raise AssertionError(claimed)


def holds(fact, frame):
    if isinstance(fact, Comparison):
        left, right = frame.values[fact.left], frame.values[fact.right]
        if isinstance(left, float) and (math.isnan(left) or math.isnan(right)):
            return fact.or_nan
        return getattr(operator, fact.operator)(left, right)
    value = frame.values[fact.value]
    if isinstance(fact, IsNull):
        return (value is None) == fact.holds
    if isinstance(fact, IsInstance):
        return bool(frame.instance_of(fact, value)) == fact.holds
    if isinstance(fact, IsAmong):
        return any(is_value(value, key) for key in fact.keys) == fact.holds
    return bool(value) == fact.holds


def watch(monkeypatch, values, checked):
    """Makes the interpreter compare each of its steps with the claims."""

    def watched(action):
        def act(frame, statement, *operands):
            assert values.can_run(statement), statement
            last = getattr(frame, "block", None)
            if last is not statement.block:
                frame.block = statement.block
                for fact in values.conditions_at(statement):
                    assert holds(fact, frame), (statement, fact)
                    checked.add("fact")
            outcome = action(frame, statement, *operands)
            assert values.completes(statement) or isinstance(statement, Throw), statement
            return outcome

        return act

    def assign(frame, variable, value):
        claimed = values.constant(variable)
        assert values.can_run(variable.definition), variable.definition
        assert value is not None or not values.is_not_null(variable), variable.definition
        if claimed is not UNKNOWN:
            assert is_value(value, claimed), (variable.definition, claimed)
            checked.add(type(variable.definition).__name__)
        frame.values[variable] = value

    actions = {kind: watched(action) for kind, action in interpreter.ACTIONS.items()}
    monkeypatch.setattr(interpreter, "ACTIONS", actions)
    monkeypatch.setattr(interpreter.Activation, "assign", assign)


def sample(calls, most):
    """At most about so many calls of each method, spread over its arguments."""
    by_method = {}
    for call in calls:
        by_method.setdefault((call["class"], call["method"], call["descriptor"]), []).append(call)
    return [call for each in by_method.values() for call in each[:: len(each) // most + 1]]


@pytest.mark.parametrize(
    "name", ["values-java8", "values-ecj", "semantics-java17", "modern-java25", "legacy-ecj"]
)
def test_the_interpreter_contradicts_no_claim(name, monkeypatch):
    checked = set()
    with opened(name) as graph:
        watch(monkeypatch, Values(graph), checked)
        machine = interpreter.Machine(graph.program)
        for call in sample(recorded_calls(name), 12):
            # The interpreter imitates few of the methods of String.
            if call["class"] != "values/TextCases":
                types = signature(call["descriptor"]).parameters
                arguments = list(map(from_json, call["arguments"], types))
                with suppress(Thrown):
                    machine.call(call["class"], call["method"], call["descriptor"], arguments)
    assert {"fact", "Const"} < checked


def tracked(value, type_):
    if type_ in ("F", "D", "Ljava/lang/Float;", "Ljava/lang/Double;"):
        return UNKNOWN
    return int(value) if isinstance(value, bool) else value


@pytest.mark.parametrize(("name", "least"), [("values-java25", 300), ("semantics-java25", 1000)])
def test_with_constant_arguments_results_are_those_of_the_jvm(name, least):
    decided = set()
    count = 0
    with opened(name) as graph:
        inquiries = Inquiries(graph, frozenset(), BUDGET)
        for call in sample(recorded_calls(name), 100):
            ref = MethodRef(call["class"], call["method"], call["descriptor"])
            called = signature(ref.descriptor)
            body = graph.program.body(graph.program.members.resolve(ref))
            arguments = tuple(map(tracked, call["arguments"], called.parameters))
            flow = Propagation(body, View(inquiries, 3, Meter(BUDGET), arguments), BUDGET)
            flow.decide_branches()
            ends = [end for end in returns_of(body) if flow.runs(end)]
            if "returns" in call and called.returns != "V":
                results = [flow.value(end.operands[0]) for end in ends]
                if all(map(is_constant, results)):
                    results = [each.value if isinstance(each, Boxed) else each for each in results]
                    assert tracked(call["returns"], called.returns) in results, call
                    decided.add(ref)
                    count += 1
            assert ends or "throws" in call, call
        texts = graph.program.index.find("values/TextCases")
        evaluated = [] if texts is None else [m for m in texts.methods.values() if m.is_static]
    assert {method.ref for method in evaluated} <= decided
    assert count > least
