"""Scans of the typestate fixtures, also with settings that no flag reaches."""

from functools import partial
from unittest.mock import patch

import jarvet
from jarvet.checks.typestate.check import TypestateCheck
from jarvet.scan import session
from tests.analyzer.checks.expectations import FIXTURES, scanned

OWN_RULES = FIXTURES / "automata" / "rules.toml"
COMPILERS = {
    "automata": ["java17"],
    "protocols": ["java17", "ecj"],
    "resources": ["java8", "java17", "java25", "ecj"],
    "resources-doubts": ["java17", "ecj"],
    "resources-kotlin": ["kotlinc"],
    "resources-lombok": ["java17"],
}


def _rules(fixture):
    return (OWN_RULES,) if fixture == "automata" else ()


def scan_of(fixture, compiler="java17"):
    """With notes, and made only once."""
    return scanned(f"{fixture}-{compiler}.jar", select="typestate", rules=_rules(fixture))


def scan_with(fixture, compiler="java17", *, select="typestate", notes=True, **settings):
    """`settings` go to the TypestateCheck."""
    jar = FIXTURES / "jars" / f"{fixture}-{compiler}.jar"
    with patch.object(session, "TypestateCheck", partial(TypestateCheck, **settings)):
        return jarvet.scan(jar, select=select, notes=notes, rules=_rules(fixture), jobs=1)


def at_level(level, result):
    return [each for each in result.findings if each.level == level]


def spot(finding):
    return finding.place.file.rpartition("/")[2], finding.place.line


def method_of(finding):
    """As in `Exits.earlyReturn`."""
    return finding.place.method.partition("(")[0].partition(".")[2]
