"""Verdicts on the null and leak cases of Juliet Java 1.3.

Its labels, by the NSA's Center for Assured Software and published by NIST, are the names of its
files and methods. Leaving one family out is a model-labelled correction.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Final

from benchmarks.sarif_findings import Finding, grouped
from benchmarks.verdicts import Verdict

_FILE: Final = re.compile(
    r"(?P<case>CWE(?P<cwe>476|690|404|772|775)_\w+_\d\d)(?P<suffix>[a-z]?|_\w+)"
)
_NULL: Final = 476
# The bad side has a redundant check, but never dereferences null.
_LEFT_OUT: Final = "null_check_after_deref"


def judge(labels: Path, findings: Iterable[Finding]) -> Iterator[Verdict]:
    """`labels` is a folder above the sources. Leaks are too few for a rate, so are only counted."""
    flagged = set()
    for finding in findings:
        file = _FILE.fullmatch(finding.file)
        if file and grouped(int(file["cwe"])) in finding.cwes:
            name = (file["suffix"] + finding.method).lower()
            flagged |= {(file["case"], side) for side in ("bad", "good") if side in name}
    files = filter(None, (_FILE.fullmatch(source.stem) for source in labels.rglob("*.java")))
    for case, cwe in sorted({(file["case"], int(file["cwe"])) for file in files}):
        if _LEFT_OUT in case:
            continue
        scored = grouped(cwe) == _NULL
        category = "null" if scored else f"CWE{cwe}"
        for side in ("bad", "good"):
            yield Verdict(case, category, side == "bad", (case, side) in flagged, scored)
