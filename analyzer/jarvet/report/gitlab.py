"""GitLab's Code Quality report.

Findings that a baseline knows stay in: GitLab compares the reports of two branches itself, and
would take the missing ones for fixed.
"""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import Final

import msgspec

from jarvet.findings import Fault, Finding, ScanResult
from jarvet.report import wording
from jarvet.report.sources import SourceRoots
from jarvet.report.story import story
from jarvet.report.wording import printable

_SEVERITIES: Final = {"error": "critical", "warning": "major", "note": "info"}


def render(result: ScanResult, sources: SourceRoots) -> str:
    rules = {rule.id: rule for rule in result.rules}
    items = [
        {
            "description": story(finding, rules[finding.rule]),
            "check_name": finding.rule,
            "fingerprint": fingerprint,
            "severity": _SEVERITIES[finding.level],
            "location": {
                "path": printable(sources.path(finding.place.file)),
                "lines": {"begin": max(finding.place.line, 1)},
            },
        }
        for finding, fingerprint in zip(result.findings, _distinct(result.findings), strict=True)
    ]
    encoded = msgspec.json.encode([*map(_fault, result.faults), *items])
    return msgspec.json.format(encoded, indent=2).decode() + "\n"


def _fault(fault: Fault) -> dict[str, object]:
    """The format has no other way to say that what looks fixed may only have been lost."""
    text = printable(f"Findings may be missing: internal error in {wording.fault(fault)}")
    return {
        "description": text,
        "check_name": "internal-error",
        "fingerprint": hashlib.sha256(text.encode()).hexdigest()[:32],
        "severity": "blocker",
        "location": {"path": ".", "lines": {"begin": 1}},
    }


def _distinct(findings: Sequence[Finding]) -> list[str]:
    """GitLab shows equal fingerprints as one, so copies get a number, which outlives moved lines.

    New findings are numbered last, so that one added above an old copy does not take its identity.
    """
    fingerprints = [finding.fingerprint for finding in findings]
    seen = Counter[str]()
    for index in sorted(range(len(findings)), key=lambda each: findings[each].baseline == "new"):
        shared = fingerprints[index]
        seen[shared] += 1
        if seen[shared] > 1:
            fingerprints[index] = f"{shared}-{seen[shared]}"
    return fingerprints
