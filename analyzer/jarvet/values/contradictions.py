"""Whether the conditions of two places exclude each other."""

from dataclasses import replace

from jarvet.values.conditions import OPPOSITES, Comparison, Condition, Facts


def contradict(first: Facts, second: Facts) -> bool:
    """Only a test and its very opposite are seen to."""
    return any(_opposite(condition) in second for condition in first)


def _opposite(condition: Condition) -> Condition:
    if isinstance(condition, Comparison):
        is_floating = condition.left.kind in ("F", "D")
        or_nan = is_floating and not condition.or_nan
        return replace(condition, operator=OPPOSITES[condition.operator], or_nan=or_nan)
    return replace(condition, holds=not condition.holds)
