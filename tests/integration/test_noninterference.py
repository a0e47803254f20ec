"""Generated programs run on the JVM with different secrets."""

from benchmarks.ifc_differential import compare


def test_whenever_public_outputs_differ_a_violation_is_reported():
    count = 150
    tally = compare(seed=1, count=count)
    assert tally.missed == []
    # Neither the programs nor the verdicts are all of one kind.
    assert count / 10 < tally.leaking <= tally.reported < count * 0.9
