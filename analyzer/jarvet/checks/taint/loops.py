"""Loops that look at each character of a text in turn."""

from collections.abc import Collection
from typing import NamedTuple

from jarvet.values.shape import original, written_int
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt, Var


class Scan(NamedTuple):
    """Once `counter` is no less than the length, `character` has been each of the text's.

    Every round has then ended by going from one of the `ends` to the `head`.
    """

    counter: Var
    character: Var
    head: Block
    ends: list[Block]


def character_reads(text: Var) -> list[Stmt]:
    return [
        use
        for use in text.uses
        if isinstance(use, (ir.ArrayLoad, ir.Invoke)) and len(use.operands) == 2
        if use.operands[0] is text and use.result is not None and use.result.type == "C"
    ]


def scans_of(reads: list[Stmt]) -> list[Scan]:
    scans = []
    for read in reads:
        assert read.result is not None
        counter = original(read.operands[1])
        phi = counter.definition
        if isinstance(phi, ir.Phi):
            incoming = list(zip(phi.operands, phi.block.predecessors, strict=True))
            ends = [source for value, source in incoming if _is_next(value, counter)]
            starts = [value for value, source in incoming if source not in ends]
            if ends and all(written_int(original(each)) == 0 for each in starts):
                scans.append(Scan(counter, read.result, phi.block, ends))
    return scans


def is_length(value: Var, texts: Collection[Var]) -> bool:
    made = original(value).definition
    is_asked = isinstance(made, ir.Invoke) and made.method.name == "length"
    return (
        made is not None
        and (is_asked or isinstance(made, ir.ArrayLength))
        and any(each in texts for each in made.operands)
    )


def _is_next(value: Var, counter: Var) -> bool:
    made = original(value).definition
    if not isinstance(made, ir.Binary) or made.operator != "add":
        return False
    return original(made.operands[0]) is counter and written_int(original(made.operands[1])) == 1
