"""Boomerang (Späth, 2019) as one synchronized pushdown problem.

The search goes backward to where an object comes from, and forward to where else it goes. The
thesis runs a solver for each direction and object, and links them at "points of aliasing". Here the
search turns round at those points instead, with both stacks intact: a load `x = y.f` pushes `f`
and seeks every name of `y`, and a store `z.f = w` under any of them pops `f` and seeks `w`.

Where a holder is handed to a large part of the program, or comes from one, following it would
visit most of that part and learn little. The search then *merges* that field: it goes on from all
stores to it, or all loads of it. A local search, which is after names in one method, stops there.
"""

from collections.abc import Iterator
from typing import Final

from jarvet.aliases.fitting import Fitting
from jarvet.aliases.links import (
    Kind,
    Link,
    Links,
    Passage,
    Root,
    Statics,
    Temporary,
    body_of,
    is_made_empty,
)
from jarvet.aliases.merging import Merging, flattened, merge
from jarvet.aliases.overwrites import END, Moment, Overwrites
from jarvet.aliases.reach import Reach
from jarvet.aliases.receivers import Receivers
from jarvet.aliases.scope import Scopes
from jarvet.aliases.search import (
    ANY_TIME,
    BEYOND,
    LATEST,
    Direction,
    Exit,
    Found,
    Merged,
    Move,
    Node,
    Seek,
    Site,
    Top,
    Turn,
    When,
    is_field,
)
from jarvet.aliases.slots import may_be_same
from jarvet.solvers.spds import Way
from jarvet.values.facts import Values
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Call, New, Parameter, Return, Throw

# A holder is followed this many large callees deep, at calls with no more targets than this.
_MAX_DEPTH: Final = 2
_MAX_TARGETS: Final = 3


