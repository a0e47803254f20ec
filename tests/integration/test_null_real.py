"""Null findings in released jars."""

import pytest

import jarvet
from benchmarks import artifacts


def places(coordinate):
    findings = jarvet.scan(artifacts.fetch([coordinate])[coordinate], select="null").findings
    return {(each.place.file.rpartition("/")[2], each.place.line) for each in findings}


@pytest.mark.parametrize("coordinate", artifacts.REAL_JARS[:2])
def test_heavily_tested_libraries_have_no_warning(coordinate):
    assert places(coordinate) == set()


def test_known_crashes_are_found():
    assert places("log4j:log4j:1.2.17") >= {("JMSSink.java", 77), ("LoggerDynamicMBean.java", 198)}
