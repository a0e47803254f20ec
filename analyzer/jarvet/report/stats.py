"""What `scan --stats` shows."""

from jarvet.costs import SHOWN
from jarvet.report.wording import counted, printable
from jarvet.stats import Stats


def render(stats: Stats) -> str:
    lines = ["Time by phase, after Python's start:"]
    lines += [_row(seconds, phase) for phase, seconds in stats.phases.items()]
    lines.append(_row(sum(stats.phases.values()), "in all"))
    if stats.is_from_cache:
        return "\n".join([*lines, "Nothing has changed, so the result came from the cache."])
    if stats.work:
        lines.append(f"Checking, summed over {counted(stats.workers, 'process', 'processes')}:")
        lines += [_row(seconds, part) for part, seconds in stats.work.items() if seconds]
    if stats.costliest:
        lines.append("Costliest, with the callees that each was the first to need:")
    totals: dict[tuple[str, str], float] = {}
    for seconds, check, subject in stats.costliest:
        totals[check, subject] = totals.get((check, subject), 0.0) + seconds
    for (check, subject), seconds in sorted(totals.items(), key=lambda row: -row[1])[:SHOWN]:
        lines.append(_row(seconds, f"{check:<10} {printable(subject)}"))
    lines.append(f"{stats.reused_jobs:,} of {counted(stats.jobs, 'job')} came from the cache.")
    return "\n".join(lines)


def _row(seconds: float, text: str) -> str:
    return f"{seconds:9.3f} s  {text}"
