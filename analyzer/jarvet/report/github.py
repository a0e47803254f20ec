"""Workflow commands, which GitHub Actions turns into annotations on a pull request.

The runner also obeys `##[command]` anywhere in a line that is not itself a command, so names from
the scanned code appear inside annotations only, never in the total.
"""

from collections import Counter
from typing import Final

from jarvet.findings import LEVELS, Finding, ScanResult
from jarvet.report import wording
from jarvet.report.sources import SourceRoots
from jarvet.report.story import story
from jarvet.report.urgency import most_urgent_first
from jarvet.report.wording import counted, printable
from jarvet_rules.schema import Level, Rule

# GitHub silently drops a step's further annotations.
_MOST_PER_LEVEL: Final = 10
_COMMANDS: Final = {"error": "error", "warning": "warning", "note": "notice"}


def render(result: ScanResult, sources: SourceRoots) -> str:
    rules = {rule.id: rule for rule in result.rules}
    levels = Counter[Level]()
    lines = []
    for index in most_urgent_first(result):
        finding = result.findings[index]
        if finding.baseline == "unchanged":
            continue
        levels[finding.level] += 1
        if levels[finding.level] <= _MOST_PER_LEVEL:
            lines.append(_annotation(finding, rules[finding.rule], sources))
    lines.append(_total(result, levels, shown=len(lines)))
    # After the findings, which they must not push out of GitHub's ten.
    lines[-1:-1] = [
        f"::error title=Internal error in jarvet::{_data(wording.fault(each))}"
        for each in result.faults[:_MOST_PER_LEVEL]
    ]
    return "".join(f"{line}\n" for line in lines)


def _annotation(finding: Finding, rule: Rule, sources: SourceRoots) -> str:
    properties = {
        "file": sources.path(finding.place.file),
        "line": str(max(finding.place.line, 1)),
        "title": f"{wording.paragraph(rule.title)} ({rule.id})",
    }
    listed = ",".join(f"{name}={_property(value)}" for name, value in properties.items())
    return f"::{_COMMANDS[finding.level]} {listed}::{_data(story(finding, rule))}"


def _data(text: str) -> str:
    """`printable` leaves no line break, and a literal `%0A` must not become one."""
    return printable(text).replace("%", "%25")


def _property(text: str) -> str:
    return _data(text).replace(":", "%3A").replace(",", "%2C")


def _total(result: ScanResult, levels: Counter[Level], shown: int) -> str:
    noun = "finding" if result.fixed is None else "new finding"
    total = levels.total()
    if total:
        each = (counted(levels[level], level) for level in reversed(LEVELS) if levels[level])
        found = f"{counted(total, noun)} ({', '.join(each)})"
    else:
        found = f"no {noun}s"
    others = {
        "unchanged": len(result.findings) - total,
        "fixed": result.fixed,
        "suppressed": len(result.suppressed),
    }
    counts = [found, *(f"{count:,} {state}" for state, count in others.items() if count)]
    parts = [f"jarvet: {', '.join(counts)}."]
    if shown < total:
        parts.append(
            f"{total - shown:,} not shown, as GitHub takes {_MOST_PER_LEVEL} of each level: "
            "the text report has them all."
        )
    if result.skipped:
        skipped = wording.skipped_counts(item.kind for item in result.skipped)
        parts.append(f"Skipped {skipped}, so there may be more to find.")
    if result.faults:
        parts.append(f"{wording.incomplete(result.faults)}.")
    return " ".join(parts)
