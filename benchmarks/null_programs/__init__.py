"""Small random Java programs that handle null, and whose runs show all that they can do.

Each has one public method, `run`, which takes a few booleans and ints. The ints are only compared,
so `INT_VALUES` stands for all of them. A program is a mix of shapes, each safe by design or with
one slip, and a comment names each. Whether a line crashes is still for the JVM to say.
"""

from contextlib import ExitStack
from dataclasses import dataclass
from random import Random
from typing import Final

from benchmarks.null_programs.conditions import INT_VALUES
from benchmarks.null_programs.control_shapes import CONTROL_SHAPES
from benchmarks.null_programs.data_shapes import DATA_SHAPES
from benchmarks.null_programs.scene import Scene, Shape
from benchmarks.null_programs.tangle import tangle
from benchmarks.null_programs.writer import FAILURE, PACKAGE, Writer

__all__ = ["FAILURE", "INT_VALUES", "PACKAGE", "Program", "generate"]

_SHAPES: Final = CONTROL_SHAPES + DATA_SHAPES
_TANGLED: Final = 0.2
# Of the others. Tangles crash more often than not, so about half of all programs do.
_SLIPPED: Final = 0.48


@dataclass(frozen=True)
class Program:
    """`dereferences` are the lines that have one, apart from those of `this`."""

    name: str
    source: str
    dereferences: frozenset[int]
    safe_by_design: bool

    @property
    def file(self) -> str:
        return f"{PACKAGE}/{self.name}.java"


def generate(seed: int, count: int) -> list[Program]:
    """A program depends only on the seed and on its number, so a larger count adds to a smaller."""
    return [_program(f"Program{number:04}", Random(f"{seed}/{number}")) for number in range(count)]


def _program(name: str, random: Random) -> Program:
    code = Writer(random)
    plan = [(random.choice(_SHAPES), False) for _ in range(code.pick(1, 1, 2, 2, 3))]
    # One at most, since a crash hides those that would follow it.
    odd_one = random.randrange(len(plan))
    if code.chance(_TANGLED):
        plan[odd_one] = (tangle, False)
    elif code.chance(_SLIPPED):
        plan[odd_one] = (plan[odd_one][0], True)
    safe_by_design = not any(slip or shape is tangle for shape, slip in plan)
    while plan:
        _write_next(code, plan, is_outermost=True)
    return Program(name, *code.render(name), safe_by_design)


def _write_next(code: Writer, plan: list[tuple[Shape, bool]], is_outermost: bool) -> None:
    """Take a shape off the plan and write it, perhaps with the next one between its steps."""
    shape, slip = plan.pop()
    outside = (code.lines, code.returns, code.throws, code.inputs.reaching)
    code.lines, code.returns, code.throws = [], False, False
    with ExitStack() as surroundings:
        if code.chance(0.1):
            condition = code.inputs.simple()
            code.inputs.reaching &= condition.holds
            surroundings.enter_context(code.when(condition))
        elif code.chance(0.08):
            index = code.name("round")
            surroundings.enter_context(code.block(f"for (int {index} = 0; {index} < 2; {index}++)"))
        for _ in shape(Scene(code, slip)):
            if is_outermost and plan and code.chance(0.4):
                _write_next(code, plan, is_outermost=False)
                code.add(f"// {shape.__name__}, continued")
            elif code.chance(0.25):
                with code.when(code.inputs.condition()):
                    code.add("total++;")
    lines = _contained(code, is_last=is_outermost and not plan)
    code.lines, code.returns, code.throws, code.inputs.reaching = outside
    code.add(f"// {shape.__name__}{', with a slip' if slip else ''}", *lines)


def _contained(code: Writer, is_last: bool) -> list[str]:
    """The lines in hand, wrapped so that leaving them early keeps no input from later code."""
    lines = code.lines
    if (code.returns and not is_last) or code.chance(0.1):
        step = code.helper("step", f"void $({code.inputs.parameters})", *lines)
        lines = [f"{step}({code.inputs.arguments});"]
    if code.throws and not is_last:
        return ["try {", *lines, f"}} catch ({FAILURE} {code.name('failure')}) {{", "total--;", "}"]
    return lines
