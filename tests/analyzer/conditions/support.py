"""The `conditions` fixture."""

import re

from tests.analyzer.cli.support import FIXTURES

JARS = [FIXTURES / "jars" / f"conditions-{each}.jar" for each in ("java17", "ecj")]
SOURCES = FIXTURES / "conditions" / "src"
POLICY = FIXTURES / "conditions" / "policy.toml"


def marks(file):
    """Each as its method, its line, and the words of its comment."""
    method = None
    for number, line in enumerate((SOURCES / "conditions" / file).read_text().splitlines(), 1):
        if start := re.match(r"    \w[^(=]* (\w+)\(", line):
            method = start[1]
        if mark := re.search(r"// (want|refuted|from|to)\b ?(.*)", line):
            yield method, number, mark[1], mark[2]


def place(file, method, word):
    return next(
        f"{file}:{at}" for name, at, each, _ in marks(file) if (name, each) == (method, word)
    )
