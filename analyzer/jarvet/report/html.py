"""A scan's result as one web page that needs no network.

The page holds the result as data, and makes elements only for what is in view. Long paths share
most of their places, so each file, method, message and source line is stored once.
"""

import base64
import hashlib
import re
from collections.abc import Iterable
from importlib import resources
from typing import Final

import msgspec

from jarvet import __version__
from jarvet.findings import LEVELS, Finding, Place, ScanResult, Step, Suppression
from jarvet.report import wording
from jarvet.report.sources import SourceRoots
from jarvet.report.wording import counted, printable
from jarvet_rules.schema import Rule

_CONTEXT_LINES: Final = 2
_LONGEST_LINE: Final = 500


def render(result: ScanResult, sources: SourceRoots) -> str:
    tables = _Tables(sources)
    findings = [_finding(finding, tables) for finding in sorted(result.findings, key=_urgency)]
    broken = {finding.rule for finding in result.findings}
    data = {
        "version": __version__,
        "context": _CONTEXT_LINES,
        "findings": findings,
        "texts": [printable(text) for text in tables.texts],
        "files": tables.files,
        "rules": [_rule(rule) for rule in result.rules if rule.id in broken],
        "scanned": f"Scanned {counted(result.classes, 'class', 'classes')} "
        f"with {counted(len(result.rules), 'rule')}",
        "fixed": result.fixed,
        "skipped": wording.skipped_counts(item.kind for item in result.skipped),
        "faults": wording.incomplete(result.faults) if result.faults else "",
        "remarks": _remarks(result, sources),
    }
    page = resources.files("jarvet.report").joinpath("findings.html").read_text(encoding="utf-8")
    page = page.replace("STYLE_HASH", _hash(page, "style"))
    page = page.replace("SCRIPT_HASH", _hash(page, "script"))
    # Without a "<", no string can end the script element or open a comment in it.
    return page.replace("SCAN_DATA", msgspec.json.encode(data).decode().replace("<", "\\u003c"))


def _urgency(finding: Finding) -> tuple[bool, int]:
    return finding.baseline == "unchanged", -LEVELS.index(finding.level)


class _Tables:
    """What the findings refer to by number."""

    def __init__(self, sources: SourceRoots) -> None:
        self.texts: dict[str, int] = {}
        self.files: list[tuple[str, dict[int, str]]] = []
        self._sources = sources
        self._numbers: dict[str, int] = {}
        self._quoted: set[tuple[int, int]] = set()

    def step(self, step: Step) -> tuple[int, int, int, int]:
        """The file, line, method and message."""
        place = step.place
        return self._file(place), place.line, self._text(place.method), self._text(step.message)

    def _text(self, text: str) -> int:
        return self.texts.setdefault(text, len(self.texts))

    def _file(self, place: Place) -> int:
        """The number of the file, which from now on has the lines around `place`."""
        number = self._numbers.setdefault(place.file, len(self._numbers))
        if number == len(self.files):
            self.files.append((printable(self._sources.path(place.file)), {}))
        if place.line > 0 and (number, place.line) not in self._quoted:
            self._quoted.add((number, place.line))
            self.files[number][1].update(self._around(place))
        return number

    def _around(self, place: Place) -> Iterable[tuple[int, str]]:
        first = max(place.line - _CONTEXT_LINES, 1)
        lines = self._sources.lines(place.file)[first - 1 : place.line + _CONTEXT_LINES]
        for line, written in enumerate(lines, first):
            if code := written.rstrip().expandtabs(4):
                cut = "..." if len(code) > _LONGEST_LINE else ""
                yield line, printable(code[:_LONGEST_LINE]) + cut


def _finding(finding: Finding, tables: _Tables) -> dict[str, object]:
    harm = Step(finding.place, finding.message)
    steps = finding.steps
    if not steps or steps[-1].place != finding.place:
        steps = (*steps, harm)
    return {
        "rule": printable(finding.rule),
        "level": finding.level,
        "baseline": finding.baseline,
        "fingerprint": printable(finding.fingerprint),
        "condition": printable(finding.condition),
        "harm": tables.step(harm),
        "steps": [tables.step(step) for step in steps],
    }


def _rule(rule: Rule) -> dict[str, object]:
    return {
        "id": printable(rule.id),
        "cwe": rule.cwe,
        "title": wording.paragraph(rule.title),
        "why": wording.paragraph(rule.why),
        "help": wording.sentence(rule.help),
        "bad": "\n".join(wording.code_lines(rule.bad)),
        "good": "\n".join(wording.code_lines(rule.good)),
    }


def _remarks(result: ScanResult, sources: SourceRoots) -> list[dict[str, object]]:
    """The lists of the overview: what else a reader needs in order to judge the findings."""
    suppressed = [
        f"{wording.position(sources.path(item.finding.place.file), item.finding.place.line)}: "
        f"{item.finding.rule}, by {_suppression(item.by)}"
        for item in result.suppressed
    ]
    refuted = [
        f"{wording.position(sources.path(each.place.file), each.place.line)}: {each.rule}"
        + (f", which would need {each.condition}" if each.condition else "")
        for each in result.refuted
    ]
    # Hundreds of queries may share one reason, and would bury a class that was not read at all.
    queries_last = sorted(result.skipped, key=lambda item: item.kind == "query")
    lists = (
        (
            "Internal errors",
            "jarvet failed on this code, so findings may be missing.",
            [wording.fault(item) for item in result.faults],
        ),
        (
            "Skipped",
            "This work was not done, so there may be more to find.",
            [f"{item.kind} {item.what}: {item.reason}" for item in queries_last],
        ),
        ("Warnings", "", result.warnings),
        ("Suppressed findings", "", suppressed),
        ("Refuted candidates", "None of their paths can run.", refuted),
        ("Unused suppressions", "", [_suppression(item) for item in result.unused_suppressions]),
        ("Missing classes", wording.CLASSPATH_ADVICE, result.missing_classes),
    )
    return [
        {"heading": heading, "advice": advice, "items": [printable(item) for item in items]}
        for heading, advice, items in lists
        if items
    ]


def _suppression(suppression: Suppression) -> str:
    rules = f" [{', '.join(suppression.rules)}]" if suppression.rules else ""
    reason = f": {suppression.reason}" if suppression.reason else ""
    return f"{suppression.origin}{rules}{reason}"


def _hash(page: str, tag: str) -> str:
    """What lets the template's own `tag` element, and no other, through the page's policy."""
    (content,) = re.findall(f"<{tag}>(.*?)</{tag}>", page, re.DOTALL)
    return f"sha256-{base64.b64encode(hashlib.sha256(content.encode()).digest()).decode()}"
