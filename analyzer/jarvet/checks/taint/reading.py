"""Taint's states and edges, as routes for path conditions."""

from collections.abc import Container, Iterator

from jarvet.aliases.scope import Scopes
from jarvet.checks.taint.states import (
    Arrives,
    Changes,
    Explores,
    Harms,
    Holds,
    Leaves,
    Reenters,
    Relays,
    State,
)
from jarvet.conditions.routes import Cargo, Hop
from jarvet.solvers.links import Link, Way
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt


class TaintReading:
    """No path takes a call that is `refuted`."""

    shows_moves = False

    def __init__(self, scopes: Scopes, refuted: Container[Binding]) -> None:
        self._scopes = scopes
        self._refuted = refuted

    def body(self, node: State) -> Body | None:
        if isinstance(node, Leaves):
            return node.body
        if isinstance(node, Changes):
            return node.after.body
        at = node.at if isinstance(node, Harms) else self.statement(node)
        return None if at is None else at.body

    def statement(self, node: State) -> Stmt | None:
        if isinstance(node, (Holds, Arrives, Explores)):
            return node.at
        return node.after if isinstance(node, Relays) else None

    def hops(self, link: Link[State, Binding], node: State) -> Iterator[Hop]:
        site, source = link.site, link.source
        if site in self._refuted:
            return
        # A harm that waits for a caller's word goes up without the data.
        is_detour = isinstance(source, Reenters) or isinstance(node, Reenters)
        if is_detour or (
            site and isinstance(source, Harms) and self.body(source) is not site.callee
        ):
            yield Hop(Way.JUMP, source)
            return
        is_direct = site is None or _is_plain(site)
        hop = Hop(link.way, source, site and site.call, link.caller, is_direct)
        before = site.call if site else self.statement(source)
        if link.way is Way.CALL or before is None:
            yield hop._replace(cargo=_cargo(link, node))
            return
        hop = hop._replace(anchor=_anchor(before, node), cargo=_cargo(link, node))
        if not isinstance(node, Holds) or not isinstance(phi := node.at, ir.Phi):
            yield hop
            return
        for operand, block in self._scopes[phi.body].incoming(phi, node.base):
            yield hop._replace(passed=[(block.statements[-1], phi.block)], operand=operand)


def _is_plain(site: Binding) -> bool:
    given = [each and each.base for each in site.inputs]
    return not site.called_back and given == site.call.actuals


def _anchor(before: Stmt, node: State) -> Stmt | None:
    """The variable that holds the data is not made anew on the way."""
    made = node.base.definition if isinstance(node, (Holds, Relays)) else None
    if made is None or made is before:
        return before if isinstance(node, Harms) else made
    is_later = isinstance(made, (ir.GetStatic, ir.Catch)) or made.index > before.index
    return None if is_later else made


def _cargo(link: Link[State, Binding], node: State) -> Cargo:
    source, kinds = link.source, (Holds, Relays, Leaves)
    if not isinstance(source, kinds) or not isinstance(node, kinds):
        return Cargo.LOSES
    before, after = source.datum.path, node.datum.path
    at = source.at if isinstance(source, Holds) and link.way is Way.WITHIN else None
    if isinstance(at, (ir.GetField, ir.ArrayLoad)) and before and before[1:] == after:
        return Cargo.LOADS
    if isinstance(at, (ir.PutField, ir.ArrayStore)) and after and after[1:] == before:
        return Cargo.STORES
    is_same = (
        isinstance(node, (Holds, Relays))
        and isinstance(source, Holds)
        and (node.base is source.base)
    )
    is_plain = is_same or not isinstance(at, (ir.Call, ir.FieldAccess))
    return Cargo.KEEPS if before == after and is_plain else Cargo.LOSES
