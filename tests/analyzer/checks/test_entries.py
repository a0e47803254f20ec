"""Entry points and sources, with none of their libraries on the class path."""

import pytest

from tests.analyzer.checks.expectations import reported, scanned, wanted

ENTRIES = "entries-java17.jar"


@pytest.mark.parametrize("callgraph", ["cha", "rta", "pta"])
def test_every_kind_of_entry_point_and_no_harmless_twin(callgraph):
    result = scanned(ENTRIES, callgraph=callgraph)
    assert reported(result) == wanted("entries")
    assert result.skipped == ()


@pytest.mark.parametrize("sources", ["remote", "local", "api"])
@pytest.mark.parametrize(("fixture", "needed"), [("local", "local"), ("library", "api")])
def test_further_sources_count_only_when_asked_for(fixture, needed, sources):
    found = reported(scanned(f"{fixture}-java17.jar", sources=sources))
    assert found == (wanted(fixture) if sources == needed else [])


@pytest.mark.parametrize("sources", ["local", "api"])
def test_further_sources_keep_the_remote_ones(sources):
    assert set(reported(scanned(ENTRIES, sources=sources))) >= set(wanted("entries"))


def test_a_path_says_what_enters():
    findings = scanned(ENTRIES, callgraph="cha").findings
    starts = [each.steps[0].message for each in findings if ".annotated(" in each.place.method]
    kinds = ["a request parameter", "a part of the request path", "a request header", "a cookie"]
    assert len(starts) == len(kinds)
    assert all(map(str.startswith, starts, kinds))
