"""Typestate findings in released jars."""

import jarvet
from benchmarks import artifacts


def findings(coordinate):
    jar = artifacts.fetch([coordinate])[coordinate]
    return jarvet.scan(jar, select="typestate", notes=True).findings


def test_known_leaks_are_found():
    places = {(each.place.file, each.place.line) for each in findings("junit:junit:3.8.1")}
    assert ("junit/runner/TestCaseClassLoader.java", 163) in places


def test_the_statements_of_a_driver_are_notes_but_its_files_are_not():
    found = findings("com.h2database:h2:2.3.232")
    assert {each.level for each in found if "Statement is not" in each.message} == {"note"}
    assert {each.level for each in found if "FileChannel is not" in each.message} >= {"warning"}
