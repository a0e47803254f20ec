"""Cases 2 to 12 of Klohs's guide: what is claimed, and which changed claims are rejected."""

from contextlib import contextmanager
from hashlib import sha256
from zipfile import ZipFile

import pytest

from jarvet.scan.summaries import find_files
from jarvet.scan.workspace import open_workspace
from jarvet.summaries.algebra import Expr
from jarvet.summaries.files import rules_digest
from jarvet.summaries.linking import Linker
from jarvet.summaries.shelf import Shelf
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from tests.analyzer.summaries.support import Claims, judge, split, summarized

ANYTHING = [[], "bottom"]


def results(claims, *names, analysis="constants"):
    return [claims.summary(each, analysis).get("result") for each in names]


@contextmanager
def linked(jars, tmp_path, packages=("lib", "ext"), world="open"):
    """A function that gives the constant that a method returns in the application."""
    for package in packages:
        (tmp_path / f"{package}.summaries").write_text(summarized(jars / f"{package}.jar", world))
    libraries = [str(jars / f"{each}.jar") for each in ("lib", "ext")]
    with open_workspace([str(jars / "app.jar")], libraries) as workspace:
        program, rules = workspace.program, workspace.rules
        shelf = Shelf(program, rules, rules_digest({}), find_files([str(tmp_path)]), lambda _: ())
        linker = Linker(shelf, OnDemandGraph(program, workspace.models), rules)

        def result(name, *arguments, analysis="constants"):
            owner, _, member = name.partition(".")
            methods = program.index.find(f"lib/{owner}").methods.values()
            method = next(each for each in methods if each.name == member)
            given = [Expr(each) for each in arguments]
            found = linker.result(shelf.analyses[analysis], method, given)
            assert not found.variables and not found.applications
            return found.constant

        result.rejections = shelf.rejections
        yield result


@pytest.mark.parametrize("certificate", ["difference", "full"])
def test_arguments_are_passed_at_once(jars, reason, certificate):
    claims = Claims(summarized(jars / "lib.jar", certificate=certificate))
    names = ("Numbers.second", "Numbers.flip", "Numbers.use")
    assert results(claims, *names) == [[[1]], [[0]], [[], 3]]
    assert all(bool(claims.certificate(each)) == (certificate == "full") for each in names)
    assert reason(claims) == ""


def test_only_a_loops_head_needs_a_difference(claims):
    assert results(claims, "Numbers.shift") == [[[1], 1]]
    assert list(claims.certificate("Numbers.shift").values()) == [[[1]], [[1]]]


@pytest.mark.parametrize("dropped", [1, 2])
def test_a_missing_difference_is_no_excuse(claims, reason, dropped):
    claims.summary("Numbers.shift")["result"] = [[], 1]
    for key in list(differences := claims.certificate("Numbers.shift"))[:dropped]:
        del differences[key]
    assert reason(claims).startswith("lib.Numbers.shift(int,int): in constants, the variable")


def test_a_wrong_summary_is_rejected_at_its_exit(claims, reason):
    claims.summary("Numbers.second")["result"] = [[0]]
    assert reason(claims) == (
        "lib.Numbers.second(int,int): in constants, `result` is claimed to be p0, but can be p1"
    )


def test_a_certificate_that_says_nothing_arrives_is_rejected_at_the_entry(jars, reason):
    claims = Claims(summarized(jars / "lib.jar", certificate="full"))
    claims.entry("Numbers.second")["constants"] = [{}, {str(each): [[]] for each in range(9)}]
    assert "the variable b is claimed to be nothing, but can be p1" in reason(claims)


def test_a_weaker_summary_needs_weaker_callers(claims, reason):
    claims.summary("Numbers.second")["result"] = ANYTHING
    assert reason(claims).startswith("lib.Numbers.flip")
    claims.summary("Numbers.flip")["result"] = claims.summary("Numbers.use")["result"] = ANYTHING
    assert reason(claims) == ""


def test_a_digest_that_fits_does_not_save_an_old_claim(claims, tmp_path):
    # iconst_3 and istore_0 become iconst_2 and istore_0.
    split(tmp_path, lambda name, data: data.replace(b"\x06\x3b", b"\x05\x3b"))
    with judge(tmp_path / "lib.jar") as reason, ZipFile(tmp_path / "lib.jar") as jar:
        assert "another library: the class lib.Numbers differs" in reason(claims)
        claims.header["classes"]["lib/Numbers"] = sha256(jar.read("lib/Numbers.class")).hexdigest()
        assert reason(claims).endswith(
            "use(): in constants, `result` is claimed to be 3, but can be 2"
        )


def test_recursion_needs_no_iteration(claims, reason):
    assert results(claims, "Numbers.ping", "Numbers.pong") == [[[1], 6]] * 2
    claims.summary("Numbers.ping")["result"] = claims.summary("Numbers.pong")["result"] = [[], 6]
    assert reason(claims).startswith("lib.Numbers.ping")


