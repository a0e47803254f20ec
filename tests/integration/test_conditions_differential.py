"""Generated programs run on the JVM over a range of inputs, and on each exact witness."""

from benchmarks.conditions_differential import compare


def test_no_flow_that_happens_is_refuted_and_exact_witnesses_work():
    count = 120
    counts, wrong = compare(seed=1, count=count)
    assert wrong == []
    # Each kind of answer is really put to the test.
    assert all(
        counts[each] > count / 20 for each in ("flowing", "by_conditions", "exact", "refuted")
    )
