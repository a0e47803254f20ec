"""Which findings a report keeps when its consumer takes only so many."""

from jarvet.findings import LEVELS, ScanResult


def most_urgent_first(result: ScanResult) -> list[int]:
    """Indices into `result.findings`. Equally urgent findings keep their order.

    A new warning comes before an old error, because it is why the job failed. A note is only a
    lead, so it displaces neither.
    """
    severities = {rule.id: rule.severity or 0.0 for rule in result.rules}

    def rank(index: int) -> tuple[bool, bool, int, float]:
        finding = result.findings[index]
        return (
            finding.level == "note",
            finding.baseline == "unchanged",
            -LEVELS.index(finding.level),
            -severities[finding.rule],
        )

    return sorted(range(len(result.findings)), key=rank)
