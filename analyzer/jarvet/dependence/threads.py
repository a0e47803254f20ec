"""Which statements may run in parallel, or after another thread's (Mohr, 4.2.2).

There is one thread for each fork in each context. What follows its fork is a slice of the
control-flow graph, and what runs while it lives is one with its join as a barrier.
"""

from typing import Final, NamedTuple

from jarvet.dependence.control_flow import ControlFlowGraph
from jarvet.dependence.graph import ENTRY
from jarvet.dependence.procedures import How, Procedure, Procedures, Site, reached_from
from jarvet.solvers.slicing import Slice
from jarvet.solvers.supergraph import IN, Directed, Filter
from jarvet.values.shape import uncast
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, New

# Statements times threads. Beyond that, everything is taken to run in parallel.
MAX_WORK: Final = 200_000
_MAIN: Final = 1


class Moment(NamedTuple):
    """Threads, as bits: those that run a statement, may have started, and may be alive."""

    runs_in: int
    started: int
    alive: int

    @property
    def is_concurrent(self) -> bool:
        return bool(self.alive or self.runs_in & ~_MAIN)

    def is_parallel(self, other: "Moment") -> bool:
        return bool(self.alive & other.runs_in or other.alive & self.runs_in)

    def may_interfere(self, later: "Moment") -> bool:
        """What a thread writes before it forks is passed like an argument, and does not count."""
        return self.is_parallel(later) or bool(self.runs_in & later.started)


_ANYTIME: Final = Moment(-1, -1, -1)


class Threads:
    def __init__(self, procedures: Procedures, flow: ControlFlowGraph) -> None:
        self._flow = flow
        running = procedures.all
        self.forks = [site for each in running for site in each.sites if site.how is How.FORK]
        size = sum([len(each.statements) for each in running])
        self.is_coarse = size * len(self.forks) > MAX_WORK
        self._runs_in: dict[Procedure, int] = {}
        self._started: dict[int, int] = {}
        self._alive: dict[int, int] = {}
        self._many = 0
        self._ahead: dict[tuple[int, bool], Slice] = {}
        if self.forks and not self.is_coarse:
            self._analyse(procedures.root, not procedures.interrupts)

    def moment(self, procedure: Procedure, statement: Stmt | None) -> Moment:
        if self.is_coarse:
            return _ANYTIME
        point = None if statement is None else self._flow.point(procedure, statement)
        runs_in = self._runs_in.get(procedure, 0)
        if point is None:
            return Moment(runs_in, 0, 0)
        return Moment(runs_in, self._started.get(point, 0), self._alive.get(point, 0))

    def only_thread(self, procedure: Procedure) -> int:
        """The bit of the one thread that runs it, or 0 if there may be more."""
        threads = self._runs_in.get(procedure, 0)
        return threads if threads.bit_count() == 1 and not threads & self._many else 0

    def reached(self, point: int, is_forward: bool) -> dict[int, int]:
        """The points that can run after it, or before it."""
        if (point, is_forward) not in self._ahead:
            self._ahead[point, is_forward] = Slice(Directed(self._flow, is_forward), [point])
        return self._ahead[point, is_forward].contexts

    def _analyse(self, root: Procedure, joins_complete: bool) -> None:
        bits = {fork: _MAIN << number for number, fork in enumerate(self.forks, 1)}
        for bit, starts in [(_MAIN, [root]), *[(bits[each], each.callees) for each in bits]]:
            for procedure in reached_from(starts, through_forks=False):
                self._runs_in[procedure] = self._runs_in.get(procedure, 0) | bit
        flow = self._flow
        later: dict[int, set[int]] = {}
        living: dict[int, set[int]] = {}
        for fork, bit in bits.items():
            flow.formals(fork.caller)
            if fork not in flow.after:
                later[bit], living[bit] = set(), set()
                continue
            start = flow.actuals[fork][IN][ENTRY]
            seeds = [flow.after[fork], *([start] if fork.repeats else [])]
            later[bit] = living[bit] = set(Slice(Directed(flow, True), seeds).contexts)
            if joins_complete and start not in later[bit] and (joins := self._joins(fork)):
                within = Directed(flow, True, Filter(barrier=joins))
                living[bit] = set(Slice(within, seeds).contexts)
        for fork, bit in bits.items():
            # A thread may outlive the one that started it.
            inherited = [later[each] for each in self._ancestors(fork, bits)]
            for point in later[bit].union(*inherited):
                self._started[point] = self._started.get(point, 0) | bit
                self._many |= bit & self._runs_in.get(flow.owners[point], 0)
            for point in living[bit].union(*inherited):
                self._alive[point] = self._alive.get(point, 0) | bit

    def _ancestors(self, fork: Site, bits: dict[Site, int]) -> list[int]:
        found, waiting = list[int](), [fork]
        for child in waiting:
            for other, bit in bits.items():
                if bit & self._runs_in[child.caller] and bit not in found:
                    found.append(bit)
                    waiting.append(other)
        return found

    def _joins(self, fork: Site) -> set[int]:
        """The points after the joins that certainly name its thread."""
        start = fork.statement
        if not isinstance(start, Call) or start.receiver is None:
            return set()
        thread, after = uncast(start.receiver), self._flow.after
        return {
            after[fork.caller, call]
            for call, effect in fork.caller.library.items()
            if effect.role == "join" and (fork.caller, call) in after
            if uncast(call.operands[0]) is thread and isinstance(thread.definition, New)
        }
