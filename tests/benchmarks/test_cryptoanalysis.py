"""The scorer, on assembled tests in the form of CryptoAnalysis's."""

import sys

import pytest

from benchmarks.cryptoanalysis import main
from tests.analyzer.checks.crypto.scans import CRYSL_RULES
from tests.frontend.classfile.assembler import Assembler, op, table, u1, u2

GENERATOR = "javax/crypto/KeyGenerator"
PUBLIC_STATIC = 0x0009
# Local 0 is the generator, and local 1 its key.
ON_GENERATOR, ON_KEY = op("aload_0"), op("aload_1")


class Sample(Assembler):
    """Its steps return code."""

    def call(self, name, descriptor):
        return op("invokevirtual") + u2(self.method_ref(GENERATOR, name, descriptor))

    def create(self):
        factory = self.method_ref(GENERATOR, "getInstance", f"(Ljava/lang/String;)L{GENERATOR};")
        name = op("ldc") + u1(self.string("AES"))
        return name + op("invokestatic") + u2(factory) + op("astore_0")

    def size(self, bits):
        return ON_GENERATOR + op("sipush") + u2(bits) + self.call("init", "(I)V")

    def make(self):
        made = self.call("generateKey", "()Ljavax/crypto/SecretKey;")
        return ON_GENERATOR + made + op("astore_1")

    def marker(self, name, argument):
        descriptor = "(Ljava/lang/Object;)V" if argument in (ON_GENERATOR, ON_KEY) else "(I)V"
        marker = self.method_ref("test/Assertions", name, descriptor)
        return argument + op("invokestatic") + u2(marker)

    def add_test(self, name, code, annotations=("Test",)):
        rows = [self.annotation(f"Lorg/junit/jupiter/api/{each};") for each in annotations]
        marks = self.attribute("RuntimeVisibleAnnotations", table(*rows))
        self.add_method(name, "()V", self.code(code + op("return")), marks, flags=PUBLIC_STATIC)


@pytest.fixture
def score(tmp_path, monkeypatch, capsys):
    def call(sample):
        (tmp_path / "Sample.class").write_bytes(bytes(sample))
        rule = CRYSL_RULES / "KeyGenerator.crysl"
        monkeypatch.setattr(sys, "argv", ["cryptoanalysis", str(tmp_path), str(rule)])
        main()
        *failures, total = capsys.readouterr().out.splitlines()
        return failures, total

    return call


MARKERS = {
    "mustBeInAcceptingState": ON_GENERATOR,
    "mustNotBeInAcceptingState": ON_GENERATOR,
    "mayBeInAcceptingState": ON_GENERATOR,
    "hasEnsuredPredicate": ON_KEY,
    "notHasEnsuredPredicate": ON_KEY,
    "typestateErrors": op("iconst_1"),
    "impreciseValueExtractionErrors": op("iconst_1"),
    "callToForbiddenMethod": op("iconst_0"),
    "notUnderstood": ON_GENERATOR,
}
ACCEPTING = {"mustBeInAcceptingState", "mayBeInAcceptingState"}


@pytest.mark.parametrize(
    ("bits", "holding"),
    [
        (128, {*ACCEPTING, "hasEnsuredPredicate"}),
        (64, {*ACCEPTING, "notHasEnsuredPredicate"}),
        (None, {"mustNotBeInAcceptingState", "notHasEnsuredPredicate", "typestateErrors"}),
    ],
    ids=["correct", "short key", "wrong order"],
)
def test_only_the_true_markers_pass_and_the_others_are_named(score, bits, holding):
    sample = Sample()
    use = sample.create() + (sample.size(bits) if bits else b"") + sample.make()
    for name, argument in MARKERS.items():
        sample.add_test(name, use + sample.marker(name, argument))
    failures, total = score(sample)
    assert {each.rpartition(": ")[2] for each in failures} == MARKERS.keys() - holding
    assert total == f"1 rules load, and 3 of {len(MARKERS)} tests pass"


def test_a_marker_about_no_tracked_object_fails(score):
    sample = Sample()
    for name in [*ACCEPTING, "mustNotBeInAcceptingState"]:
        sample.add_test(name, op("aconst_null", "astore_0") + sample.marker(name, ON_GENERATOR))
    assert score(sample)[1].endswith(" 0 of 3 tests pass")


def test_one_false_marker_fails_its_test(score):
    sample = Sample()
    markers = [sample.marker(f"must{each}BeInAcceptingState", ON_GENERATOR) for each in ("Not", "")]
    sample.add_test("unfinished", sample.create() + b"".join(markers))
    (failure,), total = score(sample)
    assert failure.endswith(": mustBeInAcceptingState")
    assert total.endswith(" 0 of 1 tests pass")


def test_disabled_tests_helpers_and_ext_value_are_not_scored(score):
    sample = Sample()
    false = sample.create() + sample.marker("mustBeInAcceptingState", ON_GENERATOR)
    sample.add_test("disabled", false, ["Test", "Disabled"])
    sample.add_test("helper", false, [])
    sample.add_test("inside", sample.marker("extValue", op("iconst_0")))
    assert score(sample) == ([], "1 rules load, and 1 of 1 tests pass")
