"""A finding in one message, for consumers that show no path and no help beside it."""

from jarvet.findings import Finding
from jarvet.report import wording
from jarvet.report.wording import printable, sentence
from jarvet_rules.schema import Rule


def story(finding: Finding, rule: Rule) -> str:
    """What happens, where it starts, and the remedy, as one printable line."""
    parts = [sentence(finding.message)]
    if finding.place.line <= 0:
        method = wording.short_method(finding.place.method)
        parts.append(f"This happens in {method}, on a line that the class file does not record.")
    if finding.steps and (start := finding.steps[0].place) != finding.place:
        where = wording.position(start.file.rpartition("/")[2], start.line)
        parts.append(f"The path starts in {wording.short_method(start.method)} ({where}).")
    if finding.condition:
        parts.append(f"It happens only when {finding.condition}.")
    return printable(" ".join([*parts, sentence(rule.help)]))
