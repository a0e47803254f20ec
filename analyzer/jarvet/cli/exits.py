"""How a command ends. Scripts depend on these numbers."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    FINDINGS = 1
    BAD_INPUT = 2
    INCOMPLETE = 3
    # As shells report a process that SIGINT ended.
    INTERRUPTED = 130


class CommandError(Exception):
    """What the user asked for cannot be done. The text names the culprit, then the cause."""
