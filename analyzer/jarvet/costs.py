"""Where the time of an analysis goes, for `scan --stats`. No result depends on it."""

from heapq import heappush, heappushpop
from time import perf_counter
from typing import Final

from jarvet_frontend.classfile.model import Method

SHOWN: Final = 10


class Costs:
    """`highest` has the seconds, the check and the subject of the costliest queries."""

    def __init__(self) -> None:
        self.highest: list[tuple[float, str, str]] = []

    def charge(self, check: str, subject: Method | str, start: float) -> None:
        seconds = perf_counter() - start
        is_full = len(self.highest) >= SHOWN
        if is_full and seconds <= self.highest[0][0]:
            return
        row = (seconds, check, subject if isinstance(subject, str) else subject.full_name)
        (heappushpop if is_full else heappush)(self.highest, row)
