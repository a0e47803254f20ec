"""Scans of the crypto fixtures, and ways to pick from their findings."""

from tests.analyzer.checks.expectations import FIXTURES, scanned

CRYSL_RULES = FIXTURES / "crysl" / "rules"
CRYSL_IDS = "crysl-order,crysl-incomplete,crysl-forbidden,crysl-constraint,crysl-predicate"
COMPILERS = {"crypto": ["java8", "java17", "ecj"], "crysl": ["java17"]}


def jar_of(fixture, compiler="java17"):
    return FIXTURES / "jars" / f"{fixture}-{compiler}.jar"


def rules_of(fixture):
    return (CRYSL_RULES,) if fixture == "crysl" else ()


def selection(fixture):
    """The `crysl` fixture is marked for those rules alone."""
    return CRYSL_IDS if fixture == "crysl" else "crypto"


def scan_of(fixture, compiler="java17"):
    """With notes, and made only once."""
    select = selection(fixture)
    return scanned(jar_of(fixture, compiler).name, select=select, rules=rules_of(fixture), jobs=1)


def findings_of(fixture, compiler="java17"):
    return list(scan_of(fixture, compiler).findings)


def found_in(method, fixture="crypto"):
    """`method` is as in `Keys.fromText`."""
    return [e for e in findings_of(fixture) if e.place.method.startswith(f"{fixture}.{method}(")]


def mark(finding):
    return finding.place.file.rpartition("/")[2], finding.place.line, finding.rule


def reason(finding):
    return finding.message.partition(" (a note, since ")[2].removesuffix(")")
