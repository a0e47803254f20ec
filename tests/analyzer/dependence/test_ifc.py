"""Verdicts on the `flows` fixture, which holds the cases of Hammer's and Mohr's theses."""

import json
import re

import pytest

from jarvet.cli.main import run
from jarvet.dependence import heap
from tests.analyzer.cli.support import SHOP
from tests.analyzer.dependence.support import JAR, POLICY, SOURCES, names_of, source_lines

WANTED, entry = {}, None
for number, line in enumerate(source_lines("Cases.java"), 1):
    if start := re.match(r"    public static void (\w+)", line):
        WANTED.setdefault(entry := start[1], [])
    if want := re.search(r"// want ([\w-]+)(?: from (\w+))?", line):
        WANTED.setdefault(want[2] or entry, []).append((number, want[1]))


@pytest.mark.parametrize("jar", [JAR, JAR.with_name("flows-ecj.jar")], ids=lambda jar: jar.stem)
@pytest.mark.parametrize("entry", WANTED)
def test_each_case_has_the_marked_violations(jarvet, entry, jar):
    report = jarvet.ifc(f"Cases.{entry}", "--no-conditions", jar=jar)
    assert [(each["line"], each["rule"]) for each in report["findings"]] == WANTED[entry]
    assert (report["verdict"], jarvet.code) == (("insecure", 1) if WANTED[entry] else ("secure", 0))


@pytest.mark.parametrize("entry", [name for name in WANTED if WANTED[name]])
def test_merging_all_locations_loses_no_violation(jarvet, monkeypatch, entry):
    monkeypatch.setattr(heap, "BUDGET", 0)
    found = {each["line"] for each in jarvet.ifc(f"Cases.{entry}", "--no-conditions")["findings"]}
    assert found >= {line for line, _ in WANTED[entry]}


@pytest.mark.parametrize("entry", [name for name in WANTED if WANTED[name]])
def test_path_conditions_remove_only_the_known_false_alarms(jarvet, entry):
    found = [each["line"] for each in jarvet.ifc(f"Cases.{entry}")["findings"]]
    is_false = entry in ("cancels", "eitherReceiver")
    assert found == ([] if is_false else [line for line, _ in WANTED[entry]])


@pytest.mark.parametrize(
    ("entry", "flags", "verdict"),
    [
        ("sum", "--flows=data", "insecure"),
        ("assignedInBranch", "--flows=data", "unproven"),
        ("assignedInBranch", "--flows=explicit", "insecure"),
        ("calledInBranch", "--flows=explicit", "unproven"),
        ("mayCrash", "--flows=explicit", "unproven"),
        ("otherCall", "--context=insensitive", "secure"),
        ("otherCall", "--context=insensitive --call-strings=2", "secure"),
        ("otherCall", "--context=insensitive --call-strings=1", "insecure"),
        ("otherCall", "--context=insensitive --call-strings=0", "insecure"),
        ("oneHelper", "--context=1-call", "secure"),
        ("oneHelper", "--context=insensitive", "insecure"),
        ("oneHelper", "--context=1-object", "insecure"),
        ("eitherReceiver", "--context=1-object", "secure"),
        ("holders", "--context=1-object", "insecure"),
        ("holders", "--context=2-object", "secure"),
        ("libraryMayCrash", "--all-crashes", "insecure"),
    ],
)
def test_options_trade_precision(jarvet, entry, flags, verdict):
    assert jarvet.ifc(f"Cases.{entry}", "--no-conditions", *flags.split())["verdict"] == verdict


@pytest.mark.parametrize(
    ("program", "codes"),
    [
        ("Both", [0, 1, 0, 0]),
        ("SpinFirst", [0, 1, 1, 0]),
        ("SpinBetween", [0, 1, 1, 1]),
        ("Joined", [0, 0, 0, 0]),
        ("Race", [0, 1, 1, 1]),
        ("Pool", [1, 1, 1, 1]),
    ],
)
def test_each_criterion_for_threads(jarvet, program, codes):
    found = []
    for criterion in ("possibilistic", "lsod", "giffhorn", "rlsod"):
        jarvet.ifc(f"{program}.main", "--concurrency", criterion)
        found.append(jarvet.code)
    assert found == codes


def test_a_flow_does_not_run_backward_in_time(jarvet):
    assert jarvet.ifc("TimeTravel.main")["verdict"] == "secure"


def test_a_threads_write_shows_after_its_start_and_still_after_its_join(jarvet):
    findings = jarvet.ifc("Interferes.main")["findings"]
    assert names_of(findings) == {"during", "after"}
    assert {each["rule"] for each in findings} == {"concurrent-flow"}
    assert names_of(findings[0]["steps"]) == {"worker", "put", "during"}


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ("nativeCode", "is native"),
        ("anyMethod", "reflection"),
        ("defaultMethod", "lambda"),
        ("finalizer", "finalize()"),
        ("exitInThread", "may end other threads"),
    ],
)
def test_code_that_cannot_be_followed_prevents_a_proof(jarvet, entry, reason):
    report = jarvet.ifc(f"Gaps.{entry}")
    assert (jarvet.code, report["verdict"]) == (3, "unproven")
    assert reason in report["skipped"][0]["reason"]


def test_reflection_on_constants_is_followed(jarvet):
    assert jarvet.ifc("Gaps.knownMethod")["verdict"] == "insecure"


