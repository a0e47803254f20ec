"""Tell the paths that we would bet on from weaker leads."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Final

from jarvet.checks.taint.states import Holds, Leaves, State
from jarvet.engine import Engine
from jarvet_frontend.ir.statements import Call, Parameter

# Of a call with more callees, most never meet the data: it is one node of a tree among many kinds.
_MAX_CALLEES: Final = 4


def is_doubtful(engine: Engine, path: Sequence[State]) -> bool:
    """Whether it picks one of many callees, and neither the data nor an alias query says which."""
    entered: list[Call] = []
    for state, following in pairwise(path):
        if not isinstance(following, Holds):
            continue
        made = following.base.definition
        if isinstance(state, Holds) and isinstance(state.at, Call) and following.at is made:
            if not isinstance(made, Parameter):
                continue
            entered.append(state.at)
            if made.position and _is_open(engine, state.at):
                return True
        is_result = isinstance(state, Leaves) and state.slot < 0
        if is_result and isinstance(made, Call) and made not in entered and _is_open(engine, made):
            return True
    return False


def _is_open(engine: Engine, call: Call) -> bool:
    callees = len(engine.graph.bindings(call))
    return callees > _MAX_CALLEES and not engine.dispatches.refuted_at(call)
