"""The questions that clients ask of Boomerang, each within a budget of steps."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, product
from typing import Final, NamedTuple

from jarvet.aliases.boomerang import Boomerang
from jarvet.aliases.fitting import Fitting
from jarvet.aliases.links import Links, Root, Statics
from jarvet.aliases.local import MAX_PATH, LocalAliases, Name
from jarvet.aliases.overwrites import Moment, Overwrites
from jarvet.aliases.reach import Reach
from jarvet.aliases.receivers import Receivers
from jarvet.aliases.scope import Scopes
from jarvet.aliases.search import BEYOND, BOTTOM, Direction, Found, Node, Seek, Site, Top, When
from jarvet.aliases.slots import Slots
from jarvet.solvers.spds import Synchronized
from jarvet.values.facts import Values
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import OBJECT, class_of_type
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Call, New
from jarvet_frontend.program.library import Path

ORIGINS_BUDGET: Final = 200_000
NAMES_BUDGET: Final = 5_000
_FIRST_TRY: Final = 4_000
_MAX_PATHS_PER_NAME: Final = 32
_RECEIVER_BUDGET: Final = 2_000
_LEVELS: Final = 2

_Solver = Synchronized[Node, Top, Site]


class Origins(NamedTuple):
    """The statements that make the object, or where it comes in from code that is not there.

    Unless the query `finished`, they are those found so far and, for a class of the targets, all
    that make an instance of it. If it `merged` some field, it took that to hold whatever
    is stored in it anywhere.
    """

    statements: list[Stmt]
    finished: bool
    merged: bool
    steps: int


class Names(NamedTuple):
    """Unless the query `finished`, these come from the coarser `LocalAliases`.

    It `is_partial` if the object is known to callers or large callees, which may name it too.
    """

    names: list[Name]
    finished: bool
    is_partial: bool


class Aliases:
    def __init__(self, graph: OnDemandGraph, scopes: Scopes, slots: Slots, values: Values) -> None:
        self._hierarchy = graph.program.hierarchy
        self.unfinished_names = 0
        self._graph = graph
        self._scopes = scopes
        self._links = links = Links(graph, scopes, slots, values)
        reach = Reach(graph)
        self._fitting = fitting = Fitting(graph.program, scopes, slots)
        shared = (graph, scopes, fitting, values, links, reach, Overwrites(links, scopes, reach))
        unrefined = Receivers(graph.program, links, lambda call: None)
        self._local = Boomerang(*shared, unrefined, is_local=True)
        self._whole = self._plain = Boomerang(*shared, unrefined, is_local=False)
        # Each level asks the one below about receivers, so that no query waits for itself.
        for _ in range(_LEVELS):
            receivers = Receivers(graph.program, links, partial(self._of_receiver, self._whole))
            self._whole = Boomerang(*shared, receivers, is_local=False)
        self._coarse = LocalAliases(graph, scopes)
        self._names: dict[tuple[Name, Moment, int], Names] = {}

    def origins(self, name: Name, moment: Moment, budget: int = ORIGINS_BUDGET) -> Origins:
        solver = _Solver(self._whole, self._seeds(name, moment, Direction.BACKWARD))
        limit = min(budget, _FIRST_TRY)
        while not solver.solve(limit):
            found = self._found(solver, name.type)
            possible = self._allocations_of(name.type)
            # The type alone can settle it: there is no choice, or nothing is left to find.
            is_settled = possible is not None and (
                len(possible) == 1 or set(possible) <= set(found)
            )
            if is_settled or limit == budget:
                coarse = list(dict.fromkeys(found + (possible or [])))
                return Origins(coarse, is_settled, solver.has_jumped, solver.steps)
            limit = min(budget, 2 * limit)
        return Origins(self._found(solver, name.type), True, solver.has_jumped, solver.steps)

    def quick_origins(self, name: Name, moment: Moment, budget: int) -> list[Stmt] | None:
        """With no queries for receivers, which are not charged. None if it does not finish."""
        solver = _Solver(self._plain, self._seeds(name, moment, Direction.BACKWARD))
        return self._found(solver, name.type) if solver.solve(budget) else None

    def _of_receiver(self, problem: Boomerang, call: Call) -> list[Stmt] | None:
        name = Name(call.operands[0], ())
        solver = _Solver(problem, self._seeds(name, Moment(call), Direction.BACKWARD))
        # Not by type: a model may say that a map is its own entry.
        return self._found(solver, OBJECT) if solver.solve(_RECEIVER_BUDGET) else None

    def _found(self, solver: _Solver, type_: str) -> list[Stmt]:
        return [
            node.statement
            for node in solver.fields.locations()
            if isinstance(node, Found) and any(top.slot is None for top in solver.fields.tops(node))
            if self._may_have_type(node.statement, type_)
        ]

    def _allocations_of(self, type_: str) -> list[Stmt] | None:
        """All in the targets, if the type is theirs. A library's type can come from anywhere."""
        name = class_of_type(type_)
        if name not in self._graph.program.index.targets:
            return None
        by_class = [self._graph.creations(made) for made in self._graph.receivers(name)]
        # A class that nothing instantiates may be made by reflection.
        return [each for made in by_class for each in made] if by_class and all(by_class) else None

    def _may_have_type(self, origin: Stmt, type_: str) -> bool:
        if isinstance(origin, New):
            return self._hierarchy.may_be_subtype(origin.method.owner, class_of_type(type_))
        return True

    def names(self, name: Name, moment: Moment, budget: int = NAMES_BUDGET) -> Names:
        """All ways to the object in its method, given that the parameters are different objects."""
        key = (name, moment, budget)
        if key not in self._names and not budget:
            assert moment.statement is not None
            self.unfinished_names += 1
            self._names[key] = Names(self._coarse.names(name, moment.statement), False, True)
        elif key not in self._names:
            solver = _Solver(self._local, self._seeds(name, moment, Direction.BOTH))
            finished = solver.solve(budget)
            assert moment.statement is not None
            found = (
                self._read_names(solver, moment)
                if finished
                else self._coarse.names(name, moment.statement)
            )
            is_partial = not finished or BEYOND in solver.fields.locations()
            self.unfinished_names += not finished
            self._names[key] = Names(list(dict.fromkeys([name, *found])), finished, is_partial)
        return self._names[key]

    def _seeds(
        self, name: Name, moment: Moment, direction: Direction
    ) -> Iterator[tuple[Node, Sequence[Top]]]:
        """As if the path were read at the moment: each field is wanted, and holds what it has."""
        assert moment.statement is not None
        root: Root
        if isinstance(name.base, FieldRef):
            root, path = self._links.statics(moment.statement.body), (name.base, *name.path)
        else:
            root, path = self._scopes[moment.statement.body].root(name.base), name.path
        choices = [[Top(slot, True, Direction.BOTH, True), Top(slot)] for slot in path]
        if path and direction is Direction.BACKWARD:
            choices[-1] = [Top(path[-1], True, direction)]
        seek = Seek(root, Direction.BOTH if path else direction, When(moment, moment, True))
        bottom = self._fitting.bottom(name.type) if direction is Direction.BACKWARD else BOTTOM
        for stack in product(*choices):
            yield seek, (*stack, bottom)

    def _read_names(self, solver: _Solver, moment: Moment) -> Iterator[Name]:
        for node in solver.fields.locations():
            if not isinstance(node, Seek) or node.when.limit != moment or node.when.depth:
                continue
            if not isinstance(node.root, (Var, Statics)):
                continue
            stacks = solver.fields.stacks(node, lambda top: not top.is_wanted, MAX_PATH + 1)
            for stack in islice(stacks, _MAX_PATHS_PER_NAME):
                path: Path = tuple(top.slot for top in stack if top.slot is not None)
                if self._local.still_holds(node, stack[0], moment):
                    yield (
                        Name(node.root, path)
                        if isinstance(node.root, Var)
                        else Name(path[0], path[1:])
                    )
