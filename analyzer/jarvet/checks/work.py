"""What a check hands to the scan: tasks that can run in any process, in any order."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jarvet.findings import Fault, Finding, Skipped
from jarvet_frontend.classfile.descriptors import java_class


class Candidate(NamedTuple):
    """Of those with one `defect`, the one of the lowest `rank` is reported.

    One that `is_minor` becomes a note if another with its `cause` is reported. Its message
    then ends as `as_note` says. Minor ones count for that only if each `stands_for_cause`.
    """

    defect: Hashable
    rank: tuple[int, ...]
    finding: Finding
    cause: Hashable
    is_minor: bool
    as_note: str = ""
    stands_for_cause: bool = False
    # It is a note where a rule of these families has a warning on the same line.
    gives_way_to: tuple[str, ...] = ()


class Outcome(NamedTuple):
    """`coarsened` counts, by their subject, the queries that fell back to a coarser answer."""

    candidates: list[Candidate]
    skipped: list[Skipped]
    coarsened: Counter[str]
    faults: tuple[Fault, ...] = ()


@dataclass(frozen=True)
class Task:
    """`check` and `subject` say what is lost if it fails as a whole."""

    check: str
    subject: str
    run: Callable[[], Outcome]

    def __call__(self) -> Outcome:
        return self.run()


def span(classes: Sequence[str]) -> str:
    """`a.First to z.Last`."""
    first, last = java_class(classes[0]), java_class(classes[-1])
    return first if first == last else f"{first} to {last}"
