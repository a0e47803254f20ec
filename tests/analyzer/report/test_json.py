import json

from jarvet import __version__
from jarvet.report.json import render
from jarvet.report.sources import SourceRoots
from tests.analyzer.report import samples
from tests.analyzer.report.samples import INJECTION, SKIPPED, result


def test_the_document_holds_the_whole_result(sources):
    scan = result(INJECTION, skipped=SKIPPED[:1], missing_classes=("a.B",), warnings=("new",))
    report = json.loads(render(scan, sources))
    place = {
        "file": "shop/Store.java",
        "line": 3,
        "method": "shop.Store.find(java.lang.String)",
        "source": "src/shop/Store.java",
    }
    steps = report["findings"][0].pop("steps")
    assert len(steps) == 3
    assert steps[-1] == {"message": "runs as SQL", **place}
    assert [rule["cwe"] for rule in report.pop("rules")] == [772, 89]
    assert report == {
        "format": 1,
        "tool": {"name": "jarvet", "version": __version__},
        "summary": {
            "classes": 7,
            "findings": 1,
            "levels": {"error": 1, "warning": 0, "note": 0},
            "new": None,
            "fixed": None,
            "suppressed": 0,
            "refuted": 0,
        },
        "findings": [
            {
                "rule": "sql-injection",
                "level": "error",
                "message": "request data reaches a SQL query",
                "fingerprint": "0123abcd",
                "baseline": None,
                "condition": None,
                **place,
            }
        ],
        "skipped": [
            {"kind": "class", "what": "app.jar!/shop/Cart.class", "reason": "the file ends early"}
        ],
        "suppressed": [],
        "refuted": [],
        "unused_suppressions": [],
        "faults": [],
        "missing_classes": ["a.B"],
        "warnings": ["new"],
    }


def test_what_is_unknown_is_null():
    scan = result(samples.without_lines(INJECTION))
    (finding,) = json.loads(render(scan, SourceRoots([])))["findings"]
    assert (finding["line"], finding["source"]) == (None, None)


def test_odd_names_give_valid_utf8(sources):
    report = json.loads(render(samples.awkward_result(), sources).encode())
    assert report["warnings"][0].isprintable()
