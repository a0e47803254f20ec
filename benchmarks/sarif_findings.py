"""Read any tool's SARIF log the way that all labelled suites are scored.

Only the first run counts, and each finding only at its first location.
"""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Final, NamedTuple
from urllib.parse import unquote

# Tools disagree on which member of a group names a defect, so each group counts as its first.
_GROUPS: Final = (
    (22, 23, 36, 73),
    (79, 80),
    (89, 564),
    (78, 77, 88),
    (327, 326),
    (330, 338),
    (476, 690),
    (404, 772, 775),
    (672, 910),
)
_FIRST_OF_GROUP: Final = {cwe: group[0] for group in _GROUPS for cwe in group}
_SPOTBUGS_PREFIXES: Final = {"NP_": 476, "ODR_": 772, "OS_OPEN": 772, "OBL_": 772}
_TAG: Final = re.compile(r"(?:.*/)?CWE-(\d+)(?::.*)?", re.IGNORECASE)
_TARGET: Final = re.compile(r"(?:CWE-)?(\d+)", re.IGNORECASE)


class ScoreError(RuntimeError):
    """The findings or the labels cannot be had, so that a score would say nothing."""


class Finding(NamedTuple):
    """`file` is a base name without extension, `method` a simple name, and `cwes` are grouped."""

    file: str
    line: int
    method: str
    cwes: frozenset[int]


def grouped(cwe: int) -> int:
    return _FIRST_OF_GROUP.get(cwe, cwe)


def read_findings(log: Path) -> list[Finding]:
    try:
        return list(_findings(json.loads(log.read_bytes())["runs"][0]))
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ScoreError(f"{log} is not a SARIF log with a run: {error!r}") from error


def _findings(run: Any) -> Iterator[Finding]:
    # CodeQL keeps its rules in the extensions.
    components = [*run["tool"].get("extensions", []), run["tool"]["driver"]]
    rules = {rule["id"]: rule for each in components for rule in each.get("rules", [])}
    for result in run.get("results", []):
        if not result.get("locations"):
            continue
        rule = _rule_id(result, run)
        location = result["locations"][0]
        physical = location.get("physicalLocation", {})
        logical = (location.get("logicalLocations") or [{}])[0]
        yield Finding(
            _base_name(physical.get("artifactLocation", {}), run),
            physical.get("region", {}).get("startLine", 0),
            logical.get("fullyQualifiedName", "").partition("(")[0].rpartition(".")[2],
            frozenset(map(grouped, _cwes(rules.get(rule, {"id": rule})))),
        )


def _rule_id(result: Any, run: Any) -> str:
    name = result.get("ruleId") or result.get("rule", {}).get("id")
    if name is None and result.get("ruleIndex", -1) >= 0:
        name = run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"]
    return str(name)


def _base_name(artifact: Any, run: Any) -> str:
    if "uri" not in artifact and "index" in artifact:
        artifact = run["artifacts"][artifact["index"]]["location"]
    return Path(unquote(artifact.get("uri", "")).replace("\\", "/")).stem


def _cwes(rule: Any) -> Iterable[int]:
    for prefix, cwe in _SPOTBUGS_PREFIXES.items():
        if rule["id"].startswith(prefix):
            return [cwe]
    matches = [_TAG.fullmatch(tag) for tag in rule.get("properties", {}).get("tags", [])]
    matches += [
        _TARGET.fullmatch(target.get("id", ""))
        for target in (each["target"] for each in rule.get("relationships", []))
        if target.get("toolComponent", {}).get("name", "CWE").upper() == "CWE"
    ]
    return [int(match[1]) for match in matches if match]
