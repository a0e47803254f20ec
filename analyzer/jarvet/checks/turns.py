"""The states of an analysis that walks paths, as routes for path conditions."""

from collections.abc import Iterable
from typing import Any

from jarvet.conditions.routes import Hop
from jarvet.paths.store import Turn
from jarvet.solvers.links import Link
from jarvet_frontend.ir.body import Stmt


def hop_of(
    link: Link[Any, Any],
    call: Stmt | None,
    turns: tuple[Turn, ...],
    last: Iterable[Stmt] = (),
    is_direct: bool = True,
) -> Hop:
    passed = [*[each[:2] for each in turns if each.is_sure], *[(at, None) for at in last]]
    hop = Hop(link.way, link.source, call, link.caller, is_direct)
    return hop._replace(passed=passed, is_straight=True)
