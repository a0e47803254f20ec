import pytest

from benchmarks.ideal import MACHINES, RULES, corrected, holds
from jarvet_rules.loader import read_files, with_bundled

FILE = MACHINES["FileMustBeClosedStateMachine"]
MUST_ACCEPT, MUST_ERR = "mustBeInAcceptingState", "mustBeInErrorState"
MAY_ACCEPT, MAY_ERR = "mayBeInAcceptingState", "mayBeInErrorState"


@pytest.mark.parametrize(
    ("states", "holding"),
    [
        (set(), set()),
        ({"new"}, set()),
        ({"closed"}, {MUST_ACCEPT, MAY_ACCEPT}),
        ({"open"}, {MUST_ERR, MAY_ERR}),
        ({"open", "closed"}, {MAY_ACCEPT, MAY_ERR}),
        ({"new", "closed"}, {MAY_ACCEPT}),
        ({"new", "open"}, {MAY_ERR}),
    ],
)
def test_must_needs_every_state_and_may_needs_one(states, holding):
    labels = [MUST_ACCEPT, MUST_ERR, MAY_ACCEPT, MAY_ERR]
    assert {label for label in labels if holds(label, states, FILE)} == holding


@pytest.mark.parametrize(
    ("test", "label", "scored"),
    [
        ("StackTest.test6", MAY_ERR, MUST_ACCEPT),
        ("FileMustBeClosedTest.interprocedural", MAY_ERR, MUST_ACCEPT),
        ("FileMustBeClosedTest.interprocedural", MAY_ACCEPT, MAY_ACCEPT),
        ("VectorTest.test6", MAY_ERR, MAY_ERR),
    ],
)
def test_only_the_two_wrong_labels_are_corrected(test, label, scored):
    assert corrected(test, label) == scored


@pytest.mark.parametrize("machine", MACHINES.values(), ids=MACHINES)
def test_the_scorer_and_the_rule_file_agree_on_the_states(machine):
    rules = with_bundled(read_files([str(RULES)]))
    protocol = next(each for each in rules.protocol if each.id == machine.protocol)
    unfinished = set(protocol.states) - set(protocol.ends or protocol.states)
    assert machine.errors == protocol.errors.keys() | unfinished
    assert machine.accepting <= set(protocol.states) - unfinished
    assert protocol.on["marker"] == {}
