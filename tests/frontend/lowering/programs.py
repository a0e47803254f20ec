"""Programs for the tests of lowering: the fixture jars, and classes written by the assembler."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jarvet_frontend.inputs.loader import load_inputs
from jarvet_frontend.program.program import Program
from tests.frontend.classfile.assembler import op, u1, u2, u4

JARS = Path(__file__).parents[3] / "fixtures" / "jars"


@contextmanager
def opened(path: Path) -> Iterator[Program]:
    with load_inputs([path]) as inputs:
        yield Program(inputs, {})


def method_named(program: Program, owner: str, name: str):
    (method,) = [each for each in program.index.find(owner).methods.values() if each.name == name]
    return method


def bytecode(text: str, **constants: int) -> tuple[bytes, dict[str, int]]:
    """Code and its labels, from mnemonics, `label:`, `@label`, `@@label` (wide) and bytes.

    A word among the `constants` is that index into the pool.
    """
    labels: dict[str, int] = {}
    for _ in ("find the labels", "use them"):
        code, start = b"", 0
        for word in text.split():
            if word.endswith(":"):
                labels[word[:-1]] = len(code)
            elif word.startswith("@"):
                distance = labels.get(word.lstrip("@"), 0) - start
                code += u4(distance) if word.startswith("@@") else u2(distance)
            elif word in constants:
                code += u2(constants[word])
            elif word.isdigit():
                code += u1(int(word))
            else:
                start = len(code)
                code += op(word)
    return code, labels
