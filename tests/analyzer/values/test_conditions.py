import pytest

from jarvet.values.conditions import Comparison, IsAmong, IsInstance, IsNull, IsTrue
from jarvet.values.facts import Values
from tests.analyzer.values.programs import BUILDS, body_named, opened, probes

EXPECTED = {
    "nested": [{"s not null", "n lt m"}],
    "either": [set(), {"s not null", "n le 3"}],
    "kept": [
        {"bad", "not fine"},
        {"not bad", "fine", "s not null", "o is Ljava/lang/String;", "o not null", "isEmpty"},
    ],
    "keptEither": [{"not missing", "s not null", "t not null"}],
    "eager": [{"a", "b"}, set(), {"not a", "not b"}],
    "stale": [{"t not null", "present"}],
    "cases": [{"s in a b"}, {"s not in a b"}],
    "called": [{"nonNull", "s not null"}, {"not nonNull", "s null"}],
    "floats": [{"x lt y"}, {"x ge y or nan"}],
    "afterFailure": [{"s not null"}],
}


def name_of(variable):
    made = variable.definition
    if hasattr(made, "method"):
        return made.method.name
    copies = [use.result.name for use in variable.uses if type(use).__name__ == "Copy"]
    return variable.name or "".join(copies) or str(getattr(made, "value", ""))


def text_of(fact):
    """None for a fact about a value that has no name."""
    name = name_of(fact.left if isinstance(fact, Comparison) else fact.value)
    negation = "" if getattr(fact, "holds", True) else "not "
    match fact:
        case Comparison() if name_of(fact.right) != "0":
            text = f"{name} {fact.operator} {name_of(fact.right)}{' or nan' * fact.or_nan}"
        case IsNull():
            text = f"{name} {negation}null"
        case IsInstance():
            text = f"{name} is {negation}{fact.type}"
        case IsTrue():
            text = negation + name
        case IsAmong():
            text = f"{name} {negation}in {' '.join(sorted(fact.keys))}"
        case _:
            return None
    return text if name else None


@pytest.mark.parametrize("build", BUILDS)
def test_facts_at_each_probe(build):
    with opened(build) as graph:
        values = Values(graph)
        found = {}
        for name in EXPECTED:
            calls = probes([body_named(graph, "values/Guards", name)], "here")
            found[name] = [
                set(map(text_of, values.conditions_at(call))) - {None}
                for call in sorted(calls, key=lambda call: call.pc)
            ]
    assert found == EXPECTED
