"""Policies in TOML, over a lattice. docs/ifc.md explains the format."""

import re
from itertools import combinations, pairwise
from typing import Any, Final

from jarvet.checks.ifc.policy import Item, Member, Policy, PolicyError
from jarvet_rules.spelling import hint
from jarvet_rules.toml_text import TomlError, parse_toml

FORMAT: Final = 1
_MAX_LEVELS: Final = 256
_KEYS: Final = {
    "source": ("method", "field", "value", "level"),
    "sink": ("method", "field", "value", "level"),
    "declassify": ("method", "from", "to"),
}
_MEMBER: Final = re.compile(r"([^()]+)\.([^.()]+)(?:\(([^()]*)\))?")
_VALUE: Final = re.compile(r"return|exception|this|args|arg\d{1,3}")


def read_toml(file: str, text: str) -> Policy:
    try:
        table = parse_toml(text)
    except TomlError as error:
        raise PolicyError(f"{file}: {error}") from None
    if table.get("format") != FORMAT or table["format"] is True:
        raise PolicyError(f"{file}: the file must start with format = {FORMAT}, without quotes")
    _check_keys(file, table, ("format", "levels", *_KEYS))
    levels, flows = _lattice(f"{file}: levels", table.get("levels", "low < high"))
    items: dict[str, list[Item]] = {}
    for kind in _KEYS:
        entries = table.get(kind, [])
        if not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
            raise PolicyError(f"{file}: start each {kind} with [[{kind}]]")
        items[kind] = [
            _item(f"{file}: [[{kind}]] number {number}", kind, entry, levels)
            for number, entry in enumerate(entries, 1)
        ]
    for kind in ("source", "sink"):
        if not items[kind]:
            raise PolicyError(f"{file}: there is no [[{kind}]], so there is nothing to check")
    policy = Policy(levels, flows, *map(tuple, items.values()))
    for each in policy.declassifiers:
        if not policy.allows(each.level, each.accepts):
            raise PolicyError(f"{each.where}: {each.level} is not below {each.accepts}")
    return policy


def parse_member(where: str, kind: str, text: str) -> Member:
    parts = _MEMBER.fullmatch("".join(text.split()))
    if parts is None or (kind == "field" and parts[3] is not None):
        example = "com.acme.Shop.pin" if kind == "field" else "com.acme.Shop.add(int)"
        raise PolicyError(f"{where}: {text!r} is not a {kind} such as {example}")
    parameters = None if parts[3] is None else tuple(filter(None, parts[3].split(",")))
    return Member("field" if kind == "field" else "method", parts[1], parts[2], parameters)


def _check_keys(where: str, table: dict[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            raise PolicyError(f"{where}: unknown key `{key}`{hint(key, known)}")


def _item(where: str, kind: str, entry: dict[str, Any], levels: tuple[str, ...]) -> Item:
    _check_keys(where, entry, _KEYS[kind])
    for key, given in entry.items():
        if not isinstance(given, str):
            raise PolicyError(f"{where}: {key} must be text in quotes")
    named = [key for key in ("method", "field") if key in entry]
    if len(named) != 1:
        raise PolicyError(
            f"{where}: name {'a method' if kind == 'declassify' else 'a method or a field'}"
        )
    member = parse_member(where, named[0], entry[named[0]])
    value = entry.get("value", "args" if kind == "sink" else "return")
    if member.kind == "field" and "value" in entry:
        raise PolicyError(f"{where}: a field has no `value`")
    if not _VALUE.fullmatch(value):
        raise PolicyError(f"{where}: value: {value!r} is not return, exception, this, args or arg0")
    given = [entry.get(key) for key in (("to", "from") if kind == "declassify" else ("level",))]
    for key, level in zip(
        ("to", "from") if kind == "declassify" else ("level",), given, strict=True
    ):
        if level not in levels:
            problem = "is missing" if level is None else f"{level!r} is not among the levels"
            raise PolicyError(f"{where}: `{key}` {problem}{hint(level or '', levels)}")
    return Item(where, member, "" if member.kind == "field" else value, *map(str, given))


def _lattice(where: str, chains: object) -> tuple[tuple[str, ...], frozenset[tuple[str, str]]]:
    chains = [chains] if isinstance(chains, str) else chains
    if not isinstance(chains, list) or not chains or not all(isinstance(c, str) for c in chains):
        raise PolicyError(f'{where}: write chains, as in ["low < mid < high"]')
    above: dict[str, set[str]] = {}
    for chain in chains:
        names = [each.strip() for each in chain.split("<")]
        if not all(re.fullmatch(r"[\w.+-]+", name) for name in names):
            raise PolicyError(f'{where}: {chain!r} is not a chain such as "low < high"')
        for name in names:
            above.setdefault(name, {name})
        for lower, higher in pairwise(names):
            above[lower].add(higher)
    if len(above) > _MAX_LEVELS:
        raise PolicyError(f"{where}: there are more than {_MAX_LEVELS}")
    for middle in above:
        for higher_ones in above.values():
            higher_ones |= above[middle] if middle in higher_ones else set()
    below = {name: {other for other in above if name in above[other]} for name in above}
    for one, other in combinations(above, 2):
        if one in above[other] and other in above[one]:
            raise PolicyError(f"{where}: {one} and {other} are each below the other")
        for beyond, bound in ((above, "least upper"), (below, "greatest lower")):
            common = beyond[one] & beyond[other]
            if not any(len(beyond[each]) == len(common) for each in common):
                raise PolicyError(f"{where}: no lattice: {one} and {other} have no {bound} bound")
    return tuple(above), frozenset([(name, each) for name in above for each in above[name]])
