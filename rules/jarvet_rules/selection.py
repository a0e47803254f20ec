"""Choose rules by id, family or CWE."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import get_args

from msgspec.structs import replace

from jarvet_rules.loader import RuleError
from jarvet_rules.schema import Level, Rule


def select_rules(
    rules: Sequence[Rule], select: Sequence[str], ignore: Sequence[str], notes: bool
) -> list[Rule]:
    """Each text is a comma-separated list. Without `select`, all rules are candidates."""
    wanted = _named(rules, select) if select else {rule.id for rule in rules}
    wanted -= _named(rules, ignore)
    chosen = [rule for rule in rules if rule.id in wanted and (notes or rule.level != "note")]
    if not chosen:
        hint = ": those selected are notes, which need --notes" if wanted else ""
        raise RuleError(f"no rule is left to run{hint}")
    return sorted(chosen, key=lambda rule: rule.id)


def with_levels(rules: Sequence[Rule], levels: Mapping[str, str]) -> tuple[list[Rule], list[str]]:
    """The rules with those levels, and the ids of those that are "off".

    Each key is an id, a family or a CWE. The one that names the fewest rules counts.
    """
    for key, level in levels.items():
        if level not in (*get_args(Level), "off"):
            raise RuleError(f"levels: {key} cannot be {level}; give error, warning, note or off")
    try:
        named = sorted([(_named(rules, [key]), levels[key]) for key in levels], key=_breadth)
    except RuleError as error:
        raise RuleError(f"levels: {error}") from None
    chosen = {name: level for names, level in named[::-1] for name in names}
    off = [name for name, level in chosen.items() if level == "off"]
    changed = chosen.keys() - off
    return [replace(e, level=chosen[e.id]) if e.id in changed else e for e in rules], off


def _breadth(row: tuple[set[str], str]) -> int:
    return len(row[0])


def find_rule(rules: Sequence[Rule], name: str) -> Rule:
    for rule in rules:
        if rule.id == name.lower():
            return rule
    raise _unknown(name, [rule.id for rule in rules])


def _named(rules: Sequence[Rule], texts: Sequence[str]) -> set[str]:
    groups: dict[str, set[str]] = {}
    for rule in rules:
        for name in (rule.id, rule.family, f"cwe-{rule.cwe}"):
            groups.setdefault(name, set()).add(rule.id)
    names = [name.strip() for text in texts for name in text.split(",") if name.strip()]
    for name in names:
        if name.lower() not in groups:
            raise _unknown(name, list(groups))
    return {rule for name in names for rule in groups[name.lower()]}


def _unknown(name: str, known: list[str]) -> RuleError:
    # A near number is no near weakness.
    words = [each for each in known if not each.startswith("cwe-")]
    near = [each for each in words if each.startswith(name.lower())]
    near += get_close_matches(name.lower(), words, 1)
    hint = f"did you mean {near[0]}?" if near else "`jarvet rules` lists them"
    return RuleError(f"there is no rule {name}: {hint}")
