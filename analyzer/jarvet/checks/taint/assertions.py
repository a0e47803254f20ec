"""Calls that throw unless the boolean that they are given first is true, or unless it is false."""

from typing import NamedTuple

from jarvet.checks.taint.catalog import Catalog
from jarvet.engine import Engine
from jarvet.values.conditions import IsTrue
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Var


class Assertion(NamedTuple):
    call: ir.Invoke
    flag: Var
    truth: bool


def assertions_in(engine: Engine, catalog: Catalog, body: Body) -> list[Assertion]:
    return [
        Assertion(call, call.arguments[0], truth)
        for call in body.statements
        if isinstance(call, ir.Invoke) and call.method.descriptor.startswith("(Z")
        for truth in (True, False)
        if _requires(engine, catalog, call, truth)
    ]


def _requires(engine: Engine, catalog: Catalog, call: ir.Invoke, truth: bool) -> bool:
    if entries := catalog.guards.find(call.method):
        return truth and any(each.outcome == "returns" for each in entries)
    callees = [] if call.result else [each.callee for each in engine.graph.direct_bindings(call)]
    return len(callees) == 1 and all(
        IsTrue(callees[0].parameters[call.receiver is not None], truth)
        in engine.values.conditions_at(end)
        for end in callees[0].statements
        if isinstance(end, ir.Return) and engine.values.can_run(end)
    )
