import gc
import re
from pathlib import Path

import pytest

import jarvet

ROOT = Path(__file__).parents[2]
SHOP = ROOT / "fixtures" / "jars" / "shop.war"
PAGE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def test_a_scan_returns_records_and_prints_nothing(capsys):
    calls = []
    result = jarvet.scan(SHOP, select="command-injection", progress=lambda *a: calls.append(a))
    assert isinstance(result, jarvet.ScanResult)
    (finding,) = result.findings
    assert (finding.place.file, finding.place.line) == ("com/example/shop/files/Thumbnail.java", 17)
    assert any(step.place.file.endswith("ThumbnailServlet.java") for step in finding.steps)
    assert calls
    assert all(0 <= done <= total for _, done, total in calls)
    assert capsys.readouterr() == ("", "")
    assert gc.isenabled()


def test_one_value_stands_for_a_list_and_a_second_scan_agrees():
    assert jarvet.scan(SHOP, ignore="xss") == jarvet.scan([str(SHOP)], ignore=["xss"])


@pytest.mark.parametrize(
    ("target", "options", "error"),
    [
        (ROOT / "gone.jar", {}, jarvet.InputError),
        (SHOP, {"select": "unheard-of"}, jarvet.RuleError),
        (SHOP, {"callgraph": "psychic"}, ValueError),
        (SHOP, {"callgraph": "pta", "context": "3-call"}, ValueError),
        (SHOP, {"context": "1-call"}, ValueError),
        ([], {}, ValueError),
    ],
)
def test_errors(target, options, error):
    with pytest.raises(error):
        jarvet.scan(target, **options)
    assert gc.isenabled()


def test_every_public_name_exists_and_is_documented():
    for name in jarvet.__all__:
        assert getattr(jarvet, name).__name__ == name
        assert f"`{name}" in PAGE
    assert not hasattr(jarvet, "Workspace")


def test_the_documented_example_prints_what_the_page_says(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    code, printed = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)[:2]
    exec(code, {})
    assert capsys.readouterr().out == printed
