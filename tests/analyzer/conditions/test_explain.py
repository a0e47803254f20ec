"""`jarvet explain`, with cases 6 and 10 to 14 of Hammer's guide."""

import pytest

from jarvet.conditions import smt, walk
from tests.analyzer.cli.support import FIXTURES
from tests.analyzer.conditions.support import JARS, place


@pytest.fixture(params=JARS, ids=lambda jar: jar.stem)
def flow(jarvet, request):
    def flow(method):
        source, target = (place("Cases.java", method, each) for each in ("from", "to"))
        flags = ("--from", source, "--to", target, "--entry", f"Cases.{method}")
        return jarvet.json("explain", *flags, jar=request.param)

    return flow


@pytest.mark.parametrize(
    "method",
    [
        "disjointRanges",
        "disjointIndices",
        "otherObject",
        "oneRound",
        "exclusiveTypes",
        "otherText",
        "noOtherConstant",
    ],
)
def test_a_flow_of_the_chop_is_refuted(flow, method):
    answer = flow(method)
    assert (answer["verdict"], answer["condition"], answer["witness"]) == (
        "infeasible",
        "false",
        {},
    )
    assert answer["notes"] == []


@pytest.mark.parametrize(
    ("method", "condition"),
    [
        ("ranges", "n > 5 && n < 9"),
        ("sameObject", "p == q"),
        ("dispatch", "(m != 1 && secret > 100) || (m == 1 && secret < 0)"),
        ("arrayType", "m <= 0"),
        ("caught", "secret == 0"),
        ("covariantArrays", "o instanceof Runnable[]"),
        ("textAndEnum", 'name.equals("ann") && mode == Cases.Mode.SAFE'),
    ],
)
def test_the_condition_is_java_and_the_witness_exact(flow, method, condition):
    answer = flow(method)
    assert (answer["verdict"], answer["condition"], answer["exact"]) == (
        "feasible",
        condition,
        True,
    )


def test_witnesses_meet_the_conditions(flow):
    assert flow("ranges")["witness"]["n"] in (6, 7, 8)
    assert flow("sameObject")["witness"]["q"] == {"same_as": "p"}
    found = flow("textAndEnum")["witness"]
    assert (found["name"], found["mode"]["constant"]) == ("ann", "SAFE")


def test_an_index_overflows(flow):
    answer = flow("overflowingIndex")
    i, j = (answer["witness"][each] for each in "ij")
    assert answer["exact"]
    assert 4 < i < 15 and j < 0 and (2 * j) % 2**32 == i + 1


def test_casts_and_shifts_are_the_jvms(flow):
    answer = flow("narrowed")
    wide, by = (answer["witness"][each] for each in ("wide", "by"))
    assert answer["exact"]
    assert wide > 1000 and wide % 256 == 255 and by > 31 and by % 32 == 1


def test_rounds_of_a_loop_have_their_own_values(flow):
    answer = flow("rounds")
    assert (answer["verdict"], answer["exact"]) == ("feasible", True)


def test_a_witness_says_what_it_rests_on(flow):
    answer = flow("library")
    assert (answer["exact"], answer["rests_on"]) == (False, "what Random.nextInt does")
    assert answer["witness"]["drawn"] == 7


def test_floats_and_flags_are_written_as_java(flow):
    assert flow("floatsAndFlags")["condition"] == "rate == 0.1f && (on ? 1 : 0) + n > 2"


def test_a_final_field_may_not_take_any_value(flow):
    assert "final field n" in flow("finalField")["rests_on"]


def test_an_object_from_outside_can_come_again(flow):
    answer = flow("otherCall")
    assert (answer["verdict"], answer["exact"]) == ("feasible", False)
    assert "goes on in another" in answer["notes"][0]


def test_lines_without_a_dependence(flow):
    answer = flow("unrelated")
    assert (answer["verdict"], answer["notes"]) == (
        "infeasible",
        ["No path of dependences leads there."],
    )


def test_past_the_limit_the_verdict_is_unknown(flow, monkeypatch):
    monkeypatch.setattr(smt, "LIMIT", 20_000)
    answer = flow("factors")
    assert (answer["verdict"], answer["notes"]) == ("unknown", ["z3 ran out of steps."])
    assert "p * q ==" in answer["condition"]


def test_too_many_paths_refute_nothing(flow, monkeypatch):
    monkeypatch.setattr(walk, "MAX_VISITS", 2)
    assert flow("disjointRanges")["verdict"] == "unknown"


def test_the_text_has_verdict_condition_and_witness(jarvet):
    source, target = (place("Cases.java", "ranges", each) for each in ("from", "to"))
    text = jarvet("explain", "--from", source, "--to", target, jar=JARS[0]).out
    assert "condition: n > 5 && n < 9" in text
    assert "witness: Cases.ranges with h = " in text
    assert "The witness is exact" in text


def test_a_finding_goes_by_its_fingerprint_or_its_place(jarvet):
    at = place("Nulls.java", "sumThatOverflows", "want")
    findings = jarvet.json("scan", "--select=null", jar=JARS[0])["findings"]
    (finding,) = [each for each in findings if "sumThatOverflows" in each["method"]]
    for name in (finding["fingerprint"], finding["fingerprint"][:8], at):
        answer = jarvet.json("explain", "--finding", name, jar=JARS[0])
        assert (answer["witness"], answer["exact"]) == ({"size": 2**31 - 1}, True)


@pytest.mark.parametrize(
    ("file", "method", "word", "verdict"),
    [
        ("Taints.java", "indices", "want", "feasible"),
        ("Taints.java", "indices", "refuted", "infeasible"),
        ("Resources.java", "rangesThatOverflow", "want", "feasible"),
        ("Ciphers.java", "choose", "want", "feasible"),
    ],
)
def test_findings_of_each_family_are_explained(jarvet, file, method, word, verdict):
    answer = jarvet.json("explain", "--finding", place(file, method, word), jar=JARS[0])
    assert (answer["verdict"], bool(answer["witness"])) == (verdict, word == "want")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "either --from and --to, or --finding"),
        ("--from=Cases.java:1", "either --from and --to"),
        ("--finding=abcdef --to=Cases.java:1", "either --from and --to"),
        ("--finding=abcdef --entry=Cases.ranges", "--entry needs --from"),
        ("--from=Cases.java:1 --to=Cases.java:2", "The nearest lines are"),
        ("--finding=abcdef012", "there is no finding abcdef012"),
        ("--finding=sql", "neither a place nor"),
    ],
)
def test_wrong_usage_is_named(jarvet, flags, words):
    assert jarvet("explain", *flags.split(), jar=JARS[0]).code == 2
    assert words in jarvet.err


def test_a_witness_keeps_objects_of_unrelated_types_apart(jarvet):
    shop = FIXTURES / "jars" / "shop.war"
    witness = jarvet.json("explain", "--finding=Documents.java:16", jar=shop)["witness"]
    assert witness["value"] == "invoice"
    assert witness["this.documents"] == {"class": "com.example.shop.files.Documents"}
