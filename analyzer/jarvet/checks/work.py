"""What a check hands to the scan: jobs that can run in any process, in any order."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from jarvet.findings import Fault, Finding, Skipped
from jarvet_frontend.classfile.descriptors import java_class


class Candidate(NamedTuple):
    """Of those with one `defect`, the one of the lowest `rank` is reported.

    One that `is_minor` becomes a note if another with its `cause` is reported. Its message
    then ends as `as_note` says. Minor ones count for that only if each `stands_for_cause`.
    """

    defect: str
    rank: tuple[int, ...]
    finding: Finding
    cause: str
    is_minor: bool
    as_note: str = ""
    stands_for_cause: bool = False
    # It is a note where a rule of these families has a warning on the same line.
    gives_way_to: tuple[str, ...] = ()
    # Whether its paths can run: "feasible", "infeasible" or "unknown".
    verdict: str = "feasible"


def ranked(*criteria: int) -> tuple[int, ...]:
    """As numbers, since a stored bool is not read back as one."""
    return tuple(map(int, criteria))


class Outcome(NamedTuple):
    """`coarsened` counts, by their subject, the queries that fell back to a coarser answer."""

    candidates: list[Candidate]
    skipped: list[Skipped]
    coarsened: dict[str, int]
    faults: tuple[Fault, ...] = ()


class Job(NamedTuple):
    """Plain data. With the rules and the program, it decides its outcome, whatever ran before it.

    `subject` says what is lost if it fails as a whole. `detail` is the check's own.
    """

    check: str
    subject: str
    classes: tuple[str, ...]
    detail: tuple[Any, ...] = ()


class Check(Protocol):
    def plan(self) -> list[Job]: ...

    def run(self, job: Job) -> Outcome: ...


def job_for(check: str, name: str, *detail: object) -> Job:
    """One that is about a single class."""
    return Job(check, java_class(name), (name,), detail)


def span(classes: Sequence[str]) -> str:
    """`a.First to z.Last`."""
    first, last = java_class(classes[0]), java_class(classes[-1])
    return first if first == last else f"{first} to {last}"
