"""The extreme shapes that once lost their defect, at sizes just past where they did."""

import json

import pytest

import jarvet
from benchmarks.shape_programs import chains, large_methods, switches
from benchmarks.shapes import compile_shape, verdict
from jarvet.report.json import render
from jarvet.report.sources import SourceRoots

FOUND, SKIPPED = "found", "reported as skipped"
CASES = [
    (large_methods(1), "method-resources", FOUND),
    (large_methods(0.2), "method-sinks", FOUND),
    (large_methods(0.1), "method-initialiser", SKIPPED),
    (switches(500), "machine-taint", FOUND),
    (switches(500), "switch-cipher", FOUND),
    # Deeper than Python's stack.
    (chains(1_100), "chain-static-taint", FOUND),
    (chains(20), "chain-static-cipher", SKIPPED),
    (chains(20), "chain-return-stream", SKIPPED),
]


@pytest.mark.parametrize(("shapes", "name", "expected"), CASES, ids=[each[1] for each in CASES])
def test_the_defect_is_not_lost_in_silence(tmp_path, shapes, name, expected):
    shape = next(each for each in shapes if each.name == name)
    result = jarvet.scan(compile_shape(shape, tmp_path), jobs=1)
    assert verdict(shape, json.loads(render(result, SourceRoots([])))) == expected
