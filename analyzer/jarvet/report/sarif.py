"""SARIF 2.1.0, in the subset that GitHub, GitLab, SonarQube and reviewdog all accept.

Section numbers refer to the OASIS standard.
"""

import gzip
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Final
from urllib.parse import quote

from jarvet import __version__
from jarvet.findings import FINGERPRINT_KEY, Finding, Place, ScanResult, Step
from jarvet.report import wording
from jarvet.report.document import Object, encode
from jarvet.report.sources import SourceRoots
from jarvet.report.story import story
from jarvet.report.urgency import most_urgent_first
from jarvet.report.wording import paragraph, printable, sentence
from jarvet_rules.schema import Level, Rule

_SCHEMA: Final = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
# GitHub rejects a log with a longer description; GitLab drops a result with a longer message.
_LONGEST_DESCRIPTION: Final = 1024
_LONGEST_MESSAGE: Final = 2048
_LONGEST_SNIPPET: Final = 500
# More is an error to the SARIF Multitool's rule GH1004.
_MOST_STEPS: Final = 100
_MOST_RESULTS: Final = 25_000
# GitHub takes 10 MB. The rest is room for the fingerprints that its upload action adds.
_MOST_GZIPPED_BYTES: Final = 9_000_000
# In a log that is too large, long lists of skipped work give way before any result does.
_MOST_LISTED: Final = 1000


def render(result: ScanResult, sources: SourceRoots) -> str:
    return render_with_notice(result, sources)[0]


def render_with_notice(result: ScanResult, sources: SourceRoots) -> tuple[str, str]:
    """The log, and a warning of one line if results had to be left out of it."""
    rules = {rule.id: (index, rule) for index, rule in enumerate(result.rules)}
    ranked = most_urgent_first(result)[:_MOST_RESULTS]
    entries = {}
    for index in ranked:
        finding = result.findings[index]
        entries[index] = _result(finding, *rules[finding.rule], sources)

    def log_of(count: int, most_listed: int | None) -> str:
        return _log(result, [entries[index] for index in sorted(ranked[:count])], most_listed)

    kept = len(ranked)
    log = log_of(kept, None)
    if not _fits(log):
        kept = _most_that_fit(kept, lambda count: _fits(log_of(count, _MOST_LISTED)))
        log = log_of(kept, _MOST_LISTED)
    return log, _cut_notice(kept, len(result.findings))


def _fits(log: str) -> bool:
    data = log.encode()
    # Level 6 is the default of gzip and of Node.js, with which uploads are packed.
    return len(data) <= _MOST_GZIPPED_BYTES or len(gzip.compress(data, 6)) <= _MOST_GZIPPED_BYTES


def _most_that_fit(count: int, fits: Callable[[int], bool]) -> int:
    """To within 1%, since each try compresses a log of a hundred megabytes."""
    low, high, middle = 0, count + 1, count
    while high - low > max(1, low // 100):
        low, high = (middle, high) if fits(middle) else (low, middle)
        middle = (low + high) // 2
    return low


def _cut_notice(kept: int, total: int) -> str:
    if kept == total:
        return ""
    limit = f"{_MOST_RESULTS:,} results" if kept == _MOST_RESULTS else "10 MB gzipped"
    return (
        f"The SARIF report leaves out the {total - kept:,} least urgent of {total:,} findings, "
        f"as GitHub takes at most {limit}. It cannot serve as a baseline: "
        "scan fewer targets or rules at a time."
    )


def _log(result: ScanResult, entries: Sequence[Object], most_listed: int | None) -> str:
    driver = {
        "name": "jarvet",
        "version": __version__,
        "semanticVersion": __version__,
        "rules": [_rule(rule) for rule in result.rules],
    }
    notifications = list(_notifications(result, most_listed))
    properties = {"classes": result.classes, "suppressed": len(result.suppressed)}
    if result.refuted:
        properties["refuted"] = len(result.refuted)
    if result.fixed is not None:
        properties["fixed"] = result.fixed
    if notice := _cut_notice(len(entries), len(result.findings)):
        properties["cut"] = len(result.findings) - len(entries)
        notifications.insert(0, _notification("cut", "warning", notice))
    invocation = {
        "executionSuccessful": not result.faults,
        "toolExecutionNotifications": notifications,
    }
    run = {
        "tool": {"driver": driver},
        "invocations": [invocation],
        "results": entries,
        "properties": properties,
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
        "message": _message(story(finding, rule)),
        "locations": [_location(finding.place, sources)],
        "partialFingerprints": {FINGERPRINT_KEY: finding.fingerprint},
    }
    if finding.baseline:
        result["baselineState"] = finding.baseline
    if finding.condition:
        result["properties"] = {"condition": printable(finding.condition)}
    if finding.steps:
        flow = {"locations": [_step(step, sources) for step in _shortened(finding.steps)]}
        result["codeFlows"] = [{"threadFlows": [flow]}]
    return result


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


def _notifications(result: ScanResult, most_listed: int | None) -> Iterator[Object]:
    for fault in result.faults[:most_listed]:
        yield _notification("internal-error", "error", f"Internal error in {wording.fault(fault)}")
    listed = result.skipped[:most_listed]
    for item in listed:
        text = f"Skipped {item.kind} {item.what}: {item.reason}"
        yield _notification(f"skipped-{item.kind}", "warning", text)
    if rest := result.skipped[len(listed) :]:
        counts = wording.skipped_counts(item.kind for item in rest)
        yield _notification("warning", "warning", f"Also skipped, and not listed here: {counts}")
    for warning in result.warnings:
        yield _notification("warning", "warning", warning)
    if missing := result.missing_classes:
        text = f"{wording.missing_classes(len(missing))}. {wording.CLASSPATH_ADVICE}"
        yield {
            **_notification("missing-classes", "note", text),
            "properties": {"classes": [printable(name) for name in missing[:most_listed]]},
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
