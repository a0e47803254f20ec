"""The HTML report in headless Chromium, which must be on the PATH."""

import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

import jarvet
from jarvet.cli.main import run
from jarvet.findings import Finding, Place
from jarvet.report.html import render
from jarvet.report.sources import SourceRoots
from tests.analyzer.checks.expectations import FIXTURES

OFFLINE = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
MARKUP = "</script><!--<b id=markup>bold</b> &lt;"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


@pytest.fixture(scope="module")
def shop():
    return jarvet.scan(FIXTURES / "jars" / "shop.war", select="taint")


@pytest.fixture
def opened(browser, tmp_path):
    """A page must cause no error, and ask for nothing but itself."""
    file, problems = tmp_path / "report.html", []
    page = browser.new_page()
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda asked: asked.url == file.as_uri() or problems.append(asked.url))

    def open_(result):
        sources = SourceRoots([FIXTURES / "shop" / "src"])
        file.write_text(render(result, sources), encoding="utf-8")
        page.goto(file.as_uri())
        return page

    yield open_
    page.close()
    assert not problems


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def test_a_search_finds_a_finding_and_shows_each_step_in_its_source(opened, shop):
    page = opened(shop)
    page.fill("#search", "catalog.java:28 sql")
    assert page.inner_text("#count") == f"1 of {len(shop.findings)} findings"
    (finding,) = [each for each in shop.findings if each.place.line == 28]
    assert page.locator("main .said").count() == len(finding.steps)
    assert "executeQuery" in page.inner_text("main")


def test_five_thousand_findings_can_be_walked_and_filtered_by_keyboard(opened, shop):
    many = [
        replace(
            shop.findings[0], fingerprint=f"fp{at}z", baseline="unchanged" if at % 10 else "new"
        )
        for at in range(5000)
    ]
    page = opened(replace(shop, findings=tuple(many), fixed=0))
    press(page, "End")
    assert page.get_attribute("#list", "aria-activedescendant") == "finding-5000"
    assert page.locator("[role=option]").count() < 100
    press(page, "/")
    page.keyboard.type("fp4321z")
    assert page.inner_text("#count") == "1 of 5,000 findings"
    press(page, "Control+a", "Delete", "Tab", "Tab", "Tab", "ArrowDown")
    assert page.inner_text("#count") == "500 of 5,000 findings"


def test_markup_from_the_scanned_code_stays_text(opened, shop):
    finding = Finding("sql-injection", "error", Place(MARKUP, 1, MARKUP), MARKUP, (), MARKUP)
    page = opened(replace(shop, findings=(finding,), warnings=(MARKUP,)))
    assert MARKUP in page.inner_text("main")
    assert page.locator("#markup").count() == 0


def test_a_slices_page_leads_from_line_to_line_and_back(browser, tmp_path):
    file, problems = tmp_path / "slice.html", []
    jar, sources = FIXTURES / "jars" / "flows-java17.jar", FIXTURES / "flows" / "src"
    flags = ["--at=Slices.java:13", "--entry=Slices.kinds", f"--source-root={sources}"]
    assert run(["slice", str(jar), *flags, f"--output={file}"]) == 0
    page = browser.new_page()
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.goto(file.as_uri())
    page.click("#causes a:has-text('b.v = v')")
    page.wait_for_selector("#causes a:has-text('if (c)'):has-text('control')")
    page.go_back()
    page.wait_for_selector("#source [aria-current]:has-text('lo(b.v)')")
    assert (page.locator("#source a").count(), problems) == (5, [])
