import json

from jarvet_rules.loader import bundled_rules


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
