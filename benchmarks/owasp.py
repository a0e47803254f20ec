"""Verdicts on the OWASP Benchmark 1.2. The labels are the OWASP project's, and stand as shipped."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Final

from benchmarks.sarif_findings import Finding, ScoreError, grouped
from benchmarks.verdicts import Verdict

INJECTION: Final = ("cmdi", "ldapi", "pathtraver", "sqli", "trustbound", "xpathi", "xss")
TRUST_BOUNDARY: Final = 501


def judge(labels: Path, findings: Iterable[Finding]) -> Iterator[Verdict]:
    """`labels` is `expectedresults-1.2.csv`. A case needs its own CWE, anywhere in its file."""
    reported = {(finding.file, cwe) for finding in findings for cwe in finding.cwes}
    rows = labels.read_text(encoding="utf-8", errors="replace").splitlines()
    for number, row in enumerate(rows, 1):
        if row.startswith("#") or not row.strip():
            continue
        match [cell.strip() for cell in row.split(",")]:
            case [name, category, "true" | "false" as real, cwe] if cwe.isdecimal():
                flagged = (name, grouped(int(cwe))) in reported
                yield Verdict(name, category, real == "true", flagged)
            case _:
                raise ScoreError(f"{labels}:{number}: expected name,category,true|false,CWE")
