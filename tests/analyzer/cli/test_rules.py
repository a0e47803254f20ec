import json
from pathlib import Path

import pytest

from jarvet_rules.loader import bundled_rules
from tests.rules.test_automata import TIMER


def test_the_list_names_every_rule(jarvet):
    ids = sorted(rule.id for rule in bundled_rules().rule)
    out = jarvet("rules").out
    assert [name for name in ids if f"\n{name} " in out] == ids
    assert [r["id"] for r in json.loads(jarvet("rules", "--format", "json").out)["rules"]] == ids


def test_one_rule_has_its_examples(jarvet):
    code, out, err = jarvet("rules", "XSS")
    assert (code, err) == (0, "")
    assert out.startswith("xss: ")
    assert "Bad:" in out
    (rule,) = json.loads(jarvet("rules", "xss", "--format", "json").out)["rules"]
    assert rule["cwe"] == 79


def test_a_typestate_rule_shows_its_automaton(jarvet):
    Path("my.toml").write_text(TIMER)
    expected = """
Protocol timer

    STATE      ROLE
    running    start; to end here is resource-leak
    cancelled  end
    too-late   error (timer-misuse): the timer is cancelled

    FROM       ON        TO
    running    cancel    cancelled
    cancelled  schedule  too-late

    START    CALLS
    running  Timer: <init>

    EVENT     CALLS
    cancel    Timer: cancel
    schedule  Timer: schedule*
"""
    assert jarvet("rules", "timer-misuse", "--rules", "my.toml").out.endswith(expected)
    assert "Protocol" not in jarvet("rules", "xss").out


def test_conditions_are_shown_with_the_calls(jarvet):
    page = " ".join(jarvet("rules", "unchecked-next").out.split())
    assert "hasNext(); if it returns false" in page
    assert "for the result; over-filled if the receiver is filled" in page
    assert "found-end (cannot happen)" in page
    assert "init; if arg0 matches 1" in jarvet("rules", "cipher-not-initialized").out


def test_a_long_list_of_calls_is_whole_only_in_json(jarvet):
    start = '[[start]]\nprotocol = "timer"\ntype = "a.B"\nmethods = ["m%d"]\nstate = "running"\n'
    Path("my.toml").write_text(TIMER + "".join(start % number for number in range(9)))
    arguments = ["rules", "timer-misuse", "--rules", "my.toml"]
    assert "and 4 more: see --format json" in jarvet(*arguments).out
    (protocol,) = json.loads(jarvet(*arguments, "--format", "json").out)["protocols"]
    assert (protocol["id"], len(protocol["starts"]), len(protocol["events"])) == ("timer", 10, 2)
    assert protocol["errors"]["too-late"]["rule"] == "timer-misuse"


def test_dot_draws_what_can_happen(jarvet):
    assert jarvet("rules", "unreleased-lock", "--format", "dot").out.splitlines()[3:] == [
        '  n0 [label="held", style=bold];',
        '  n1 [label="released (end)"];',
        '  n0 -> n1 [label="unlock"];',
        "}",
    ]


def test_dot_keeps_the_protocols_of_one_rule_apart(jarvet):
    Path("my.toml").write_text(TIMER)
    out = jarvet("rules", "resource-leak", "--rules", "my.toml", "--format", "dot").out
    assert '"timer: too-late (error)"' in out
    assert '"resource: closed (end)"' in out


@pytest.mark.parametrize("rule", [[], ["xss"]])
def test_dot_needs_a_typestate_rule(jarvet, rule):
    assert "family typestate" in jarvet("rules", *rule, "--format", "dot").refusal()


def test_an_unreachable_state_is_refused(jarvet):
    Path("my.toml").write_text(TIMER.replace('states = ["', 'states = ["idle", "'))
    assert jarvet("rules", "--rules", "my.toml").refusal() == (
        "my.toml: [[protocol]] number 1: no start of timer can reach the state idle"
    )
