"""What the client asks of a worker for one artifact, and what it gets back."""

from enum import StrEnum
from typing import Final

import msgspec

# The files in the scratch folder of one scan.
JOB: Final = "job"
OUTCOME: Final = "outcome"
SARIF: Final = "sarif"


class RuleText(msgspec.Struct, frozen=True):
    name: str
    text: str


class Settings(msgspec.Struct, frozen=True):
    """All that a report depends on, but for the artifact and for jarvet itself."""

    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    notes: bool = False
    rules: tuple[RuleText, ...] = ()
    sources: str = "remote"
    callgraph: str = "cha"
    context: str | None = None
    # The world and the kind of certificate, if summaries are made in place of reports.
    summaries: tuple[str, str] | None = None

    @property
    def suffix(self) -> str:
        return ".sarif" if self.summaries is None else ".summaries"


class Allowance(msgspec.Struct, frozen=True):
    seconds: float
    megabytes: int


class Job(msgspec.Struct, frozen=True):
    """`path` is where the client has the artifact, in printable form. No worker opens it."""

    path: str
    settings: Settings
    allowance: Allowance


class Status(StrEnum):
    SCANNED = "scanned"
    EMPTY = "no-classes"
    UNUSABLE = "unusable"
    OUT_OF_TIME = "time-limit"
    OUT_OF_MEMORY = "memory-limit"
    BAD_RULES = "rule-error"
    CRASHED = "crashed"

    @property
    def is_failure(self) -> bool:
        return self not in (Status.SCANNED, Status.EMPTY)


class Count(msgspec.Struct, frozen=True):
    rule: str
    level: str
    findings: int


class Outcome(msgspec.Struct, frozen=True, omit_defaults=True):
    """`reason` says why there is no report. `names_path` is whether the result quotes the path."""

    status: Status
    reason: str = ""
    classes: int = 0
    counts: tuple[Count, ...] = ()
    skipped: int = 0
    faults: int = 0
    names_path: bool = False

    def findings(self, *levels: str) -> int:
        return sum(each.findings for each in self.counts if each.level in levels)
