"""One method as the sparse analyses walk it: from each use of an object to the next."""

from bisect import bisect_right
from collections.abc import Iterable
from enum import Flag
from typing import Final, NamedTuple

from jarvet.values.shape import blocks_between
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.statements import Call, Cast, Copy, Parameter, Phi, Return, Throw
from jarvet_frontend.program.library import Library

# More ways than this from one statement lead through a relay.
WIDEST_FAN: Final = 16


class Edges(Flag):
    """The ways to go on from a statement."""

    NORMAL = 1
    EXCEPTIONAL = 2
    ALL = 3


class Onward(NamedTuple):
    """The uses that lie ahead, and whether the method can end with a parameter still there.

    The rest lies behind the `relays`, from which the asker must go on by all edges. Thousands of
    uses that can each be skipped would otherwise have millions of next uses between them.
    """

    uses: list[Stmt]
    returns: bool
    throws: bool = False
    relays: tuple[Stmt, ...] = ()


class Selection:
    """Some of a variable's uses."""

    def __init__(self, uses: Iterable[Stmt]) -> None:
        self.by_block: dict[Block, list[Stmt]] = {}
        for use in sorted(uses, key=_index):
            self.by_block.setdefault(use.block, []).append(use)


class Scope:
    """Copies, casts and fluent calls only rename an object, so all go by one variable: its root."""

    def __init__(self, body: Body, library: Library) -> None:
        self.body = body
        self._library = library
        self._roots: dict[Var, Var] = {}
        self._names: dict[Var, list[Var]] = {}
        self._uses: dict[Var, Selection] = {}
        self._onward: dict[tuple[Selection, Stmt, Edges], Onward] = {}
        self._later: dict[tuple[Var, Stmt, Edges], Onward] = {}
        self._live: dict[Var, set[Block]] = {}
        self._incoming: dict[Phi, dict[Var, list[tuple[Var, Block]]]] = {}
        self._earlier: list[int] = []
        self._immutable: dict[Var, bool] = {}

    def root(self, name: Var) -> Var:
        root = self._roots.get(name)
        if root is None:
            chain = [name]
            while root is None:
                renamed = self._renamed(chain[-1].definition)
                root = chain[-1] if renamed is None else self._roots.get(renamed)
                chain += [] if renamed is None else [renamed]
            for each in chain:
                self._roots[each] = root
        return root

    def _renamed(self, statement: Stmt | None) -> Var | None:
        if isinstance(statement, (Copy, Cast)):
            return statement.operands[0]
        if isinstance(statement, Call):
            returned = self._library.effects(statement).returns
            return None if returned is statement.result else returned
        return None

    def names(self, root: Var) -> list[Var]:
        names = self._names.get(root)
        if names is None:
            names = self._names[root] = [root]
            for name in names:
                for use in dict.fromkeys(name.uses):
                    if use.result is not None and self._renamed(use) is name:
                        names.append(use.result)
        return names

    def is_immutable(self, root: Var) -> bool:
        """Whether it is a primitive, or a string wherever it is used."""
        known = self._immutable.get(root)
        if known is None:
            names = self.names(root)
            used = [
                each
                for each in names
                if any(not isinstance(use, (Cast, Copy)) for use in each.uses)
            ]
            is_text = root.type == STRING or all(each.type == STRING for each in used or names)
            known = self._immutable[root] = root.kind != "A" or is_text
        return known

    def position(self, root: Var) -> int | None:
        """Which parameter it is, counting `this`."""
        return self.body.parameters.index(root) if root in self.body.parameters else None

    def uses(self, root: Var) -> list[Stmt]:
        return [use for uses in self._all_uses(root).by_block.values() for use in uses]

    def _all_uses(self, root: Var) -> Selection:
        selection = self._uses.get(root)
        if selection is None:
            uses = {use for name in self.names(root) for use in name.uses}
            selection = Selection([use for use in uses if not isinstance(use, (Copy, Cast))])
            self._uses[root] = selection
        return selection

    def incoming(self, phi: Phi, root: Var) -> list[tuple[Var, Block]]:
        """The phi's operands that have this root, each with the block that it comes from."""
        by_root = self._incoming.get(phi)
        if by_root is None:
            by_root = self._incoming[phi] = {}
            for value, source in zip(phi.operands, phi.block.predecessors, strict=True):
                by_root.setdefault(self.root(value), []).append((value, source))
        return by_root.get(root, [])

    def _live_blocks(self, root: Var) -> set[Block]:
        live = self._live.get(root)
        if live is None:
            assert root.definition is not None
            ends: list[Block] = []
            for use in self.uses(root):
                if isinstance(use, Phi):
                    ends += [source for _, source in self.incoming(use, root)]
                else:
                    ends.append(use.block)
            live = self._live[root] = blocks_between(root.definition.block, ends)
        return live

    def next_uses(
        self, root: Var, after: Stmt, edges: Edges, among: Selection | None = None
    ) -> Onward:
        """The first use on each path. A phi does not count as first, so paths go on past it."""
        among = among or self._all_uses(root)
        onward = self._onward.get((among, after, edges))
        if onward is None:
            onward = self._walk(root, among, after, edges, WIDEST_FAN)
            if onward.relays:
                # If relays are needed anyway, near ones are shared by more starts.
                onward = self._walk(root, among, after, edges, 0)
            self._onward[among, after, edges] = onward
        return onward

    def is_used_later(self, root: Var, after: Stmt) -> bool:
        waiting = [after]
        for start in waiting:
            onward = self.next_uses(root, start, Edges.ALL)
            if onward.uses:
                return True
            waiting += [each for each in onward.relays if each not in waiting]
        return False

    def later_uses(self, root: Var, after: Stmt, edges: Edges) -> Onward:
        key = (root, after, edges)
        if key not in self._later:
            self._later[key] = self._walk(root, self._all_uses(root), after, edges, None)
        return self._later[key]

    def _walk(
        self, root: Var, among: Selection, after: Stmt, edges: Edges, most: int | None
    ) -> Onward:
        """Given `most`, it finds only first uses, and leaves the rest to relays past so many."""
        by_block, first_only = among.by_block, most is not None
        start = after.block
        found: dict[Stmt, None] = {}
        ends: list[Stmt] = []
        assert root.definition is not None
        is_stale = root.definition.block is start and root.definition.index > after.index
        if is_stale and not isinstance(root.definition, Phi):
            return Onward([], False)
        if start.statements[-1] is after:
            exits = start.successors if Edges.NORMAL in edges else []
            if Edges.EXCEPTIONAL in edges:
                exits = exits + [handler.block for handler in start.handlers]
            ends.append(after)
        elif Edges.NORMAL in edges:
            own = by_block.get(start, [])
            for position in range(bisect_right(own, after.index, key=_index), len(own)):
                if not isinstance(own[position], Phi):
                    if first_only:
                        return Onward([own[position]], False)
                    found[own[position]] = None
            exits = start.exits()
            ends.append(start.statements[-1])
        else:
            exits = []
        # Whoever comes round a loop to the definition finds another object in the variable.
        seen = {root.definition.block}
        waiting = [(start, block) for block in exits]
        live = None if isinstance(root.definition, Parameter) else self._live_blocks(root)
        relays: list[Stmt] = []
        for source, block in waiting:
            is_new = block not in seen and (live is None or block in live)
            seen.add(block)
            for use in by_block.get(block, ()):
                if isinstance(use, Phi):
                    if self.root(use.operands[block.predecessors.index(source)]) is root:
                        found[use] = None
                elif is_new:
                    found[use] = None
                    is_new = not first_only
            if not is_new:
                continue
            exits = block.exits()
            if most is not None and (len(found) > most or len(exits) > WIDEST_FAN):
                relays.append(block.statements[-1])
            else:
                ends.append(block.statements[-1])
                waiting += [(block, following) for following in exits]
        kinds = set(map(type, ends if live is None else ()))
        return Onward(list(found), Return in kinds, Throw in kinds, tuple(relays))

    def may_precede(self, first: Stmt, second: Stmt) -> bool:
        """Whether `first` can have run when `second` has. A statement precedes itself."""
        if first.block is second.block and first.index <= second.index:
            return True
        return self._leads_to(first.block, second.block)

    def may_repeat(self, statement: Stmt) -> bool:
        return self._leads_to(statement.block, statement.block)

    def _leads_to(self, first: Block, second: Block) -> bool:
        self._earlier = self._earlier or self._find_earlier()
        return self._earlier[second.number] >> first.number & 1 != 0

    def _find_earlier(self) -> list[int]:
        """For each block, a mask of those that lead to it."""
        earlier = [0] * len(self.body.blocks)
        changed = True
        while changed:
            changed = False
            for block in self.body.blocks:
                mask = 0
                for source in block.predecessors:
                    mask |= earlier[source.number] | 1 << source.number
                changed |= mask != earlier[block.number]
                earlier[block.number] = mask
        return earlier


class Scopes(dict[Body, Scope]):
    """Each is made when it is first looked up."""

    def __init__(self, library: Library) -> None:
        self._library = library

    def __missing__(self, body: Body) -> Scope:
        scope = self[body] = Scope(body, self._library)
        return scope


def _index(statement: Stmt) -> int:
    return statement.index
