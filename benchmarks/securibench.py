"""Verdicts on SecuriBench Micro 1.08.

Its labels, by Benjamin Livshits, are comments on the sinks' lines. The corrections below are
model-labelled, though IFSpec's authors had already noted the faults in the first six programs.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Final

from benchmarks.sarif_findings import Finding
from benchmarks.verdicts import Verdict

_CWES: Final = frozenset({22, 78, 79, 89, 90, 113, 501, 601, 643, 918})
_LABEL: Final = re.compile(r"/\*\s*(BAD|OK)\s*\*/")
_CORRECTIONS: Final = {
    ("Aliasing3", 46): "OK",  # The element is read before the input is stored.
    ("Basic8", 49): "OK",  # Needs set bits in a fresh bit set.
    ("Basic28", 72): "OK",  # Needs a true element in a fresh array.
    ("Basic28", 140): "OK",  # Likewise.
    ("Collections2", 50): "OK",  # The last element is a constant.
    ("Collections3", 49): "OK",  # The list that is read is empty.
    ("Collections3", 51): "OK",  # Likewise.
    ("Collections8", 51): "OK",  # Position 0 holds a constant.
    ("Collections13", 52): "OK",  # A constant was put in front of the input.
    ("Collections13", 54): "BAD",  # The only element is a copy of the input.
    ("Datastructures1", 58): "BAD",  # The tag's getter returns the field with the input.
}


def judge(labels: Path, findings: Iterable[Finding]) -> Iterator[Verdict]:
    """`labels` is `src/securibench/micro`, or a folder above it. The line must be exact."""
    reported = {(finding.file, finding.line) for finding in findings if finding.cwes & _CWES}
    for source in sorted(labels.rglob("*.java")):
        # Not splitlines(), which also breaks at form feeds and at Latin-1's byte 0x85.
        for number, line in enumerate(source.read_text(encoding="latin-1").split("\n"), 1):
            if label := _LABEL.search(line):
                place = source.stem, number
                real = _CORRECTIONS.get(place, label[1]) == "BAD"
                yield Verdict(f"{source.stem}:{number}", "taint", real, place in reported)
