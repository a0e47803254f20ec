"""Make findings of the candidates that all jobs have found."""

from collections.abc import Sequence
from dataclasses import replace

from jarvet.checks.work import Candidate
from jarvet.findings import Finding
from jarvet_rules.schema import Rule


def _lowered(minor: Candidate) -> Finding:
    finding = minor.finding
    if finding.level == "note":
        return finding
    return replace(finding, level="note", message=finding.message + minor.as_note)


def best_of(candidates: list[Candidate]) -> list[Candidate]:
    """For each defect. One that is refuted is the best only if all are."""
    best: dict[str, Candidate] = {}
    for candidate in sorted(candidates, key=_rank):
        best.setdefault(candidate.defect, candidate)
    return list(best.values())


def _rank(candidate: Candidate) -> tuple[object, ...]:
    finding = candidate.finding
    return candidate.verdict == "infeasible", candidate.rank, finding.steps, finding.condition


def findings_of(best: list[Candidate], rules: Sequence[Rule]) -> list[Finding]:
    ordered = sorted(best, key=lambda each: (each.is_minor, each.finding.place))
    told: set[str] = set()
    families = {rule.id: rule.family for rule in rules}
    taken = {
        (families[each.finding.rule], each.finding.place)
        for each in ordered
        if each.finding.level != "note" and each.finding.place.line and not each.gives_way_to
    }
    findings = []
    for each in ordered:
        is_repeat = each.is_minor and each.cause in told
        is_repeat |= any((family, each.finding.place) in taken for family in each.gives_way_to)
        findings.append(_lowered(each) if is_repeat else each.finding)
        if each.finding.level != "note" and (each.stands_for_cause or not each.is_minor):
            told.add(each.cause)
    return sorted(findings, key=lambda each: (each.place, each.rule, each.steps))
