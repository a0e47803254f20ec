"""From verdicts on labelled cases to rates. Score = TPR - FPR, with categories of equal weight."""

import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple


class Verdict(NamedTuple):
    """A case that is not `scored` is counted in its category, and stays out of every rate."""

    case: str
    category: str
    real: bool
    flagged: bool
    scored: bool = True


class Tally(NamedTuple):
    found: int
    real: int
    false: int
    safe: int


class Rates(NamedTuple):
    """In percent. A rate of no cases is unknown."""

    tpr: float | None
    fpr: float | None

    @property
    def score(self) -> float | None:
        return None if self.tpr is None or self.fpr is None else self.tpr - self.fpr


def rates(verdicts: Iterable[Verdict]) -> Rates:
    tallies = [_tally(each) for each in _by_category(v for v in verdicts if v.scored).values()]
    return Rates(
        _mean([100 * each.found / each.real for each in tallies if each.real]),
        _mean([100 * each.false / each.safe for each in tallies if each.safe]),
    )


def table(verdicts: Sequence[Verdict]) -> Iterator[str]:
    yield f"{'':<14}{'found':>11}{'false':>11}{'TPR':>8}{'FPR':>8}{'score':>8}"
    for category, members in _by_category(verdicts).items():
        yield _row(category, members)
    yield _row("overall", [each for each in verdicts if each.scored])


def wrong_cases(verdicts: Iterable[Verdict]) -> Iterator[str]:
    for each in sorted(verdicts, key=lambda each: (each.category, each.flagged, each.case)):
        if each.real != each.flagged:
            yield f"{'missed' if each.real else 'false':<7}{each.category:<14}{each.case}"


def _row(title: str, verdicts: Sequence[Verdict]) -> str:
    tally, rate = _tally(verdicts), rates(verdicts)
    counts = f"{f'{tally.found}/{tally.real}':>11}{f'{tally.false}/{tally.safe}':>11}"
    figures = ("-" if each is None else f"{each:.1f}" for each in (*rate, rate.score))
    return f"{title:<14}{counts}{''.join(each.rjust(8) for each in figures)}"


def _by_category(verdicts: Iterable[Verdict]) -> dict[str, list[Verdict]]:
    categories: dict[str, list[Verdict]] = {}
    for each in sorted(verdicts, key=lambda each: (not each.scored, each.category)):
        categories.setdefault(each.category, []).append(each)
    return categories


def _tally(verdicts: Sequence[Verdict]) -> Tally:
    real = [each.flagged for each in verdicts if each.real]
    safe = [each.flagged for each in verdicts if not each.real]
    return Tally(sum(real), len(real), sum(safe), len(safe))


def _mean(values: list[float]) -> float | None:
    return statistics.fmean(values) if values else None
