"""How far a process may grow before it gives up its IR, in memory blocks of about 80 bytes.

Some questions, such as who calls a method, touch the whole program. The room grows with that, or
a large program would lower those parts both more often and at a higher cost.
"""

from typing import Final

# Forking anew costs a tenth of what collecting does.
MIN_TO_RETIRE: Final = 2_500_000
MIN_TO_COLLECT: Final = 5_000_000
# All workers together get a block for this many bytes of class files, up to a limit.
_BYTES_PER_BLOCK: Final = 3
_MAX_SHARED: Final = 14_000_000


def to_retire(program_size: int, workers: int) -> int:
    return max(MIN_TO_RETIRE, _share(program_size, workers))


def to_collect(program_size: int, workers: int) -> int:
    return max(MIN_TO_COLLECT, _share(program_size, workers))


def _share(program_size: int, workers: int) -> int:
    return min(_MAX_SHARED, program_size // _BYTES_PER_BLOCK) // workers