class Boomerang:
    """Moves depend on nothing but the program, so all queries share them."""

    def __init__(
        self,
        graph: OnDemandGraph,
        scopes: Scopes,
        fitting: Fitting,
        values: Values,
        links: Links,
        reach: Reach,
        overwrites: Overwrites,
        receivers: Receivers,
        is_local: bool,
    ) -> None:
        self._graph = graph
        self._scopes = scopes
        self._fitting = fitting
        self._values = values
        self._links = links
        self._reach = reach
        self._overwrites = overwrites
        self._receivers = receivers
        self._is_local = is_local
        self._moves: dict[tuple[Node, Top], list[Move]] = {}
        self._merging = Merging(graph, links, fitting)

    def moves(self, node: Node, top: Top) -> list[Move]:
        found = self._moves.get((node, top))
        if found is None:
            if isinstance(node, Merged):
                found = self._merging.spread(node, top)
            elif isinstance(node, Turn):
                found = self._merging.turn(node.statement, top)
            elif not isinstance(node, Seek):
                found = []
            elif node.when == ANY_TIME and is_field(top):
                found = [merge(top)]
            elif node.when == ANY_TIME:
                found = self._flat_moves(node, top)
            else:
                found = list(self._find_moves(node, top))
                if is_field(top) and merge(top) in found:
                    found = [merge(top)]
            found = self._moves[node, top] = list(dict.fromkeys(found))
        return found

    def _flat_moves(self, node: Seek, top: Top) -> list[Move]:
        if top.slot is None and node.direction is Direction.FORWARD:
            return []
        return flattened(self._find_moves(node, top))

    def _find_moves(self, node: Seek, top: Top) -> Iterator[Move]:
        root, direction, when = node
        if not self._fitting.fits(root, top):
            return
        uses = [each for each in self._links.statements(root) if self._is_in_time(root, each, when)]
        current, is_settled = uses, False
        if top.is_wanted and when.sure and is_field(top) and not isinstance(root, Temporary):
            assert top.slot is not None
            window = self._overwrites.window(root, top.slot, when.limit)
            current = [use for use in uses if use in window.uses]
            is_settled = (
                when.limit.statement is not None or when.is_last
            ) and self._overwrites.is_settled(root, top.slot, when.limit, not self._is_local)
        if top.slot is not None:
            for use in current:
                yield from self._pops(node, top, use)
        if is_settled:
            for use in window.last_writes:
                yield from self._entries(node, top, use)
            return
        for use in uses:
            if direction & Direction.FORWARD:
                yield from self._forward(node, top, use)
            elif top.is_wanted and self._is_constructor_call(root, use):
                yield from self._entries(node, top, use)
        if direction & Direction.BACKWARD:
            yield from self._backward(node, top)

    def _is_in_time(self, root: Root, use: Stmt, when: When) -> bool:
        return isinstance(root, Temporary) or self._overwrites.precedes(use, when.limit)

    def _pops(self, node: Seek, top: Top, use: Stmt) -> Iterator[Move]:
        root, _, when = node
        assert top.slot is not None
        for link in self._links.shape(use).links:
            if (
                link.holder is not root
                or link.kind is Kind.COPY
                or not may_be_same(link.slot, top.slot)
            ):
                continue
            if link.kind is Kind.STORE and top.is_wanted:
                yield Move(self._stored(link, top, when), ())
            elif (
                link.kind is Kind.LOAD
                and not top.is_wanted
                and self.still_holds(node, top, Moment(use))
            ):
                later = When(when.limit, when.outer, depth=when.depth)
                yield Move(Seek(link.value, Direction.FORWARD, later), ())

    def _stored(self, store: Link, top: Top, when: When) -> Seek:
        if top.direction is Direction.BACKWARD and not top.sure:
            return Seek(store.value, top.direction, When(depth=when.depth))
        if when.outer.statement is None:
            return Seek(store.value, top.direction, When(LATEST, END, depth=when.depth))
        sure = top.sure and when.sure and not self._scopes[store.at.body].may_repeat(store.at)
        return Seek(
            store.value, top.direction, When(when.outer, when.outer, sure, None, when.depth)
        )

    def still_holds(self, node: Seek, top: Top, moment: Moment) -> bool:
        """Whether the top field, which held the object `since`, can do so at the moment."""
        root, since = node.root, node.when.since
        if since is None or top.slot is None:
            return True
        links = self._links.shape(since).links
        was_seen = bool(links) and all(link.kind is Kind.LOAD for link in links)
        if isinstance(root, Temporary) or not (
            was_seen or self._overwrites.precedes(since, moment)
        ):
            return isinstance(root, Temporary)
        if not is_field(top) or since not in self._links.statements(root):
            return True
        now = self._overwrites.window(root, top.slot, moment)
        if now.is_open and self._may_come_again(root):
            return True
        if not was_seen:
            return since in now.uses
        then = self._overwrites.window(root, top.slot, Moment(since))
        return (now.is_open and then.is_open) or not set(now.last_writes).isdisjoint(
            then.last_writes
        )

    def _may_come_again(self, root: Root) -> bool:
        """Whether the name can have one object in two rounds of a loop."""
        made = root.definition if isinstance(root, Var) else None
        if made is None or isinstance(made, New):
            return False
        return self._scopes[made.body].may_repeat(made)

    def _forward(self, node: Seek, top: Top, use: Stmt) -> Iterator[Move]:
        root, _, when = node
        unsure = when.unsure()
        for link in self._links.shape(use).links:
            if link.kind is Kind.COPY and link.holder is root:
                yield Move(Seek(link.value, Direction.FORWARD, unsure), (_copied(link, top),))
            elif link.kind is Kind.STORE and link.value is root:
                holder = Seek(link.holder, Direction.BOTH, unsure._replace(since=use))
                yield Move(holder, (Top(link.slot), top))
        if isinstance(use, Return) and when.limit.statement is None:
            yield Move(Exit(root, None, Direction.FORWARD, When(when.limit)), (top,), Way.RETURN)
        elif isinstance(use, Throw) and is_field(top) and not self._is_local:
            # Any handler may get the holder.
            yield merge(top)
        yield from self._entries(node, top, use)

    def _is_constructor_call(self, root: Root, use: Stmt) -> bool:
        passages = self._links.shape(use).passages
        return any(
            each.callee.method.name == "<init>" and each.inputs[0] is root for each in passages
        )

    def _entries(self, node: Seek, top: Top, use: Stmt) -> Iterator[Move]:
        root, direction, when = node
        entered = [
            (passage, formal)
            for passage in self._receivers.callees(use).passages
            for given, formal in zip(
                passage.inputs, self._links.formals(passage.callee), strict=True
            )
            if given is root and self._fitting.fits(formal, top)
        ]
        # A search for a final field needs to see only the constructors.
        onward = Direction.FORWARD if direction & Direction.FORWARD else Direction(0)
        for passage, formal in entered:
            is_near = when.depth < _MAX_DEPTH and len(entered) <= _MAX_TARGETS
            written = (
                None
                if is_near and not isinstance(root, Statics)
                else self._reach.fields_written(passage.callee)
            )
            if (
                written is not None
                and isinstance(root, Statics)
                and top.is_wanted
                and top.slot not in written
            ):
                continue
            if written is None and (not is_near or isinstance(root, Statics)):
                if self._is_local:
                    yield Move(BEYOND, (top,))
                    continue
                if is_field(top):
                    yield merge(top)
                    return
            # A handler sees the field as the callee left it when it threw.
            is_caught = bool(use.block.handlers) or passage.called_back
            inside = self._inside(
                node._replace(when=when.unsure()) if is_caught else node, top, use
            )
            yield Move(Seek(formal, onward, inside), (top,), Way.CALL, Site(passage, when))

    def _inside(self, node: Seek, top: Top, call: Stmt) -> When:
        root, _, when = node
        is_last = (
            when.sure
            and (when.limit.statement is not None or when.is_last)
            and top.slot is not None
            and top.is_wanted
            and is_field(top)
            and not self._overwrites.is_disturbed(
                root, top.slot, when.limit, (call,), not self._is_local
            )
        )
        return When(sure=when.sure, depth=min(when.depth + 1, _MAX_DEPTH), is_last=is_last)

    def _backward(self, node: Seek, top: Top) -> Iterator[Move]:
        root, direction, when = node
        if isinstance(root, Statics) or isinstance(root.definition, Parameter):
            yield from self._leave(node, top)
            return
        definition = root.definition
        assert definition is not None
        shape = self._links.shape(definition)
        links = [each for each in shape.links if each.value is root and each.kind is not Kind.STORE]
        callees = self._receivers.callees(definition)
        passages = [each for each in callees.passages if root in each.outputs]
        is_made_here = not passages or (callees.is_open and root is definition.result)
        for link in links:
            if link.kind is Kind.COPY:
                yield Move(Seek(link.holder, direction, when.unsure()), (_copied(link, top),))
            else:
                yield from self._loaded(node, top, link)
        for passage in passages:
            yield from self._results(node, top, passage)
        if not links and is_made_here and self._values.can_run(definition) and root.type != NULL:
            yield from self._origin(definition, top)

    def _loaded(self, node: Seek, top: Top, load: Link) -> Iterator[Move]:
        _, direction, when = node
        read = Moment(load.at)
        is_timeless = top.slot is None and direction is Direction.BACKWARD
        field = self._graph.program.members.field(load.slot) if load.slot.owner else None
        is_final = field is not None and field.has(access.FINAL) and not field.has(access.STATIC)
        wanted = Top(load.slot, True, direction, when.sure and when.limit == when.outer)
        earlier = When(read, read if is_timeless else when.outer, True, None, when.depth)
        way = Direction.BACKWARD if is_final else Direction.BOTH
        yield Move(Seek(load.holder, way, earlier), (wanted, top))
        if direction & Direction.FORWARD:
            seen = when.unsure()._replace(since=load.at)
            yield Move(Seek(load.holder, Direction.BOTH, seen), (Top(load.slot), top))

    def _results(self, node: Seek, top: Top, passage: Passage) -> Iterator[Move]:
        _, direction, when = node
        if self._is_local and (
            len(self._links.shape(passage.at).passages) > _MAX_TARGETS
            or (when.depth >= _MAX_DEPTH and self._reach.fields_written(passage.callee) is None)
        ):
            yield Move(BEYOND, (top,))
            return
        inside = self._inside(node, top, passage.at)
        scope = self._scopes[passage.callee]
        ends = [block.statements[-1] for block in passage.callee.blocks]
        for end in ends:
            if isinstance(end, Return) and end.operands and self._values.can_run(end):
                result = Seek(scope.root(end.operands[0]), direction, inside)
                yield Move(result, (top,), Way.CALL, Site(passage, when))

    def _origin(self, definition: Stmt, top: Top) -> Iterator[Move]:
        """What lies in an object that unseen code made is unknown, but for the program's stores."""
        yield Move(Found(definition), (top,))
        is_modelled = self._links.is_filled(definition)
        if top.slot is not None and not is_modelled and not is_made_empty(definition):
            if is_field(top) and not self._is_local:
                yield merge(top)
            elif top.is_wanted and top.direction is Direction.BACKWARD:
                yield Move(Found(definition), ())

    def _leave(self, node: Seek, top: Top) -> Iterator[Move]:
        root, direction, when = node
        body = body_of(root)
        is_deep = when.depth >= _MAX_DEPTH and not self._is_local
        if is_deep and is_field(top) and self._reach.fields_written(body) is None:
            yield merge(top)
            return
        limit = when.limit
        if limit.statement is not None:
            # The caller need not look into this call again, unless it writes by another name.
            again = (
                top.slot is not None
                and top.is_wanted
                and self._overwrites.is_disturbed(root, top.slot, limit, None, not self._is_local)
            )
            limit = Moment(body.statements[0], again)
        outer = when.outer if when.outer.statement is None else Moment(body.statements[0])
        since = when.since and body.statements[0]
        left = When(limit, outer, when.sure and not limit.after, since)
        position = self._links.formals(body).index(root)
        yield Move(Exit(root, position, direction, left), (top,), Way.RETURN)

    def resume(self, exit_: Node, site: Site | None, top: Top) -> Iterator[Move]:
        assert isinstance(exit_, Exit)
        moves = self._resumed(exit_, site, top)
        return iter(flattened(moves)) if exit_.when == ANY_TIME else moves

    def _resumed(self, exit_: Exit, site: Site | None, top: Top) -> Iterator[Move]:
        if site is not None:
            yield from self._returned(exit_, site.passage, site.when, top)
            return
        if self._is_local:
            yield Move(BEYOND, (top,))
            return
        body = body_of(exit_.root)
        callers = self._graph.callers(body.method)
        is_shared = (
            isinstance(exit_.root, Statics) or not callers or not self._reach.has_few_callers(body)
        )
        if is_field(top) and is_shared:
            yield merge(top)
        elif not callers and isinstance(exit_.root, Var) and exit_.position is not None:
            assert exit_.root.definition is not None
            yield from self._origin(exit_.root.definition, top)
        else:
            for call in dict.fromkeys(binding.call for binding in callers):
                for passage in self._receivers.callees(call).passages:
                    if passage.callee is body:
                        yield from self._returned(exit_, passage, When(), top)

    def _returned(self, exit_: Exit, passage: Passage, before: When, top: Top) -> Iterator[Move]:
        call, (limit, outer, sure, since, *_) = passage.at, exit_.when
        if limit.statement is not None:
            limit = Moment(call, limit.after)
        elif limit != LATEST:
            limit, sure = before.limit, False
        else:
            # A caller that was itself entered from further out hands the request on.
            limit, sure = LATEST if before.outer.statement is None else before.outer, False
        outer = before.outer if outer.statement is None else Moment(call, True)
        when = When(limit, outer, sure, since and call, before.depth)
        roots = passage.outputs if exit_.position is None else [passage.inputs[exit_.position]]
        for root in roots:
            if root is not None:
                yield Move(Seek(root, exit_.direction, when), (top,))
            elif isinstance(exit_.root, Var) and exit_.root.definition is not None:
                yield from self._origin(exit_.root.definition, top)


def _copied(link: Link, top: Top) -> Top:
    """A model may say that two objects of different types are one."""
    is_changed = isinstance(link.at, Call) and top.slot is None
    return top._replace(type="") if is_changed else top
