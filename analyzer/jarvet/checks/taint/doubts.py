"""Tell the paths that we would bet on from weaker leads."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Final

from jarvet.checks.taint.states import Holds, Leaves, State, without_relays
from jarvet.engine import Engine
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, Parameter

_MAX_CALLEES: Final = 4


def is_doubtful(engine: Engine, path: Sequence[State]) -> bool:
    """Whether it returns to a call that it never entered, from one of that call's many callees.

    Such a call, as on the nodes of a tree, is made in many places, and few of them ever meet that
    callee. It is no doubt if an alias query has found the receiver's classes.
    """
    entered: set[Stmt] = set()
    for state, following in pairwise(without_relays(path)):
        made = following.base.definition if isinstance(following, Holds) else None
        if isinstance(state, Holds) and isinstance(made, Parameter):
            entered.add(state.at)
        elif isinstance(state, Leaves) and state.slot < 0 and isinstance(made, Call):
            is_open = made not in entered and len(engine.graph.bindings(made)) > _MAX_CALLEES
            if is_open and not engine.dispatches.refuted_at(made):
                return True
    return False
