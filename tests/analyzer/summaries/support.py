"""The `summaries` fixture, cut into a jar for each package, and files with changed claims."""

import json
from contextlib import contextmanager
from hashlib import sha256
from zipfile import ZipFile

from jarvet.scan.summaries import open_library
from jarvet.summaries.files import Rejected, SummaryFile
from jarvet.summaries.tasks import summarize, validate
from tests.analyzer.cli.support import FIXTURES

JAR = FIXTURES / "jars" / "summaries-java17.jar"


def split(folder, patch=lambda name, data: data):
    with ZipFile(JAR) as whole:
        for package in ("lib", "ext", "app"):
            with ZipFile(folder / f"{package}.jar", "w") as part:
                for name in whole.namelist():
                    if name.startswith(f"{package}/"):
                        part.writestr(name, patch(name, whole.read(name)))
    return folder


def quiet(*_):
    pass


def summarized(jar, world="open", certificate="difference"):
    with open_library(str(jar), (), world) as (library, rules):
        return summarize(library, certificate, rules, quiet)


class Claims:
    """A file as data. Its text has a checksum that fits, whatever was changed."""

    def __init__(self, text):
        self.header, *lines = map(json.loads, text.splitlines())
        self.classes = dict(zip(self.header["classes"], lines, strict=True))

    def entry(self, name):
        owner, _, method = name.partition(".")
        methods = self.classes[f"lib/{owner}"]
        return next(methods[key] for key in methods if key.startswith(f"{method}("))

    def summary(self, name, analysis="constants"):
        return self.entry(name).setdefault(analysis, [{}])[0]

    def certificate(self, name, analysis="constants"):
        return [*self.entry(name)[analysis], {}][1]

    def text(self):
        rest = "".join(json.dumps(each) + "\n" for each in self.classes.values())
        return (
            json.dumps(self.header | {"checksum": sha256(rest.encode()).hexdigest()}) + "\n" + rest
        )


@contextmanager
def judge(jar, world="open"):
    """A function that gives the reason for which claims are rejected, or ""."""
    with open_library(str(jar), (), world) as (library, rules):

        def reason(claims):
            try:
                validate(library, SummaryFile("file", claims.text().encode()), rules, quiet)
            except Rejected as error:
                return str(error)
            return ""

        yield reason
