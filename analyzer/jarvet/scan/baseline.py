"""Tell new findings from those of an earlier scan.

Copies of a defect in one method share a fingerprint, so their number says how many are new.
Which of them are new is a guess from their paths and lines, and never changes that number.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Final

import msgspec

from jarvet.findings import FINGERPRINT_KEY, Finding, ScanResult, Step
from jarvet_frontend.inputs.errors import InputError

_REMEDY: Final = "write a new baseline with `jarvet scan -o FILE.sarif`"


@dataclass(frozen=True, eq=False)
class Copy:
    """A finding, as far as both a scan and its SARIF report know it.

    `story` has the words of its message and steps, and `shape` the steps' distances from `line`.
    `code` has the letters of its source line, if that is known.
    """

    rule: str
    fingerprint: str
    is_note: bool
    line: int
    story: tuple[str, ...]
    shape: tuple[int | None, ...]
    code: str


@dataclass(frozen=True)
class Baseline:
    copies: tuple[Copy, ...]


def read_baseline(path: str) -> Baseline:
    """Raises InputError unless the file is a whole SARIF report of jarvet's."""
    copies: list[Copy] = []
    try:
        for run in _own_runs(path):
            if cut := run.get("properties", {}).get("cut"):
                cause = f"this report was cut to a size limit and lacks {cut:,} of its results"
                raise InputError(path, f"{cause}, so it cannot be a baseline")
            if any(each.get("executionSuccessful") is False for each in run.get("invocations", ())):
                cause = "this report's scan had an internal error and may lack findings"
                raise InputError(path, f"{cause}, so it cannot be a baseline")
            results = msgspec.convert(run["results"], list[dict[str, Any]])
            copies += [_from_sarif(path, each) for each in results if _was_reported(each)]
    except KeyError as error:
        raise InputError(path, f"the baseline is damaged: the key {error} is missing") from None
    except (AttributeError, IndexError, TypeError, ValueError, msgspec.ValidationError):
        raise InputError(path, "the baseline is damaged: a value has the wrong type") from None
    return Baseline(tuple(copies))


def _own_runs(path: str) -> list[Any]:
    log = _read_json(path)
    if not isinstance(log, dict) or not isinstance(log.get("runs"), list) or not log["runs"]:
        raise InputError(path, f"the baseline is not a SARIF report; {_REMEDY}")
    tools = [run["tool"]["driver"]["name"] for run in log["runs"]]
    if "jarvet" not in tools:
        raise InputError(path, f"the baseline was written by {tools[0]:.60}, not by jarvet")
    return [run for run, tool in zip(log["runs"], tools, strict=True) if tool == "jarvet"]


def _read_json(path: str) -> object:
    try:
        data = Path(path).read_bytes()
        if not data.strip():
            raise InputError(path, f"the baseline is empty; {_REMEDY}")
        # Given bytes, `json` detects a BOM and UTF-16.
        return json.loads(data)
    except OSError as error:
        raise InputError(path, f"cannot read the baseline: {error.strerror}") from None
    except json.JSONDecodeError as error:
        cause = f"it is not valid JSON at line {error.lineno}, column {error.colno}"
    except UnicodeDecodeError:
        cause = "it is not UTF-8 or UTF-16 text"
    except (RecursionError, ValueError):
        cause = "its JSON is nested too deeply or has too long a number"
    raise InputError(path, f"the baseline is not a SARIF report: {cause}")


def _was_reported(result: Any) -> bool:
    return result.get("baselineState") != "absent" and not result.get("suppressions")


def _from_sarif(path: str, result: Any) -> Copy:
    prints = result.get("partialFingerprints", {})
    if FINGERPRINT_KEY not in prints:
        others = [key for key in prints if key.startswith("jarvet/")]
        cause = (
            f"the baseline has {others[0]:.60} fingerprints, "
            f"and this jarvet reads {FINGERPRINT_KEY}"
            if others
            else "a result in the baseline has no fingerprint"
        )
        raise InputError(path, f"{cause}; {_REMEDY}")
    flows = result.get("codeFlows")
    steps = [each["location"] for each in flows[0]["threadFlows"][0]["locations"]] if flows else []
    return _copy(
        msgspec.convert(result["ruleId"], str),
        msgspec.convert(prints[FINGERPRINT_KEY], str),
        result.get("level") == "note",
        [each["message"]["text"] for each in (result, *steps)],
        [_position(each) for each in (result["locations"][0], *steps)],
        result["locations"][0]["physicalLocation"]["region"].get("snippet", {}).get("text", ""),
    )


def _position(location: Any) -> tuple[object, int]:
    physical = location["physicalLocation"]
    return physical["artifactLocation"], msgspec.convert(physical["region"]["startLine"], int)


