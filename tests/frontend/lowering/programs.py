"""Programs for the tests of lowering: the fixture jars, and classes written by the assembler."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jarvet_frontend.inputs.loader import load_inputs
from jarvet_frontend.program.program import Program

JARS = Path(__file__).parents[3] / "fixtures" / "jars"


@contextmanager
def opened(path: Path) -> Iterator[Program]:
    with load_inputs([path]) as inputs:
        yield Program(inputs, {})


def method_named(program: Program, owner: str, name: str):
    (method,) = [each for each in program.index.find(owner).methods.values() if each.name == name]
    return method
