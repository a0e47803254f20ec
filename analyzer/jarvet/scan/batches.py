"""Group jobs into batches. No outcome depends on the grouping; only the time does.

The jobs of a batch share their answers. So large batches make a first scan faster, and small ones
leave less to do again after a change.
"""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Final

from jarvet.checks.work import Job

# A program is cut into this many, within these limits on the bytes of their class files.
BATCHES: Final = 64
MIN_BYTES: Final = 20_000
MAX_BYTES: Final = 400_000
_MAX_TAINT_JOBS: Final = 4


def share_out(
    jobs: Sequence[Job], size_of: Callable[[str], int], program_size: int, workers: int
) -> list[list[Job]]:
    """Those of taint are the longest, so they come first."""
    taint = [job for job in jobs if job.check == "taint"]
    count = min(len(taint), max(workers, -(-len(taint) // _MAX_TAINT_JOBS)))
    batches = [taint[start::count] for start in range(count)]
    batches += [[job] for job in jobs if not job.classes]
    others = [job for job in jobs if job.classes and job.check != "taint"]
    others.sort(key=_class_of)
    groups = [(size_of(name), list(own)) for name, own in groupby(others, _class_of)]
    left = sum(size for size, _ in groups)
    room = 0
    for size, own in groups:
        if room <= 0:
            # They shrink toward the end, so that the workers finish together.
            room = max(MIN_BYTES, min(MAX_BYTES, program_size // BATCHES, left // workers))
            batches.append([])
        batches[-1] += own
        room, left = room - size, left - size
    return batches


def _class_of(job: Job) -> str:
    return job.classes[0]
