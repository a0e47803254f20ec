"""Tests for null that come after the value was used."""

from collections.abc import Iterator

from jarvet.checks.nullness.reach import names_of, tested_for_null
from jarvet.checks.nullness.uses import dereferenced, is_java
from jarvet_frontend.ir.body import Block, Body, Origin, Stmt, Var

RULE = "late-null-check"


def late_tests(body: Body) -> Iterator[tuple[Stmt, Stmt, Var]]:
    """Each test that no path comes to without using the value, with the first such use."""
    for block in body.blocks if is_java(body.method) else ():
        test = block.statements[-1]
        found = tested_for_null(test) if test.origin is Origin.SOURCE else None
        if found is None:
            continue
        names = names_of(found[0])
        # A handler may catch what a use throws.
        uses = [
            (use, name)
            for name in names
            for use in name.uses
            if dereferenced(use) is name and use.origin is Origin.SOURCE and not use.block.handlers
        ]
        earlier = sorted([each for each in uses if each[0].index < test.index], key=_index)
        made = names[0].definition
        if earlier and made and not _can_pass(made.block, block, {use.block for use, _ in earlier}):
            yield test, *earlier[0]


def _index(use: tuple[Stmt, Var]) -> int:
    return use[0].index


def _can_pass(start: Block, goal: Block, blocked: set[Block]) -> bool:
    waiting = [] if start in blocked else [start]
    seen = {start, *blocked}
    for block in waiting:
        if block is goal:
            return True
        waiting += [each for each in block.exits() if each not in seen]
        seen.update(block.exits())
    return False
