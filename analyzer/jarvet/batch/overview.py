"""The overview of a batch, by rule and by artifact.

It holds no times, and does not say what was resumed, so the same input gives the same bytes.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Final

from jarvet import __version__
from jarvet.batch.artifacts import Artifact
from jarvet.batch.job import Outcome, Status
from jarvet.report.document import Object, encode_rows
from jarvet.report.wording import counted, printable

# Raised when a key is removed or changes its meaning, not when one is added.
FORMAT: Final = 1
LEVELS: Final = ("error", "warning", "note")
FILES: Final = {"text": "overview.txt", "json": "overview.json"}

Outcomes = Mapping[Artifact, Outcome]

_HEADS: Final = ("Errors", "Warnings", "Notes")


def render(
    format_: str, outcomes: Outcomes, most: int | None = None, is_scan: bool = True
) -> Iterator[str]:
    """With `most`, the text names only so many artifacts in a table, and no clean one."""
    if format_ == "json":
        rows = (_artifact(each, outcomes[each], is_scan) for each in sorted(outcomes))
        return encode_rows(_head(outcomes), "artifacts", rows)
    return (printable(line) + "\n" for line in _lines(outcomes, most, is_scan))


def summary(outcomes: Outcomes, is_scan: bool = True) -> str:
    statuses = Counter(each.status for each in outcomes.values())
    levels = _levels(list(outcomes.values()))
    found = ", ".join(counted(count, level) for level, count in levels.items() if count)
    classes = counted(sum(each.classes for each in outcomes.values()), "class", "classes")
    done = f"{statuses[Status.SCANNED]:,} of {counted(len(outcomes), 'artifact')} ({classes})"
    line = f"Scanned {done}: {found or 'no findings'}." if is_scan else f"Summarized {done}."
    others = {
        "Without classes": statuses[Status.EMPTY],
        "Failed": sum(count for status, count in statuses.items() if status.is_failure),
    }
    return line + "".join(f" {label}: {count:,}." for label, count in others.items() if count)


def _levels(outcomes: Sequence[Outcome]) -> dict[str, int]:
    return {level: sum(each.findings(level) for each in outcomes) for level in LEVELS}


def _by_rule(outcomes: Outcomes) -> list[tuple[str, dict[str, int], int]]:
    """Each rule, its findings by level and in how many artifacts. The gravest come first."""
    levels = defaultdict[str, dict[str, int]](lambda: dict.fromkeys(LEVELS, 0))
    artifacts = Counter[str]()
    for outcome in outcomes.values():
        artifacts.update({each.rule for each in outcome.counts})
        for each in outcome.counts:
            levels[each.rule][each.level] += each.findings
    rules = sorted(levels, key=lambda rule: ([-count for count in levels[rule].values()], rule))
    return [(rule, levels[rule], artifacts[rule]) for rule in rules]


def _head(outcomes: Outcomes) -> Object:
    statuses = Counter(each.status for each in outcomes.values())
    return {
        "format": FORMAT,
        "version": __version__,
        "statuses": {status.value: statuses[status] for status in Status},
        "classes": sum(each.classes for each in outcomes.values()),
        "findings": _levels(list(outcomes.values())),
        "rules": [
            {"rule": rule, "findings": levels, "artifacts": artifacts}
            for rule, levels, artifacts in _by_rule(outcomes)
        ],
    }


def _artifact(artifact: Artifact, outcome: Outcome, is_scan: bool) -> Object:
    is_done = outcome.status is Status.SCANNED
    rules = Counter[str]()
    for each in outcome.counts:
        rules[each.rule] += each.findings
    return {
        "name": artifact.name,
        "path": printable(artifact.path),
        "status": outcome.status.value,
        "reason": printable(outcome.reason) or None,
        "sarif": f"{artifact.name}.sarif" if is_done and is_scan else None,
        **({} if is_scan else {"summaries": f"{artifact.name}.summaries" if is_done else None}),
        "classes": outcome.classes,
        "findings": _levels([outcome]),
        "rules": dict(rules),
        "skipped": outcome.skipped,
        "internal_errors": outcome.faults,
    }


def _lines(outcomes: Outcomes, most: int | None, is_scan: bool) -> Iterator[str]:
    yield summary(outcomes, is_scan)
    rules = [(rule, [*levels.values(), count]) for rule, levels, count in _by_rule(outcomes)]
    yield from _table((*_HEADS, "Artifacts"), "Rule", rules)
    scanned = [
        (artifact.name, [*_levels([each]).values(), each.classes, each.skipped + each.faults])
        for artifact, each in sorted(outcomes.items())
        if is_scan
        and each.status is Status.SCANNED
        and (most is None or each.counts or each.faults)
    ]
    scanned.sort(key=lambda row: [-count for count in row[1][: len(LEVELS)]])
    yield from _table((*_HEADS, "Classes", "Skipped"), "Artifact", scanned[:most])
    yield from _rest(len(scanned), most)
    others = [
        f"  {artifact.path}: {each.status}: {each.reason}"
        for artifact, each in sorted(outcomes.items())
        if each.status.is_failure or (most is None and each.status is Status.EMPTY)
    ]
    if others:
        yield from ("", "Not scanned", *others[:most], *_rest(len(others), most))


def _table(heads: Sequence[str], last: str, rows: Sequence[tuple[str, list[int]]]) -> Iterator[str]:
    """The name comes last, where its length moves no column."""
    if not rows:
        return
    table = [[*heads, last], *([*(f"{each:,}" for each in counts), name] for name, counts in rows)]
    widths = [max(len(row[column]) for row in table) for column in range(len(heads))]
    yield ""
    for row in table:
        yield "  ".join([*map(str.rjust, row, widths), row[-1]])


def _rest(count: int, most: int | None) -> list[str]:
    is_cut = most is not None and count > most
    return [f"  and {count - (most or 0):,} more, in {FILES['text']}"] if is_cut else []
