"""The `flows` fixture, and commands run on it in this process."""

import json
import re

from jarvet.cli.main import run
from tests.analyzer.cli.support import FIXTURES

JAR = FIXTURES / "jars" / "flows-java17.jar"
SOURCES = FIXTURES / "flows" / "src"
POLICY = FIXTURES / "flows" / "policy.toml"


def source_lines(file):
    return (SOURCES / "flows" / file).read_text(encoding="utf-8").splitlines()


PLACES = {
    name: f"{file}:{number}"
    for file in ("Copies.java", "Slices.java", "Threads.java")
    for number, line in enumerate(source_lines(file), 1)
    for name in re.findall(r"// :(\w+)$", line)
}


def names_of(rows):
    places = {f"{row['file'].rpartition('/')[2]}:{row['line']}" for row in rows}
    return {name for name, place in PLACES.items() if place in places}


class Jarvet:
    def __init__(self, capfd):
        self._capfd = capfd

    def __call__(self, command, *arguments, jar=JAR):
        """An argument such as ":name" stands for that line."""
        given = [PLACES[e[1:]] if e.startswith(":") else e for e in map(str, arguments)]
        self.code = run([command, str(jar), *given])
        self.out, self.err = self._capfd.readouterr()
        return self

    def json(self, *arguments, **options):
        self(*arguments, "--format=json", **options)
        assert self.out, self.err
        return json.loads(self.out)

    def lines(self, *arguments):
        return names_of(self.json(*arguments)["lines"])

    def ifc(self, entry, *flags, policy=POLICY, **options):
        return self.json("ifc", "--policy", policy, "--entry", entry, *flags, **options)
