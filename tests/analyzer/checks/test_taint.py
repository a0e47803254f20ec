import re
import zipfile
from collections import Counter
from itertools import pairwise

import pytest

import jarvet
from jarvet.checks.taint import check
from tests.analyzer.checks.expectations import FIXTURES, reported, scanned, wanted

JARS = [
    *[f"taint-{compiler}.jar" for compiler in ("java8", "java17", "java25", "ecj")],
    "guards-java17.jar",
    "guards-ecj.jar",
    "kotlin-kotlinc.jar",
    "lombok-java17.jar",
    "shop.war",
]


@pytest.mark.parametrize("jar", JARS)
def test_reports_the_marked_lines_and_no_others(jar):
    result = scanned(jar)
    assert reported(result) == wanted(jar.replace(".", "-").partition("-")[0])
    assert result.skipped == ()


def test_classes_without_debug_information_give_as_many_findings():
    def by_method(jar):
        return Counter((each.place.method, each.rule) for each in scanned(jar).findings)

    with_lines, without = by_method("taint-java17.jar"), by_method("taint-nodebug.jar")
    assert not without - with_lines
    # Without lines, javac compiles equal lambdas of one class only once.
    merged = [method.partition("(")[0] for method, _ in with_lines - without]
    assert merged == ["taint.Lambdas.runByHelper", "taint.Streams.forEach"]


@pytest.mark.parametrize("rule", ["sql-injection", "path-traversal"])
def test_guards_count_the_same_when_one_rule_alone_is_selected(rule):
    alone = reported(scanned("guards-java17.jar", select=rule))
    assert alone == [each for each in wanted("guards") if each[2] == rule]


def test_a_whole_call_graph_loses_nothing_in_the_shop():
    assert reported(scanned("shop.war", callgraph="rta")) == wanted("shop")


def story(jar, method):
    finding = next(each for each in scanned(jar).findings if method in each.place.method)
    return [step.message for step in finding.steps]


def test_a_path_tells_of_calls_and_fields():
    assert story("taint-java17.jar", "Fields.inspect(") == [
        "a request parameter enters here",
        "is stored in the field name by new User",
        "is stored in the field owner",
        "is passed to Fields.inspect inside account",
        "is read from the field owner",
        "is read from the field name",
        "runs as SQL",
    ]


def test_an_accessor_or_a_builder_takes_one_step():
    assert story("lombok-java17.jar", "Orders.builder(") == [
        "a request parameter enters here",
        "is stored in the field note by OrderBuilder.note",
        "is copied by OrderBuilder.build",
        "is read from the field note by Order.getNote",
        "runs as SQL",
    ]


@pytest.mark.parametrize("jar", JARS)
def test_paths_have_source_names_and_lines_and_no_step_twice_in_a_row(jar):
    for finding in scanned(jar).findings:
        assert all(first != second for first, second in pairwise(finding.steps))
        for step in finding.steps:
            assert step.place.line
            assert not re.search(r"\$|<\w*init>|Kt\.|Function\d", step.message)


@pytest.mark.parametrize("jar", ["taint-java8.jar", "taint-java17.jar"])
def test_a_path_crosses_into_a_lambda_without_naming_generated_code(jar):
    assert story(jar, "Lambdas.captured(") == [
        "a request parameter enters here",
        "is captured by a lambda",
        "goes into a lambda",
        "runs as SQL",
    ]


def test_harm_in_a_library_is_reported_at_the_last_call_in_the_target(tmp_path):
    with zipfile.ZipFile(FIXTURES / "jars" / "shop.war") as war:
        for name in war.namelist():
            if name.endswith(".class"):
                is_library = "/store/" in name or name.endswith("ShopServlet.class")
                path = tmp_path / ("lib" if is_library else "app") / name.partition("classes/")[2]
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(war.read(name))
    result = jarvet.scan(tmp_path / "app", classpath=tmp_path / "lib", select="sql-injection")
    assert {each.place.file.rpartition("/")[2] for each in result.findings} == {
        "CouponServlet.java",
        "SearchServlet.java",
    }
    coupon = result.findings[0].steps
    assert coupon[0].message.startswith("a request parameter is read by")
    assert coupon[-1].message == "runs as SQL inside Coupons.redeem, by Statement.executeUpdate"
    assert not jarvet.scan(tmp_path / "app", select="sql-injection").findings


def test_an_exhausted_budget_is_reported(monkeypatch):
    monkeypatch.setattr(check, "BUDGET", 1500)
    monkeypatch.setattr(check, "STEPS_PER_SOURCE", 0)
    result = jarvet.scan(FIXTURES / "jars" / "taint-java17.jar", select="taint")
    assert [each.kind for each in result.skipped] == ["query"]
    assert set() < set(reported(result)) < set(wanted("taint"))


@pytest.mark.parametrize(
    ("method", "levels"),
    [
        ("probeBeforeDeleting", ["note", "error"]),
        ("probeAlone", ["error"]),
        ("oneOfManyCallees", ["note"]),
    ],
)
def test_weaker_leads_are_notes_and_left_out_by_default(method, levels):
    def levels_in(result):
        return [each.level for each in result.findings if f".{method}(" in each.place.method]

    assert levels_in(scanned("guards-java17.jar")) == levels
    by_default = jarvet.scan(FIXTURES / "jars" / "guards-java17.jar", select="path-traversal")
    assert levels_in(by_default) == [level for level in levels if level != "note"]
