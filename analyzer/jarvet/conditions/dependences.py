"""The routes of a dependence graph.

A flow is a difference between two runs. Up to the first branch or index that the secret decides,
a path's conditions hold in both. From there they hold in one. But at the next such decision they
may pass to the other, as in `if (h) a = 1; if (a == 0) b = 1;`, where no run has both stores. So a
path is cut there, and its halves share nothing.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Final

from jarvet.conditions.routes import Cargo, Hop
from jarvet.conditions.world import Surroundings
from jarvet.dependence.effects import UNKNOWN
from jarvet.dependence.graph import ENTRY
from jarvet.dependence.procedures import How, Procedure
from jarvet.dependence.system import System
from jarvet.solvers.links import Link, Way
from jarvet.solvers.supergraph import ANY, CONTROL, IN, OUT, VALUE
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt

Links = Mapping[int, Sequence[Link[int, Any]]]

_LOADS: Final = (ir.GetField, ir.GetStatic, ir.ArrayLoad)
_STORES: Final = (ir.PutField, ir.PutStatic, ir.ArrayStore)
# Where a path stands: in both runs, in what a decision controls, or in data that comes of that.
_BOTH, _CONTROLLED, _LATE = range(3)


class GraphSurroundings(Surroundings):
    def __init__(self, system: System) -> None:
        procedures = system.procedures
        super().__init__(procedures.program, procedures.builder.library, procedures.effects)
        self._heap = system.heap
        self._procedures: dict[Body | None, list[Procedure]] = {}
        for procedure in procedures.all:
            self._procedures.setdefault(procedure.body, []).append(procedure)

    def may_call_back(self, call: ir.Call) -> bool:
        effect, procedures = self.effects.of(call.method), self._procedures.get(call.body)
        is_missing = effect is UNKNOWN and not self.program.index.is_jdk(call.method.owner)
        if not procedures or is_missing or effect.changes == "anything" or effect.role != "none":
            return True
        return any(call in each.direct or call in each.indirect for each in procedures)

    def is_shared(self, load: Stmt) -> bool:
        heap, procedures = self._heap, self._procedures.get(load.body, ())
        locations = [one for each in procedures for one in heap.reads.get((each, load), ())]
        return super().is_shared(load) or any(heap.shared >> each & 1 for each in locations)

    def only_computes(self, call: ir.Call) -> bool:
        """Whether a library makes its result from its operands alone."""
        procedures = self._procedures.get(call.body, ())
        reads = any((each, call) in self._heap.reads for each in procedures)
        return not reads and not self.may_call_back(call) and call not in self.inputs


class GraphReading:
    """A node of the `links` is `size` times a node of the graph, plus the state of an automaton."""

    shows_moves = True

    def __init__(
        self,
        system: System,
        around: Surroundings,
        links: Links,
        seeds: Sequence[int],
        size: int = 1,
        kinds: int = ANY,
    ) -> None:
        self._graph, self._around = system.graph, around
        self._links, self._seeds, self._size, self._kinds = links, seeds, size, kinds
        self._own: dict[Procedure, dict[int, Stmt]] = {}

    def body(self, node: int) -> Body | None:
        return self._graph.owners[node // self._size].body

    def statement(self, node: int) -> Stmt | None:
        return self._graph.statements[node // self._size] or self._main(node)

    def _main(self, node: int) -> Stmt | None:
        """The statement whose result or effect the node is."""
        owner = self._graph.owners[node // self._size]
        if owner not in self._own:
            self._own[owner] = {n: at for at, n in self._graph.main_nodes.get(owner, {}).items()}
        return self._own[owner].get(node // self._size)

    def hops(self, link: Link[int, Any], node: int) -> Iterator[Hop]:
        if link.way is Way.WITHIN:
            for kind in self._kinds_of(link.source, node):
                is_cut = kind != VALUE and (link.source, _LATE) in self._stages
                yield from (
                    [Hop(Way.JUMP, link.source)] if is_cut else self._within(link, node, kind)
                )
            return
        side, actual = (IN, link.source) if link.way is Way.CALL else (OUT, node)
        port = self._graph.actual_keys[side].get(actual // self._size)
        if link.way is Way.JUMP or port is None:
            yield Hop(Way.JUMP, link.source)
            return
        call, is_direct = port[0].statement, port[0].how is How.DIRECT
        hop = Hop(link.way, link.source, call, link.caller, is_direct, is_skippable=False)
        yield hop._replace(anchor=call, cargo=Cargo.KEEPS)

    def _kinds_of(self, source: int, node: int) -> list[int]:
        edges = self._graph.predecessors[node // self._size]
        kinds = {kind for each, kind in edges if each == source // self._size}
        return sorted([each for each in kinds if each & self._kinds])

    def _within(self, link: Link[int, Any], node: int, kind: int) -> Iterator[Hop]:
        at, then, main = self.statement(link.source), self.statement(node), self._main(link.source)
        hop = Hop(Way.WITHIN, link.source, cargo=self._cargo(link.source, kind))
        if isinstance(then, ir.Phi) and main is not None and kind == VALUE:
            for source, operand in zip(then.block.predecessors, then.operands, strict=True):
                if operand.definition is main:
                    edge = (source.statements[-1], then.block)
                    yield hop._replace(passed=[edge], anchor=at, operand=operand)
            return
        if at is not None and then is not None and not (at is then and kind == CONTROL):
            # With no join between them, there is no way round a loop.
            hop = hop._replace(
                anchor=at if self._around.outline(at.body).precedes(at, then) else None
            )
        is_in_both = (link.source, _CONTROLLED) not in self._stages
        yield (
            hop._replace(shuns=at.block) if isinstance(then, ir.Phi) and at and is_in_both else hop
        )

    def _cargo(self, source: int, kind: int) -> Cargo:
        graph, node, main = self._graph, source // self._size, self._main(source)
        if kind != VALUE:
            return Cargo.LOSES
        if isinstance(main, _STORES + _LOADS):
            return Cargo.STORES if main.result is None else Cargo.LOADS
        is_port = any(node in each for each in graph.actual_keys)
        is_memory = main is None and (is_port or graph.statements[node] is None)
        return Cargo.KEEPS if is_memory else Cargo.LOSES

    @cached_property
    def _stages(self) -> set[tuple[int, int]]:
        onward: dict[int, list[tuple[int, Link[int, Any]]]] = {}
        for node, links in self._links.items():
            for link in links:
                onward.setdefault(link.source, []).append((node, link))
        seen = {(each, _BOTH) for each in self._seeds}
        for source, stage in (waiting := list(seen)):
            for node, link in onward.get(source, ()):
                new = {(node, each) for each in self._after(link, node, stage)} - seen
                seen |= new
                waiting += new
        return seen

    def _after(self, link: Link[int, Any], node: int, stage: int) -> list[int]:
        with_data = _BOTH if stage == _BOTH or link.way is Way.JUMP else _LATE
        if link.way is not Way.WITHIN:
            is_entry = self._graph.formal_keys[IN].get(node // self._size) == ENTRY
            return [stage if is_entry else with_data]
        decided = _LATE if isinstance(self._main(node), ir.Phi) else _CONTROLLED
        return [with_data if e == VALUE else decided for e in self._kinds_of(link.source, node)]
