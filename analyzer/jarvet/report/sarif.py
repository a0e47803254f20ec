"""SARIF 2.1.0, in the subset that GitHub, GitLab, SonarQube and reviewdog all accept.

Section numbers refer to the OASIS standard.
"""

import os
from collections.abc import Iterator
from typing import Final
from urllib.parse import quote

from jarvet import __version__
from jarvet.findings import Finding, Place, ScanResult, Step
from jarvet.report import wording
from jarvet.report.document import Object, encode
from jarvet.report.sources import SourceRoots
from jarvet.report.wording import paragraph, printable, sentence
from jarvet_rules.schema import Level, Rule

# GitHub computes primaryLocationLineHash itself and warns about any other value under that key.
FINGERPRINT_KEY: Final = "jarvet/v1"

_SCHEMA: Final = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
# GitHub rejects a log with a longer description; GitLab drops a result with a longer message.
_LONGEST_DESCRIPTION: Final = 1024
_LONGEST_MESSAGE: Final = 2048
_LONGEST_SNIPPET: Final = 500
# More is an error to the SARIF Multitool's rule GH1004.
_MOST_STEPS: Final = 100


def render(result: ScanResult, sources: SourceRoots) -> str:
    rules = {rule.id: (index, rule) for index, rule in enumerate(result.rules)}
    driver = {
        "name": "jarvet",
        "version": __version__,
        "semanticVersion": __version__,
        "rules": [_rule(rule) for rule in result.rules],
    }
    invocation = {
        "executionSuccessful": True,
        "toolExecutionNotifications": list(_notifications(result)),
    }
    run = {
        "tool": {"driver": driver},
        "invocations": [invocation],
        "results": [_result(finding, *rules[finding.rule], sources) for finding in result.findings],
        "properties": {"classes": result.classes},
    }
    return encode({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})


def _rule(rule: Rule) -> Object:
    tags = [f"external/cwe/cwe-{rule.cwe}"]
    properties: Object = {"tags": tags}
    if rule.severity is not None:
        tags.append("security")
        # GitHub fails the upload on a JSON number.
        properties["security-severity"] = str(float(rule.severity))
    advice = f"{paragraph(rule.why)}\n\n{sentence(rule.help)}"
    bad, good = ("\n".join(wording.code_lines(code)) for code in (rule.bad, rule.good))
    return {
        "id": rule.id,
        "shortDescription": {"text": _cut(paragraph(rule.title), _LONGEST_DESCRIPTION)},
        "fullDescription": {"text": _cut(paragraph(rule.why), _LONGEST_DESCRIPTION)},
        "helpUri": f"https://cwe.mitre.org/data/definitions/{rule.cwe}.html",
        "help": {
            "text": f"{advice}\n\nBad:\n{bad}\n\nGood:\n{good}",
            "markdown": f"{advice}\n\nBad:\n\n```java\n{bad}\n```\n\nGood:\n\n```java\n{good}\n```",
        },
        "defaultConfiguration": {"level": rule.level},
        "properties": properties,
    }


def _result(finding: Finding, index: int, rule: Rule, sources: SourceRoots) -> Object:
    result: Object = {
        "ruleId": rule.id,
        "ruleIndex": index,
        "level": finding.level,
        "message": _message(_story(finding, rule)),
        "locations": [_location(finding.place, sources)],
        "partialFingerprints": {FINGERPRINT_KEY: finding.fingerprint},
    }
    if finding.steps:
        flow = {"locations": [_step(step, sources) for step in _shortened(finding.steps)]}
        result["codeFlows"] = [{"threadFlows": [flow]}]
    return result


def _story(finding: Finding, rule: Rule) -> str:
    """A message that stands on its own, because some consumers show no code flow and no help."""
    parts = [sentence(finding.message)]
    if finding.place.line <= 0:
        method = wording.short_method(finding.place.method)
        parts.append(f"This happens in {method}, on a line that the class file does not record.")
    if finding.steps and (start := finding.steps[0].place) != finding.place:
        where = wording.position(start.file.rpartition("/")[2], start.line)
        parts.append(f"The path starts in {wording.short_method(start.method)} ({where}).")
    return " ".join([*parts, sentence(rule.help)])


def _shortened(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    if len(steps) <= _MOST_STEPS:
        return steps
    half = _MOST_STEPS // 2
    head, gap, tail = steps[: half - 1], steps[half - 1 : -half], steps[-half:]
    notice = Step(gap[0].place, f"{len(gap):,} steps from here on are left out")
    return (*head, notice, *tail)


def _step(step: Step, sources: SourceRoots) -> Object:
    return {"location": {**_location(step.place, sources), "message": _message(step.message)}}


def _location(place: Place, sources: SourceRoots) -> Object:
    # GitHub requires a region and rejects line 0, so the top of the file stands for "unknown".
    region: Object = {"startLine": max(place.line, 1)}
    if code := sources.line(place):
        region["snippet"] = {"text": _cut(printable(code), _LONGEST_SNIPPET)}
    method = {
        "name": printable(wording.short_method(place.method).rpartition(".")[2]),
        "fullyQualifiedName": printable(place.method),
        "kind": "member",
    }
    return {
        "physicalLocation": {"artifactLocation": {"uri": _uri(place, sources)}, "region": region},
        "logicalLocations": [method],
    }


def _uri(place: Place, sources: SourceRoots) -> str:
    path = sources.path(place.file)
    if sources.find(place.file):
        return quote(os.fsencode(path))
    return quote(path, errors="backslashreplace")


def _notifications(result: ScanResult) -> Iterator[Object]:
    for item in result.skipped:
        text = f"Skipped {item.kind} {item.what}: {item.reason}"
        yield _notification(f"skipped-{item.kind}", "warning", text)
    for warning in result.warnings:
        yield _notification("warning", "warning", warning)
    if missing := result.missing_classes:
        text = f"{wording.missing_classes(len(missing))}. {wording.CLASSPATH_ADVICE}"
        yield {
            **_notification("missing-classes", "note", text),
            "properties": {"classes": [printable(name) for name in missing]},
        }


def _notification(kind: str, level: Level, text: str) -> Object:
    return {"descriptor": {"id": kind}, "level": level, "message": _message(text)}


def _message(text: str) -> Object:
    """Literal text: braces would be placeholders (3.11.5), and `[a](b)` a link (3.11.6)."""
    text = printable(text).replace("{", "{{").replace("}", "}}").replace("](", "] (")
    return {"text": _cut(text, _LONGEST_MESSAGE)}


def _cut(text: str, limit: int) -> str:
    if len(text) <= limit:
        return text
    # The cut must not leave half of a doubled brace.
    return text[: limit - len("...")].rstrip("{}") + "..."