@pytest.mark.parametrize(
    ("entry", "accepts", "gives", "words"),
    [
        ("unused", "mid", "low", None),
        ("secret", "high", "low", None),
        (
            "secret",
            "mid",
            "low",
            "through the result of Io.declassify, which declassifies only mid",
        ),
        ("secret", "high", "mid", "Io.declassify (mid) reaches"),
        ("around", "mid", "low", "Io.mid (mid) reaches"),
    ],
)
def test_declassifiers(jarvet, tmp_path, entry, accepts, gives, words):
    policy = tmp_path / "policy.toml"
    policy.write_text(
        POLICY.read_text().replace("format = 1", 'format = 1\nlevels = "low < mid < high"')
        + '[[source]]\nmethod = "Io.mid"\nlevel = "mid"\n'
        + f'[[declassify]]\nmethod = "Io.declassify"\nfrom = "{accepts}"\nto = "{gives}"\n'
    )
    messages = [e["message"] for e in jarvet.ifc(f"Releases.{entry}", policy=policy)["findings"]]
    assert [words in each for each in messages] == ([True] if words else [])


def test_the_table_by_call_keeps_two_copied_files_apart(jarvet, tmp_path):
    policy = tmp_path / "policy.toml"
    text = POLICY.read_text().replace('"flows.Io.hi"', '"java.io.InputStream.read"\nvalue = "arg0"')
    policy.write_text(text.replace("flows.Io.lo", "java.io.OutputStream.write"))
    rows = jarvet.ifc("Copies.apart", "--by-call", "--flows=data", policy=policy)["flows"]
    pairs = [names_of([row["source_place"], row["sink_place"]]) for row in rows]
    assert pairs == [{"readOne", "writeOne"}, {"readTwo", "writeTwo"}]


@pytest.mark.parametrize("entry", ["throughFile", "diskFull", "kept"])
def test_what_a_stream_is_given_can_come_back(jarvet, entry):
    assert jarvet.ifc(f"Copies.{entry}")["verdict"] == "insecure"


@pytest.mark.parametrize(("algorithm", "count"), [("cha", 3), ("rta", 2), ("pta", 1)])
def test_only_points_to_sets_rule_out_the_loud_callee(jarvet, algorithm, count):
    edges = jarvet.json("callgraph", "--algorithm", algorithm, "--entry=Cases.dispatch")["edges"]
    callees = {each["callee"] for each in edges if ".take(" in each["callee"]}
    assert (len(callees), "flows.Cases$Loud.take(int)" in callees) == (count, count > 1)


def test_the_rules_have_their_pages(capfd):
    assert run(["rules", "implicit-flow"]) == 0
    assert "A decision flows against the policy" in capfd.readouterr().out


@pytest.mark.parametrize(("entry", "verdict"), [("hashed", "secure"), ("maybeHashed", "insecure")])
def test_a_declassifier_releases_no_other_callee(jarvet, tmp_path, entry, verdict):
    policy = tmp_path / "policy.toml"
    release = '[[declassify]]\nmethod = "Hash.encode"\nfrom = "high"\nto = "low"\n'
    policy.write_text(POLICY.read_text() + release)
    assert jarvet.ifc(f"Releases.{entry}", policy=policy)["verdict"] == verdict


def test_asking_whether_a_task_is_done_prevents_a_proof_of_determinism(jarvet):
    assert jarvet.ifc("Gaps.polled")["verdict"] == "secure"
    assert jarvet.ifc("Gaps.polled", "--concurrency=lsod")["verdict"] != "secure"


def test_a_constant_cannot_be_a_source(jarvet, tmp_path):
    policy = tmp_path / "policy.toml"
    policy.write_text(POLICY.read_text().replace('method = "flows.Io.hi"', 'field = "Gaps.PIN"'))
    assert jarvet("ifc", "--policy", policy).code == 2
    assert "the compiler copies" in jarvet.err


def test_a_proof_comes_with_its_assumptions(jarvet):
    text = jarvet("ifc", "--policy", POLICY, "--entry", "Cases.afterLoop").out
    assert text.startswith("Secure: ")
    assert "entered only through flows.Cases.afterLoop()" in text


def test_every_format_has_the_violation(jarvet, tmp_path):
    files = [tmp_path / f"report.{end}" for end in ("txt", "json", "sarif", "html")]
    common = ("ifc", "--policy", POLICY, "--entry=Cases.chosen", "--source-root", SOURCES)
    assert jarvet(*common, *[f"-o{each}" for each in files]).code == 1
    texts = [each.read_text(encoding="utf-8") for each in files]
    texts += [jarvet(*common, "--format", each).out for each in ("github", "gitlab")]
    assert all("implicit flow: the result of io.hi (high)" in text.lower() for text in texts)
    assert json.loads(texts[1])["flows"] == [
        {
            "source": "flows.Io.hi return",
            "source_level": "high",
            "sink": "flows.Io.lo args",
            "sink_level": "low",
            "kind": "implicit",
            "allowed": False,
        }
    ]


def test_servlets_need_no_class_path_for_a_proof(jarvet, tmp_path):
    policy = tmp_path / "policy.toml"
    text = POLICY.read_text().replace("flows.Io.hi", "ServletRequest.getParameter")
    policy.write_text(text.replace("flows.Io.lo", "java.sql.Statement.executeQuery"))
    report = jarvet.json("ifc", "--policy", policy, jar=SHOP)
    assert (report["verdict"], report["skipped"]) == ("insecure", [])