def test_a_claim_that_rests_on_a_wrong_one_is_not_used(jars, claims, tmp_path):
    claims.summary("Numbers.ping")["result"] = claims.summary("Numbers.pong")["result"] = [[], 6]
    (tmp_path / "lib.summaries").write_text(claims.text())
    with linked(jars, tmp_path, ()) as result:
        assert result("Numbers.pong", 1, 7) == "bottom"
        assert ["lib.Numbers.ping" in each for each in result.rejections] == [True]


def test_a_cycle_through_two_libraries_is_linked(jars, tmp_path):
    with linked(jars, tmp_path, ["lib"]) as result:
        assert result("Numbers.serve", 3, 6) == "bottom"
    with linked(jars, tmp_path) as result:
        assert [result("Numbers.serve", 3, each) for each in (6, 7)] == [6, "bottom"]


def test_linear_constants(jars, claims, tmp_path):
    assert results(claims, "Numbers.f", analysis="linear") == [[[], "top", [["lin 12 7", [[[0]]]]]]]
    assert results(claims, "Numbers.f", "Numbers.g") == [ANYTHING] * 2
    with linked(jars, tmp_path) as result:
        assert [result("Numbers.f", y, analysis="linear") for y in (5, 1 << 30)] == [67, 7]
        assert [result("Numbers.g", 0, y, analysis="linear") for y in (3, 4)] == [7, "bottom"]


def test_open_calls(jars, claims, reason, tmp_path):
    open_call = ["call fixed ext/Ext.five(I)I", [[[], 1]]]
    assert results(claims, "Numbers.maybe", "Numbers.dead") == [[[], 5, [open_call]], [[], 9]]
    with linked(jars, tmp_path) as result:
        assert [result(f"Numbers.{each}", 0) for each in ("maybe", "maybeNot")] == [5, "bottom"]
    claims.summary("Numbers.maybe")["result"] = [[], 5]
    assert "can be 5 or {call fixed ext/Ext.five(I)I}(1)" in reason(claims)


def test_the_validator_chooses_the_world(jars, claims, reason):
    closed = Claims(summarized(jars / "lib.jar", "closed"))
    assert results(closed, "Shape.any", "Shape.made") == [[[], 4]] * 2
    assert results(claims, "Shape.made") == [[[], 4]]
    assert "the world is closed, not open" in reason(closed)
    closed.classes["lib/Detours"].clear()
    closed.header["world"] = "open"
    assert reason(closed).startswith("lib.Shape.any")


@pytest.mark.parametrize(("world", "rejections"), [("open", 0), ("closed", 1)])
def test_an_override_of_the_application_counts(jars, tmp_path, world, rejections):
    with linked(jars, tmp_path, ["lib"], world) as result:
        assert result("Shape.any", "bottom") == "bottom"
        assert ["closed world, but app." in each for each in result.rejections] == [
            True
        ] * rejections


def test_types(claims, reason):
    assert results(claims, "Shape.pick", "Shape.narrow", "Shape.read", analysis="types") == [
        [[], ["=lib/Shape$Box", "=lib/Shape$Kite"]],
        [[], ["=lib/Shape$Box"]],
        [[], ["<=lib/Shape"]],
    ]
    claims.summary("Shape.pick", "types")["result"] = [[], ["=lib/Shape$Box"]]
    assert reason(claims).startswith("lib.Shape.pick")


def test_taint_has_flows_and_sinks(claims):
    assert claims.summary("Tools.repeat", "taint")["result"] == [[0]]
    assert claims.summary("Tools.keep", "taint") == {"result": [[0]]}
    assert claims.summary("Tools.remember", "taint") == {"stored": [[0]]}
    found = claims.summary("Tools.run", "taint")
    assert "result" not in found
    assert [value for key, value in found.items() if key.startswith("sink sql-injection")] == [
        [[1]]
    ]


@pytest.mark.parametrize(
    ("method", "analysis", "output"),
    [
        ("run", "taint", "sink sql-injection"),
        ("keep", "taint", "result"),
        ("tell", "taint", "1 of call virtual lib/Tools$Listener.heard"),
        ("close", "ownership", "event close of resource"),
        ("size", "nullness", "dereferenced"),
    ],
)
def test_no_output_can_be_left_out(claims, reason, method, analysis, output):
    found = claims.summary(f"Tools.{method}", analysis)
    del found[next(key for key in found if key.startswith(output))]
    assert reason(claims).startswith(f"lib.Tools.{method}(") and f"`{output}" in reason(claims)


def test_nullness(claims, reason):
    assert results(claims, "Tools.find", "Tools.safe", analysis="nullness") == [
        [[], "NV"],
        [[], "V"],
    ]
    claims.summary("Tools.find", "nullness")["result"] = [[], "V"]
    assert reason(claims).startswith("lib.Tools.find(")


@pytest.mark.parametrize(
    "entry",
    [7, [[]], [{"result": []}], [{"result": [[-1]]}], [{"result": [[], True]}], [{}, {"x": [[]]}]],
)
def test_a_malformed_entry_is_named(claims, reason, entry):
    claims.entry("Numbers.use")["constants"] = entry
    assert reason(claims) == "lib.Numbers.use(): its constants entry is malformed"
