"""Made-up scan results: an ordinary one, and one with everything that a class file may throw in."""

from dataclasses import replace
from pathlib import Path

from jarvet.findings import Finding, Place, ScanResult, Skipped, Step
from jarvet_rules.schema import Rule

SQL = Rule(
    id="sql-injection",
    level="error",
    cwe=89,
    severity=8.8,
    title="SQL query built from request data",
    message="request data reaches a SQL query",
    why="Whoever controls part of the query text can change what the query does.",
    help="bind the value to a ? placeholder",
    bad='db.executeQuery("SELECT " + name);\n',
    good='db.prepareStatement("SELECT ?")\n    .setString(1, name);\n',
)
LEAK = Rule(
    id="leak",
    level="warning",
    cwe=772,
    title="Resource left open",
    message="a stream is never closed",
    why="Open files\nrun out.",
    help="close it",
    bad="open();",
    good="open().close();",
)

BOOKS = """\
package shop;
class Books {
    void get(Request request) {
        Store.find(request.getParameter("isbn"));
    }
}
"""
STORE = """\
package shop;
class Store {
\tstatic void find(String isbn) { db.executeQuery(ALL + isbn); }
}
"""

ENTRY = Place("shop/Books.java", 4, "shop.Books.get(shop.Request)")
QUERY = Place("shop/Store.java", 3, "shop.Store.find(java.lang.String)")
INJECTION = Finding(
    rule=SQL.id,
    level="error",
    place=QUERY,
    message=SQL.message,
    steps=(Step(ENTRY, "enters here"), Step(ENTRY, "is passed on"), Step(QUERY, "runs as SQL")),
    fingerprint="0123abcd",
)
SKIPPED = (
    Skipped("class", "app.jar!/shop/Cart.class", "the file ends early"),
    Skipped("query", "shop.Big.run()", "the budget ran out"),
)

ODD = "a \x1b[2J\x00\n[bold]:smile:\ud800\u202e{0}[x](y)%é"


def result(*findings: Finding, **changes) -> ScanResult:
    return replace(ScanResult(findings, (LEAK, SQL), 7, (), (), ()), **changes)


def without_lines(finding: Finding) -> Finding:
    steps = tuple(Step(replace(step.place, line=0), step.message) for step in finding.steps)
    return replace(finding, place=replace(finding.place, line=0), steps=steps)


def awkward_result() -> ScanResult:
    files = [f"p/{ODD}.java", "/etc/A.java", "../../A.java", "jar:A.java", "//host/A.java", ""]
    places = [Place(file, 1, f"p.{ODD}.m(int[])") for file in files]
    return result(
        INJECTION,
        without_lines(INJECTION),
        Finding(LEAK.id, "note", ENTRY, "{" * 5000, (), "long"),
        replace(INJECTION, steps=INJECTION.steps * 4000),
        *(Finding(SQL.id, "error", place, ODD, (Step(place, ODD),), "odd") for place in places),
        skipped=(*SKIPPED, Skipped("method", ODD, ODD)),
        missing_classes=(ODD,),
        warnings=(ODD,),
    )


def write_sources(root: Path) -> Path:
    (root / "shop").mkdir(parents=True)
    (root / "shop" / "Books.java").write_text(BOOKS)
    (root / "shop" / "Store.java").write_text(STORE)
    return root
