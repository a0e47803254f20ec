from benchmarks.summary_mutations import tamper
from tests.analyzer.cli.support import FIXTURES


def test_every_unsound_mutant_is_rejected_and_every_vaguer_one_passes():
    kinds, wrong = tamper(str(FIXTURES / "jars" / "shop.war"), seed=1, count=1_000)
    assert wrong == []
    assert kinds.total() - kinds["merely vaguer"] == 1_000
    assert all(kinds[e] for e in ("a flow removed", "a sink removed", "non-null claimed"))
    assert all(kinds[e] for e in ("a callee left out", "a certificate changed", "merely vaguer"))
