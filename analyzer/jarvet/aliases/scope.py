"""One method as the sparse analyses walk it: from each use of an object to the next."""

from bisect import bisect_right
from enum import Flag
from typing import NamedTuple

from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.statements import Call, Cast, Copy, Phi, Return, Throw
from jarvet_frontend.program.library import Library


class Edges(Flag):
    """The ways to go on from a statement."""

    NORMAL = 1
    EXCEPTIONAL = 2
    ALL = 3


class Onward(NamedTuple):
    """The uses that lie ahead, and whether the method can end with the object still there."""

    uses: list[Stmt]
    returns: bool
    throws: bool = False


class Scope:
    """Copies, casts and fluent calls only rename an object, so all go by one variable: its root."""

    def __init__(self, body: Body, library: Library) -> None:
        self.body = body
        self._library = library
        self._roots: dict[Var, Var] = {}
        self._names: dict[Var, list[Var]] = {}
        self._uses: dict[Var, dict[Block, list[Stmt]]] = {}
        self._onward: dict[tuple[Var, Stmt, Edges, bool], Onward] = {}
        self._immutable: dict[Var, bool] = {}
        self._earlier_blocks: dict[Block, set[Block]] = {}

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
        return [use for uses in self._uses_by_block(root).values() for use in uses]

    def _uses_by_block(self, root: Var) -> dict[Block, list[Stmt]]:
        by_block = self._uses.get(root)
        if by_block is None:
            by_block = self._uses[root] = {}
            uses = {use for name in self.names(root) for use in name.uses}
            for use in sorted(uses, key=_index):
                if not isinstance(use, (Copy, Cast)):
                    by_block.setdefault(use.block, []).append(use)
        return by_block

    def next_uses(self, root: Var, after: Stmt, edges: Edges) -> Onward:
        """The first use on each path. A phi does not count as first, so paths go on past it."""
        return self._walk_once(root, after, edges, True)

    def later_uses(self, root: Var, after: Stmt, edges: Edges) -> Onward:
        return self._walk_once(root, after, edges, False)

    def _walk_once(self, root: Var, after: Stmt, edges: Edges, first_only: bool) -> Onward:
        key = (root, after, edges, first_only)
        onward = self._onward.get(key)
        if onward is None:
            onward = self._onward[key] = self._walk(root, after, edges, first_only)
        return onward

    def _walk(self, root: Var, after: Stmt, edges: Edges, first_only: bool) -> Onward:
        by_block = self._uses_by_block(root)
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
            later = own[bisect_right(own, after.index, key=_index) :]
            later = [use for use in later if not isinstance(use, Phi)]
            if later and first_only:
                return Onward(later[:1], False)
            found = dict.fromkeys(later)
            exits = start.exits()
            ends.append(start.statements[-1])
        else:
            exits = []
        # Whoever comes round a loop to the definition finds another object in the variable.
        seen = {root.definition.block}
        waiting = [(start, block) for block in exits]
        for source, block in waiting:
            is_new = block not in seen
            seen.add(block)
            for use in by_block.get(block, ()):
                if isinstance(use, Phi):
                    if self.root(use.operands[block.predecessors.index(source)]) is root:
                        found[use] = None
                elif is_new:
                    found[use] = None
                    is_new = not first_only
            if is_new:
                ends.append(block.statements[-1])
                waiting += [(block, following) for following in block.exits()]
        kinds = set(map(type, ends))
        return Onward(list(found), Return in kinds, Throw in kinds)

    def may_precede(self, first: Stmt, second: Stmt) -> bool:
        """Whether `first` can have run when `second` has. A statement precedes itself."""
        if first.block is second.block and first.index <= second.index:
            return True
        return first.block in self._blocks_before(second.block)

    def may_repeat(self, statement: Stmt) -> bool:
        return statement.block in self._blocks_before(statement.block)

    def _blocks_before(self, last: Block) -> set[Block]:
        earlier = self._earlier_blocks.get(last)
        if earlier is None:
            waiting = list(last.predecessors)
            earlier = self._earlier_blocks[last] = set(waiting)
            for block in waiting:
                waiting += [each for each in block.predecessors if each not in earlier]
                earlier.update(block.predecessors)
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
