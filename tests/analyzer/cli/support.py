"""Inputs for the command line, and ways to run it as a process."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

from tests.frontend.classfile.assembler import Assembler, op, u2

FIXTURES = Path(__file__).parents[3] / "fixtures"
SHOP = FIXTURES / "jars" / "shop.war"
SHOP_SOURCES = FIXTURES / "shop" / "src"
SEMANTICS = FIXTURES / "jars" / "semantics-java17.jar"
COMMAND = (sys.executable, "-m", "jarvet")
PUBLIC_STATIC = 0x0009

_DECIDING = ("NO_COLOR", "FORCE_COLOR", "TTY_", "COLUMNS", "PYTHONIOENCODING", "PYTHONUNBUFFERED")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    def refusal(self) -> str:
        """The one line of a run that must have exited 2 without a result."""
        assert (self.code, self.out) == (2, ""), self
        (line,) = self.err.splitlines()
        assert line.startswith("jarvet: error: ")
        return line.removeprefix("jarvet: error: ")


def environment(**variables):
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_DECIDING)}
    return kept | {"TERM": "xterm"} | variables


def process(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **variables):
    command = [*COMMAND, *arguments]
    return subprocess.run(command, stdout=stdout, stderr=stderr, env=environment(**variables))


def entries_of(archive):
    with ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def caller(name="p/Sample", method="run", callee="p/Other", version=61, flags=PUBLIC_STATIC):
    """A class without line numbers, whose one method calls `callee.run()`."""
    sample = Assembler(name, version=version)
    code = op("invokestatic") + u2(sample.method_ref(callee, "run", "()V")) + op("return")
    sample.add_method(method, "()V", sample.code(code), flags=flags)
    return bytes(sample)