def _from_finding(finding: Finding, lines: Callable[[str], list[bytes]]) -> Copy:
    parts = [Step(finding.place, finding.message), *finding.steps]
    return _copy(
        finding.rule,
        finding.fingerprint,
        finding.level == "note",
        [each.message for each in parts],
        [(each.place.file, max(each.place.line, 1)) for each in parts],
        b"".join(lines(finding.place.file)[: finding.place.line][-1:]).decode("latin-1"),
    )


def _copy(
    rule: str,
    fingerprint: str,
    is_note: bool,
    texts: list[str],
    places: list[tuple[object, int]],
    code: str,
) -> Copy:
    file, line = places[0]
    # SARIF adds sentences and escapes punctuation, and the numbers in a message are often lines.
    story = tuple(re.sub("[^a-z]+", "", text.partition(". ")[0].lower()) for text in texts)
    shape = tuple(at - line if other == file else None for other, at in places)
    return Copy(rule, fingerprint, is_note, line, story, shape, re.sub("[^A-Za-z0-9]+", "", code))


def compare(
    result: ScanResult, baseline: Baseline, find_source: Callable[[str], Path | None] | None = None
) -> ScanResult:
    """Mark each finding as new or unchanged, and count those of the baseline that are gone."""

    @cache
    def lines(file: str) -> list[bytes]:
        path = None if find_source is None else find_source(file)
        try:
            return [] if path is None else path.read_bytes().splitlines()
        except OSError:
            return []

    # One that is suppressed now keeps its place, which a new copy would otherwise take.
    shown = {_from_finding(each, lines): each for each in result.findings}
    findings = shown | {_from_finding(e.finding, lines): e.finding for e in result.suppressed}
    before = _grouped(baseline.copies, lambda each: each.fingerprint)
    after = _grouped(findings, lambda each: each.fingerprint)
    # A finding without copies shows how far its method has moved.
    shifts = {
        findings[now[0]].place.method: now[0].line - before[key][0].line
        for key, now in after.items()
        if len(now) == len(before[key]) == 1
    }
    new: set[Copy] = set()
    for key, now in after.items():
        shift = shifts.get(findings[now[0]].place.method, 0)
        before[key], added = _match(before[key], now, shift)
        new.update(added)
    return replace(
        result,
        findings=tuple(
            replace(finding, baseline="new" if copy in new else "unchanged")
            for copy, finding in shown.items()
        ),
        fixed=_count_fixed(result, [each for gone in before.values() for each in gone]),
    )


def _match(old: Sequence[Copy], now: Sequence[Copy], shift: int) -> tuple[list[Copy], list[Copy]]:
    """Of the copies with one fingerprint, those that are gone and those that are new."""
    was, is_ = (_grouped(copies, lambda each: each.is_note) for copies in (old, now))
    gone, new = _unpaired(was[False], is_[False], shift)
    gone_notes, new_notes = _unpaired(was[True], is_[True], shift)
    gone, new_notes = _unpaired(gone, new_notes, shift)
    # A note that became a warning is new, but it was not fixed.
    return gone + gone_notes[len(new) :], new + new_notes


def _unpaired(old: list[Copy], now: list[Copy], shift: int) -> tuple[list[Copy], list[Copy]]:
    """Pair as many as possible, the most alike first. Returns the rest of each list."""
    likenesses: tuple[Callable[[Copy], Hashable], ...] = (
        lambda each: (each.code, each.story) if each.code else each,
        lambda each: each.code or each,
        lambda each: (each.story, each.shape),
        lambda each: each.story,
        lambda each: each.story[0],
        lambda each: None,
    )
    for likeness in likenesses:
        free, rest = _grouped(now, likeness), []
        for copy in old:
            if alike := free[likeness(copy)]:
                distances = [abs(each.line - copy.line - shift) for each in alike]
                del alike[distances.index(min(distances))]
            else:
                rest.append(copy)
        old, now = rest, [each for alike in free.values() for each in alike]
    return old, now


def _count_fixed(result: ScanResult, gone: list[Copy]) -> int:
    """Only what this scan would have reported, were it still there."""
    if result.faults:
        return 0
    silenced = [each.finding for each in result.suppressed]
    has_notes = any(each.level == "note" for each in (*result.findings, *silenced))
    ran = {rule.id for rule in result.rules}
    return sum(each.rule in ran and (has_notes or not each.is_note) for each in gone)


def _grouped(
    copies: Iterable[Copy], key: Callable[[Copy], Hashable]
) -> defaultdict[Hashable, list[Copy]]:
    groups = defaultdict[Hashable, list[Copy]](list)
    for copy in copies:
        groups[key(copy)].append(copy)
    return groups
