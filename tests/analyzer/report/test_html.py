import base64
import hashlib
import json
import re
from dataclasses import replace
from html.parser import HTMLParser

from jarvet.findings import Finding, Place, Skipped, Step, Suppressed, Suppression
from jarvet.report.html import render
from jarvet.report.sources import SourceRoots
from tests.analyzer.report import samples
from tests.analyzer.report.samples import ENTRY, INJECTION, LEAK, QUERY, SQL, result

NO_SOURCES = SourceRoots([])
MARKUP = "</script><!--<script><img src=x> &lt; SCAN_DATA SCRIPT_HASH \\1"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.elements, self.contents = [], {}
        self.feed(text)
        self.data = json.loads(self.contents["data"])

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.cdata_elem:
            tag, attributes = self.elements[-1]
            self.contents[attributes.get("id", tag)] = data

    def path(self, index=0):
        files, texts = self.data["files"], self.data["texts"]
        steps = self.data["findings"][index]["steps"]
        return [(files[file][0], line, texts[message]) for file, line, _, message in steps]

    def code(self, path):
        return {int(line): code for line, code in dict(self.data["files"])[path].items()}

    def remarks(self):
        return {remark["heading"]: remark["items"] for remark in self.data["remarks"]}


def test_a_path_comes_with_the_lines_around_each_step_and_no_others(sources):
    page = Page(render(result(INJECTION), sources))
    assert page.path() == [
        ("src/shop/Books.java", 4, "enters here"),
        ("src/shop/Books.java", 4, "is passed on"),
        ("src/shop/Store.java", 3, "runs as SQL"),
    ]
    books = page.code("src/shop/Books.java")
    assert list(books) == [2, 3, 4, 5, 6]
    assert books[4] == '        Store.find(request.getParameter("isbn"));'
    store = page.code("src/shop/Store.java")
    assert list(store) == [1, 2, 3, 4]
    assert store[3].startswith("    static void")


def test_a_path_is_whole_without_sources():
    page = Page(render(result(INJECTION), NO_SOURCES))
    assert page.path()[-1] == ("shop/Store.java", 3, "runs as SQL")
    assert page.code("shop/Store.java") == {}


def test_an_unknown_line_quotes_nothing(sources):
    page = Page(render(result(samples.without_lines(INJECTION)), sources))
    assert page.code("src/shop/Store.java") == {}


def test_a_path_ends_where_the_harm_is():
    findings = replace(INJECTION, steps=()), replace(INJECTION, steps=INJECTION.steps[:1])
    page = Page(render(result(*findings), NO_SOURCES))
    harm = ("shop/Store.java", 3, SQL.message)
    assert page.path(0) == [harm]
    assert page.path(1) == [("shop/Books.java", 4, "enters here"), harm]


def test_a_very_long_line_is_cut(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "A.java").write_text("x" * 100_000)
    finding = replace(INJECTION, place=Place("A.java", 1, "A.m()"), steps=())
    page = Page(render(result(finding), SourceRoots([tmp_path])))
    assert page.code("A.java") == {1: "x" * 500 + "..."}


def test_new_findings_come_first_and_then_the_worst():
    leak = Finding(LEAK.id, "warning", ENTRY, LEAK.message, (), "leak", "new")
    old, new = replace(INJECTION, baseline="unchanged"), replace(INJECTION, baseline="new")
    data = Page(render(result(old, leak, new, fixed=2), NO_SOURCES)).data
    listed = [(finding["level"], finding["baseline"]) for finding in data["findings"]]
    assert listed == [("error", "new"), ("warning", "new"), ("error", "unchanged")]
    assert data["fixed"] == 2


def test_only_rules_with_findings_are_explained():
    (rule,) = Page(render(result(INJECTION), NO_SOURCES)).data["rules"]
    assert (rule["id"], rule["why"], rule["cwe"]) == (SQL.id, SQL.why, 89)
    assert rule["help"] == "Bind the value to a ? placeholder."
    assert rule["good"] == SQL.good.rstrip()


def test_what_was_left_out_is_listed():
    scan = result(
        skipped=samples.SKIPPED[::-1],
        warnings=("classes are stale",),
        missing_classes=("org.Gone",),
        suppressed=(Suppressed(INJECTION, Suppression("Store.java:2", (SQL.id,), "trusted")),),
        unused_suppressions=(Suppression("Books.java:1", (), ""),),
    )
    page = Page(render(scan, NO_SOURCES))
    assert page.data["skipped"] == "1 class, 1 query"
    assert page.remarks() == {
        "Skipped": [
            "class app.jar!/shop/Cart.class: the file ends early",
            "query shop.Big.run(): the budget ran out",
        ],
        "Warnings": ["classes are stale"],
        "Suppressed findings": [
            "shop/Store.java:3: sql-injection, by Store.java:2 [sql-injection]: trusted"
        ],
        "Unused suppressions": ["Books.java:1"],
        "Missing classes": ["org.Gone"],
    }
    assert Page(render(result(), NO_SOURCES)).remarks() == {}


def test_markup_in_the_scanned_code_stays_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "A.java").write_text(MARKUP)
    steps = (Step(Place("A.java", 1, MARKUP), MARKUP),)
    finding = Finding(SQL.id, "error", Place(MARKUP, 1, MARKUP), MARKUP, steps, MARKUP)
    scan = result(finding, skipped=(Skipped("class", MARKUP, MARKUP),), warnings=(MARKUP,))
    page, plain = Page(render(scan, SourceRoots([tmp_path]))), Page(render(result(), NO_SOURCES))
    assert page.elements == plain.elements
    assert "<" not in page.contents["data"]
    assert page.code("A.java") == {1: MARKUP}
    assert page.path()[0] == ("A.java", 1, MARKUP)
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|eval\(", page.contents["script"])


def test_control_characters_and_lone_surrogates_are_written_as_escapes(sources):
    data = Page(render(samples.awkward_result(), sources)).data
    decoded = json.dumps(data, ensure_ascii=False)
    assert decoded.isprintable()
    assert "\\u001b" not in decoded
    assert any("\\x1b[2J" in text for text in data["texts"])


def test_the_policy_allows_the_pages_own_script_and_style_and_nothing_else():
    page = Page(render(result(INJECTION), NO_SOURCES))
    (policy,) = (found["content"] for _, found in page.elements if "http-equiv" in found)
    allowed = dict(directive.split() for directive in policy.split(";"))
    assert allowed["default-src"] == allowed["base-uri"] == allowed["form-action"] == "'none'"
    for tag in ("script", "style"):
        digest = base64.b64encode(hashlib.sha256(page.contents[tag].encode()).digest())
        assert allowed[f"{tag}-src"] == f"'sha256-{digest.decode()}'"
    for _, attributes in page.elements:
        assert not [name for name in attributes if re.fullmatch("src|href|style|on.*", name)]


def test_the_bytes_do_not_depend_on_where_the_project_lies(tmp_path, monkeypatch):
    pages = set()
    for folder in (tmp_path / "one", tmp_path / "other"):
        root = samples.write_sources(folder / "src")
        monkeypatch.chdir(folder)
        pages.add(render(result(INJECTION), SourceRoots([root])))
    assert len(pages) == 1


def test_what_5000_findings_share_is_stored_once(sources):
    findings = (replace(INJECTION, fingerprint=f"{number:x}") for number in range(5000))
    text = render(result(*findings), sources)
    assert len(Page(text).data["findings"]) == 5000
    assert text.count("db.executeQuery(ALL + isbn)") == text.count(QUERY.method) == 1
    assert len(text) < 1_000_000
