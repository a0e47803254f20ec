import zipfile
from collections import Counter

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


def test_a_whole_call_graph_loses_nothing_in_the_shop():
    assert reported(scanned("shop.war", callgraph="rta")) == wanted("shop")


def story(jar, method):
    finding = next(each for each in scanned(jar).findings if method in each.place.method)
    return [step.message for step in finding.steps]


def test_a_path_tells_of_calls_and_fields():
    assert story("taint-java17.jar", "Fields.inspect(") == [
        "a request parameter enters here",
        "is passed to new Fields$User as name",
        "is stored in the field name",
        "is stored in the field owner",
        "is passed to Fields.inspect as account",
        "is read from the field owner",
        "is read from the field name",
        "runs as SQL",
    ]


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
    result = jarvet.scan(FIXTURES / "jars" / "taint-java17.jar")
    assert [each.kind for each in result.skipped] == ["query"]
    assert set() < set(reported(result)) < set(wanted("taint"))
