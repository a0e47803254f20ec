"""The null analysis's states and edges, as routes for path conditions."""

from jarvet.checks.nullness.states import Failure, Site, State
from jarvet.checks.turns import hop_of
from jarvet.conditions.routes import Hop
from jarvet.solvers.links import Link, Way
from jarvet_frontend.ir.body import Body, Stmt


class NullReading:
    shows_moves = False

    def body(self, node: State) -> Body:
        return node.frame.plan.body

    def statement(self, node: State) -> Stmt | None:
        return node.at

    def hops(self, link: Link[State, Site], node: State) -> list[Hop]:
        source, site = link.source, link.site
        if site is None:
            failing = [node.detail.at] if isinstance(node.detail, Failure) else []
            return [hop_of(link, None, source.turns[node], failing)]
        turns = site.resumed[source][node] if link.way is Way.RETURN else ()
        # A call that returns may be followed by a failure, or may itself be where it fails.
        is_own = link.way is Way.RETURN and source.kind != "fails"
        failing = [node.detail.at] if is_own and isinstance(node.detail, Failure) else []
        return [hop_of(link, (link.caller or source).at, turns, failing, not site.calls_back)]
