"""Generated programs, run on the JVM over all their inputs, beside the findings in them."""

from benchmarks.null_differential import compare, disagreements


def test_misses_and_false_alarms_are_rare(tmp_path):
    result = compare(seed=2026, count=400, folder=tmp_path)
    told = "\n".join(disagreements(result))
    assert len(result.default.crashing) > 150
    assert result.default.miss_rate <= 0.08, told
    assert result.default.false_alarm_rate <= 0.02, told
    assert result.with_notes.miss_rate <= 0.03, told
