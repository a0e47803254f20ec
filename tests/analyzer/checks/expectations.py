"""The findings that `// want` comments ask for, and those that a scan gives."""

import re
from functools import cache
from pathlib import Path

import jarvet

FIXTURES = Path(__file__).parents[3] / "fixtures"


def wanted(fixture):
    return sorted(
        (source.name, number, rule)
        for source in (FIXTURES / fixture / "src").rglob("*.*")
        for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1)
        for rule in re.findall(r"[\w-]+", line.partition("// want ")[2])
    )


@cache
def scanned(jar, select="taint", **options):
    """Each fixture is marked for one family of rules."""
    return jarvet.scan(FIXTURES / "jars" / jar, notes=True, select=select, **options)


def reported(result):
    return sorted(
        (finding.place.file.rpartition("/")[2], finding.place.line, finding.rule)
        for finding in result.findings
    )
