import json
from dataclasses import replace

from jarvet.report import gitlab
from jarvet.report.sources import SourceRoots
from tests.analyzer.report import samples
from tests.analyzer.report.samples import INJECTION, result


def items_of(scan, sources=None):
    return json.loads(gitlab.render(scan, sources or SourceRoots([])).encode())


def fingerprints_of(*findings):
    return [item["fingerprint"] for item in items_of(result(*findings))]


def at(line, **changes):
    return replace(INJECTION, place=replace(INJECTION.place, line=line), **changes)


def test_an_item_has_every_field_that_gitlab_reads(sources):
    (item,) = items_of(result(INJECTION), sources)
    assert item.pop("description").startswith("Request data reaches a SQL query. The path starts")
    assert item == {
        "check_name": "sql-injection",
        "fingerprint": "0123abcd",
        "severity": "critical",
        "location": {"path": "src/shop/Store.java", "lines": {"begin": 3}},
    }


def test_a_clean_scan_is_an_empty_array():
    assert items_of(result()) == []


def test_levels_become_severities():
    items = items_of(result(at(1, level="warning"), at(2, level="note")))
    assert [item["severity"] for item in items] == ["major", "info"]


def test_copies_stay_distinct_when_lines_move_and_other_findings_come():
    before = fingerprints_of(at(3), at(4), at(5))
    assert len(set(before)) == 3
    assert fingerprints_of(at(1, fingerprint="other"), at(13), at(24), at(35))[1:] == before


def test_a_new_copy_above_an_old_one_leaves_it_its_fingerprint():
    new, old = fingerprints_of(at(2, baseline="new"), at(4, baseline="unchanged"))
    assert [old] == fingerprints_of(at(3)) != [new]


def test_awkward_results_keep_to_what_gitlab_accepts():
    for item in items_of(samples.awkward_result()):
        path = item["location"]["path"]
        assert (item["description"] + path).isprintable()
        assert not {"", ".", ".."} & set(path.split("/"))
        assert item["location"]["lines"]["begin"] >= 1
