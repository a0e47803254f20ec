import pytest
from msgspec.structs import replace

from jarvet_rules.loader import RuleError, bundled_rules
from jarvet_rules.selection import find_rule, select_rules

RULES = [
    replace(bundled_rules().rule[0], id=name, family="taint", cwe=cwe, level=level)
    for name, cwe, level in [
        ("xss", 79, "error"),
        ("sql-injection", 89, "warning"),
        ("hint", 89, "note"),
    ]
]


@pytest.mark.parametrize(
    ("select", "ignore", "notes", "chosen"),
    [
        ([], [], False, ["sql-injection", "xss"]),
        ([], [], True, ["hint", "sql-injection", "xss"]),
        (["CWE-89"], [], True, ["hint", "sql-injection"]),
        (["xss, hint,"], [], True, ["hint", "xss"]),
        (["taint"], ["xss", "hint"], True, ["sql-injection"]),
    ],
)
def test_selection(select, ignore, notes, chosen):
    assert [rule.id for rule in select_rules(RULES, select, ignore, notes)] == chosen


@pytest.mark.parametrize(
    ("select", "ignore", "message"),
    [
        (["sql"], [], "there is no rule sql: did you mean sql-injection?"),
        ([], ["xsss"], "there is no rule xsss: did you mean xss?"),
        (["cwe-78"], [], "there is no rule cwe-78: `jarvet rules` lists them"),
        (["xss"], ["taint"], "no rule is left to run"),
        (["hint"], [], "no rule is left to run: those selected are notes, which need --notes"),
    ],
)
def test_messages(select, ignore, message):
    with pytest.raises(RuleError) as raised:
        select_rules(RULES, select, ignore, False)
    assert str(raised.value) == message


def test_one_rule_is_found_by_its_id_alone():
    assert find_rule(RULES, "XSS").id == "xss"
    with pytest.raises(RuleError, match="there is no rule taint"):
        find_rule(RULES, "taint")
