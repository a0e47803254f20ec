"""Kotlin's source maps (JSR 45), which tell inlined code from the file's own lines."""

import re
from typing import Final

# inputStart[#file][,count]:outputStart[,outputStep]
_LINE_RANGE: Final = re.compile(r"(\d{1,9})(?:#\d+)?(?:,(\d{1,9}))?:(\d{1,9})(?:,(\d{1,9}))?")
_LAST_LINE: Final = 0xFFFF


def inlined_lines(source_map: str) -> dict[int, int]:
    """For each made-up line number of an inlined body, the line of the call that it replaced."""
    stratum = source_map.partition("*S KotlinDebug")[2].partition("*S ")[0]
    ranges = []
    for row in stratum.partition("*L")[2].split():
        parts = _LINE_RANGE.fullmatch(row)
        if parts is not None:
            first = int(parts[3])
            # Older compilers put the length in the count, newer ones in the step.
            length = int(parts[2] or 1) * int(parts[4] or 1)
            ranges.append((first, min(first + length, _LAST_LINE + 1), int(parts[1])))
    calls: dict[int, int] = {}
    done = 0
    for first, end, call in sorted(ranges):
        for line in range(max(first, done), end):
            calls[line] = call
        done = max(done, end)
    return calls
