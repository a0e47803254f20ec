"""The report for scripts. docs/reports.md describes its keys."""

from collections import Counter
from typing import Final

from jarvet import __version__
from jarvet.findings import LEVELS, Finding, Place, ScanResult, Suppression
from jarvet.report.document import Object, encode
from jarvet.report.sources import SourceRoots
from jarvet.report.wording import printable

# Raised when a key is removed or changes its meaning, not when one is added.
FORMAT: Final = 1


def render(result: ScanResult, sources: SourceRoots) -> str:
    return encode(document(result, sources))


def document(result: ScanResult, sources: SourceRoots) -> Object:
    levels = Counter(finding.level for finding in result.findings)
    new = sum(finding.baseline == "new" for finding in result.findings)
    return {
        "format": FORMAT,
        "tool": {"name": "jarvet", "version": __version__},
        "summary": {
            "classes": result.classes,
            "findings": len(result.findings),
            "levels": {level: levels[level] for level in reversed(LEVELS)},
            "new": None if result.fixed is None else new,
            "fixed": result.fixed,
            "suppressed": len(result.suppressed),
            "refuted": len(result.refuted),
        },
        "findings": [_finding(finding, sources) for finding in result.findings],
        "suppressed": [
            {**_finding(each.finding, sources), "suppression": _suppression(each.by)}
            for each in result.suppressed
        ],
        "refuted": [_finding(finding, sources) for finding in result.refuted],
        "unused_suppressions": list(map(_suppression, result.unused_suppressions)),
        "rules": [
            {"id": rule.id, "cwe": rule.cwe, "title": rule.title, "help": rule.help}
            for rule in result.rules
        ],
        "skipped": [
            {"kind": item.kind, "what": printable(item.what), "reason": printable(item.reason)}
            for item in result.skipped
        ],
        "faults": [
            {
                "what": printable(item.what),
                "during": item.during,
                "error": printable(item.error),
            }
            for item in result.faults
        ],
        "missing_classes": [printable(name) for name in result.missing_classes],
        "warnings": [printable(warning) for warning in result.warnings],
    }


def _finding(finding: Finding, sources: SourceRoots) -> Object:
    return {
        "rule": finding.rule,
        "level": finding.level,
        "message": printable(finding.message),
        **_place(finding.place, sources),
        "fingerprint": finding.fingerprint,
        "baseline": finding.baseline,
        "condition": printable(finding.condition) or None,
        "steps": [
            {"message": printable(step.message), **_place(step.place, sources)}
            for step in finding.steps
        ],
    }


def _suppression(wish: Suppression) -> Object:
    rules = list(map(printable, wish.rules))
    return {"origin": printable(wish.origin), "rules": rules, "reason": printable(wish.reason)}


def _place(place: Place, sources: SourceRoots) -> Object:
    return {
        "file": printable(place.file),
        "line": place.line if place.line > 0 else None,
        "method": printable(place.method),
        "source": printable(sources.path(place.file)) if sources.find(place.file) else None,
    }
