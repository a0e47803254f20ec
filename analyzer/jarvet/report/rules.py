"""The pages of `jarvet rules`."""

import re
from collections.abc import Iterator, Sequence
from typing import Final

import msgspec
from rich.text import Text

from jarvet.report.automata import as_data, describe
from jarvet.report.document import encode
from jarvet.report.terminal import LEVEL_STYLES, to_string, wrapped
from jarvet.report.wording import code_lines, paragraph, sentence
from jarvet_rules.automata import Automaton
from jarvet_rules.schema import Rule

# Raised when a key is removed or changes its meaning, not when one is added.
FORMAT: Final = 1

_HEADINGS: Final = ("RULE", "FAMILY", "LEVEL", "CWE")


def render_list(rules: Sequence[Rule], *, colour: bool, width: int) -> str:
    rows = [(rule.id, rule.family, rule.level, f"CWE-{rule.cwe}") for rule in rules]
    widths = [max(map(len, column)) + 2 for column in zip(_HEADINGS, *rows, strict=True)]
    lines = [Text("".join(map(str.ljust, _HEADINGS, widths)) + "FINDS", "dim")]
    for rule, row in zip(rules, rows, strict=True):
        styles = ("bold", "", LEVEL_STYLES[rule.level], "")
        cells = Text.assemble(*zip(map(str.ljust, row, widths), styles, strict=True))
        lines += wrapped(cells, paragraph(rule.title), width)
    lines.append(Text())
    lines += wrapped(
        Text(), "For an explanation with examples, run: jarvet rules RULE", width, "dim"
    )
    return to_string(lines, colour=colour)


def render_rule(rule: Rule, automata: Sequence[Automaton] = (), *, colour: bool, width: int) -> str:
    facts = f", {rule.family}, CWE-{rule.cwe}"
    if rule.severity is not None:
        facts += f", security severity {rule.severity:g} of 10"
    lines = [
        *wrapped(Text(f"{rule.id}: ", "bold"), paragraph(rule.title), width, "bold"),
        Text.assemble((rule.level, LEVEL_STYLES[rule.level]), facts),
        Text(),
        *wrapped(Text(), paragraph(rule.why), width),
        Text(),
        *wrapped(Text(), sentence(rule.help), width),
        *_example(Text("Bad:", "bold red"), rule.bad),
        *_example(Text("Good:", "bold green"), rule.good),
        *(line for automaton in automata for line in describe(automaton, width)),
    ]
    return to_string(lines, colour=colour)


def render_json(rules: Sequence[Rule], automata: Sequence[Automaton] = ()) -> str:
    listed, protocols = msgspec.to_builtins(list(rules)), [as_data(each) for each in automata]
    return encode({"format": FORMAT, "rules": listed, "protocols": protocols})


def render_markdown(rules: Sequence[Rule]) -> str:
    lines = ["# Rule reference", "", "Written by `jarvet rules --format markdown`.", ""]
    lines += ["| Rule | Family | Level | CWE | Finds |", "|---|---|---|---|---|"]
    for rule in rules:
        cells = (f"[`{rule.id}`](#{rule.id})", rule.family, rule.level, str(rule.cwe))
        lines.append(f"| {' | '.join(cells)} | {_literal(rule.title)} |")
    for rule in rules:
        lines += ["", f"## {rule.id}", "", _literal(rule.why), "", _literal(sentence(rule.help))]
        for heading, code in (("Bad:", rule.bad), ("Good:", rule.good)):
            lines += ["", heading, "", "```java", *code_lines(code), "```"]
    return "\n".join(lines) + "\n"


def _literal(text: str) -> str:
    return re.sub(r"[\\<*_|\[$]", r"\\\g<0>", paragraph(text))


def _example(heading: Text, code: str) -> Iterator[Text]:
    """Code is not wrapped, so that it can be copied."""
    yield Text()
    yield heading
    for line in code_lines(code):
        yield Text(f"    {line}".rstrip())
