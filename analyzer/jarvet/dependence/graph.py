"""The system dependence graph (Hammer, 2009, chapter 2). `building` makes each procedure's part."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from enum import Enum
from typing import Final

from jarvet.dependence.procedures import Procedure, Site
from jarvet.solvers.supergraph import Supergraph
from jarvet_frontend.ir.body import Stmt, Var

# The keys of ports. A location's is its number.
ENTRY: Final = -1
RESULT: Final = -2
FAILS: Final = -3
THROWN: Final = -4


def parameter_key(position: int) -> int:
    return -5 - position


class Role(Enum):
    """What a node is to its statement."""

    PLAIN = "plain"
    # It decides what runs next, as a branch or by an exception.
    DECIDES = "decides"
    FAILS = "fails"
    ARGUMENT = "argument"
    RESULT = "result"
    # What a call does to the heap, or only passes along. The line itself does not rest on it.
    EFFECT = "effect"


class CallStructure(Supergraph[Procedure, Site]):
    """A graph of the program. A node that only joins or passes things on has no statement."""

    def __init__(self) -> None:
        super().__init__()
        self.statements: list[Stmt | None] = []
        self.roles: list[Role] = []
        self._spans: dict[Procedure, range] = {}

    @abstractmethod
    def add_procedure(self, procedure: Procedure) -> None: ...

    def build(self, procedure: Procedure) -> None:
        first = len(self.owners)
        self.add_procedure(procedure)
        self._spans[procedure] = range(first, len(self.owners))

    def node(self, owner: Procedure, at: Stmt | None = None, role: Role = Role.PLAIN) -> int:
        self.statements.append(at)
        self.roles.append(role)
        return self.add_node(owner)

    def nodes_of(self, procedure: Procedure) -> range:
        self.formals(procedure)
        return self._spans[procedure]

    def callees(self, site: Site) -> Sequence[Procedure]:
        return site.callees

    def callers(self, procedure: Procedure) -> Sequence[Site]:
        return procedure.callers

    def caller(self, site: Site) -> Procedure:
        return site.caller


class DependenceGraph(CallStructure):
    def __init__(self, build: Callable[[Procedure], None]) -> None:
        super().__init__()
        # The node of each statement's result or else its effect, that of each call for its
        # library code, and that of each operand which a sink observes.
        self.main_nodes: dict[Procedure, dict[Stmt, int]] = {}
        self.library_nodes: dict[tuple[Procedure, Stmt], int] = {}
        self.probes: dict[tuple[Procedure, Stmt, Var], int] = {}
        # For dependences that do not follow calls: the locations of a node, and the reverse.
        self.reads: dict[int, list[int]] = {}
        self.writes: dict[int, list[int]] = {}
        self.readers: dict[int, list[int]] = {}
        self.writers: dict[int, list[int]] = {}
        self._build = build

    def add_procedure(self, procedure: Procedure) -> None:
        self._build(procedure)

    def note_access(self, node: int, location: int, is_write: bool) -> None:
        (self.writes if is_write else self.reads).setdefault(node, []).append(location)
        (self.writers if is_write else self.readers).setdefault(location, []).append(node)
