import pytest

from jarvet.checks.places import fingerprint
from jarvet.findings import Place


def of(method="p.A.m()", subject="", rule="rule"):
    return fingerprint(rule, Place("p/A.java", 1, method), subject)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("p.A$1.run()", "p.A$12.run()"),
        ("p.A$1$2.run()", "p.A$3$1.run()"),
        ("p.A$1Local.m(p.A$1Other)", "p.A$2Local.m(p.A$3Other)"),
        ("p.A$1.<init>(p.A)", "p.A$2.<init>(p.A,int)"),
        ("p.A.lambda$m$0(int)", "p.A.lambda$7(int)"),
        ("p.A.access$000(p.A)", "p.A.access$100(p.A)"),
        ("p.AKt.m$lambda$0()", "p.AKt.m$lambda$2$lambda$1()"),
        ("p.AKt$m$lambda-0$$inlined$map$1.run()", "p.AKt$m$lambda-3$$inlined$map$2.run()"),
        ("p.A.internal$shop()", "p.A.internal$shop_core()"),
    ],
)
def test_what_a_compiler_chooses_does_not_count(before, after):
    assert of(method=before) == of(method=after)
    assert of(subject=f'invoke "{before}"') == of(subject=f'invoke "{after}"')


def test_slots_and_captured_values_in_a_subject_do_not_count():
    assert of(subject='"<local1>.next"') == of(subject='"<local4>.next"')
    assert of(subject="new A$1Local(A, int)") == of(subject="new A$2Local(A)")


def test_what_a_programmer_chooses_counts():
    methods = ["p.A.m()", "p.A.m(int)", "p.A.m1()", "p.A.m2()", "q.A.m()", "p.A$B.m()", "p.A$C.m()"]
    methods += ["p.A$1.m()", "p.A$1.m(int)", "p.A$1B.m()", "p.A$B.<init>()", "p.A$B.<init>(int)"]
    prints = [*map(of, methods), of(rule="other"), of(subject="new A$B()"), of(subject="new A$C()")]
    assert len(set(prints)) == len(prints)
