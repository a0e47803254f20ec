"""Tests for null that come after the value was used."""

from collections.abc import Iterator

from jarvet.checks.nullness.fates import names_of, tested_for_null
from jarvet.checks.nullness.uses import dereferenced, is_java
from jarvet_frontend.ir.body import Body, Origin, Stmt, Var
from jarvet_frontend.ir.order import Dominators

RULE = "late-null-check"


def late_tests(body: Body) -> Iterator[tuple[Stmt, Stmt, Var]]:
    """Each with a use that every path to it has survived, and the value."""
    dominators = None
    for block in body.blocks if is_java(body.method) else ():
        test = block.statements[-1]
        found = tested_for_null(test) if test.origin is Origin.SOURCE else None
        for name in [] if found is None else names_of(found[0]):
            # A handler may have caught what the use threw.
            uses = [
                use for use in name.uses if dereferenced(use) is name and not use.block.handlers
            ]
            for use in uses:
                dominators = dominators or Dominators(body)
                is_earlier = use.index < test.index and dominators.dominates(use.block, block)
                if is_earlier and use.origin is Origin.SOURCE:
                    yield test, use, name
