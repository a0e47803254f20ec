"""One process's share of a scan: the opened program, and the batches of jobs that it runs.

Each batch starts with no answers but the program's own. So it is known what its outcomes rest on,
and memory can be given back between batches.
"""

import gc
import sys
from array import array
from collections.abc import Sequence
from time import perf_counter
from traceback import walk_stack, walk_tb
from typing import TYPE_CHECKING, Final, NamedTuple

from jarvet.checks.crypto.check import CryptoCheck
from jarvet.checks.faults import fault, method_at_work
from jarvet.checks.feasibility import Wishes
from jarvet.checks.nullness.check import NullCheck
from jarvet.checks.taint.check import TaintCheck
from jarvet.checks.typestate.check import TypestateCheck
from jarvet.checks.work import Check, Job, Outcome
from jarvet.costs import Costs
from jarvet.engine import Engine
from jarvet.findings import Fault, Skipped
from jarvet.scan import room
from jarvet.scan.request import Rules, Settings
from jarvet_frontend.callgraph.build import build_graph
from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.program.index import Omission
from jarvet_frontend.program.keys import Keys
from jarvet_frontend.program.program import Program
from jarvet_rules.matching import Models
from jarvet_rules.schema import Rule

if TYPE_CHECKING:
    from jarvet.summaries.shelf import Shelf

CHECKS: Final = ("taint", "null", "crypto", "typestate")


class Performed(NamedTuple):
    """A batch's outcomes, and for each the packed keys of what it was the first to read.

    `faults` are those of lowering. `seconds` are by check, and for lowering and freeing memory.
    """

    outcomes: list[Outcome]
    keys: list[bytes]
    faults: set[Fault]
    omissions: set[Omission]
    seconds: dict[str, float]
    costliest: list[tuple[float, str, str]]
    rejections: set[str]


class Session:
    def __init__(
        self, program: Program, rules: Rules, settings: Settings, cache: str | None = None
    ) -> None:
        self.program = program
        self.faults: set[Fault] = set()
        self.skipped: set[Skipped] = set()
        # Whether batches say what they have read.
        self.gives_keys = False
        # The processes that share the memory.
        self.workers = 1
        self.wishes = Wishes(settings.notes) if settings.conditions else None
        self._rules = rules
        self._settings = settings
        self._whole: CallGraph | None = None
        self._keys = Keys(program)
        self._blocks = sys.getallocatedblocks()
        self.program_size = sum(header.size for header in program.index.targets.values())
        self._shelf = _open_shelf(program, rules, settings, cache) if settings.summaries else None
        # Why some summaries were not used.
        self.rejections = self._shelf.rejections if self._shelf else set[str]()
        program.on_crash = self._note_crash

    def _note_crash(self, method: Method, error: Exception) -> None:
        """A method that cannot be lowered has no body."""
        # Unless lowering used up the stack itself, the analysis that asked is to blame.
        if isinstance(error, RecursionError) and not _is_deep(error):
            raise error
        self.faults.add(fault(method.full_name, "lowering", error))

    def build_graph(self) -> None:
        """CHA needs none. If this fails, the checks go on with that."""
        algorithm, context = self._settings.callgraph, self._settings.context
        if algorithm == "cha":
            return
        models = Models(self._rules.joined, self.program)
        try:
            self._whole = build_graph(self.program, models, algorithm, context=context)
        except Exception as error:
            self.faults.add(fault(method_at_work(error, "the targets"), "call graph", error))
        if self._whole is not None and self._whole.shortfall:
            self.skipped.add(Skipped("query", "the points-to call graph", self._whole.shortfall))
        self._blocks = sys.getallocatedblocks()

    def plan(self) -> list[Job]:
        engine = self._engine(Costs())
        jobs: list[Job] = []
        for name in filter(self._rules_of, CHECKS):
            try:
                jobs += self._check(name, engine).plan()
            except Exception as error:
                what = f"{method_at_work(error, 'the targets')}, which stopped the whole check"
                self.faults.add(fault(what, name, error))
                engine = self._engine(Costs())
        return jobs

    def perform(self, jobs: Sequence[Job]) -> Performed:
        program, costs, start = self.program, Costs(), perf_counter()
        if self.growth() >= room.to_collect(self.program_size, self.workers):
            self._free_memory()
        seconds = dict.fromkeys([*CHECKS, "lowering"], 0.0) | {
            "freeing memory": perf_counter() - start
        }
        program.reads.reset()
        engine, checks = self._engine(costs), dict[str, Check]()
        outcomes, keys, seen = list[Outcome](), list[bytes](), set[int]()
        for job in jobs:
            start, program.lowering_seconds = perf_counter(), 0.0
            try:
                if job.check not in checks:
                    checks[job.check] = self._check(job.check, engine)
                outcomes.append(checks[job.check].run(job))
            except Exception as error:
                outcomes.append(lost(fault(method_at_work(error, job.subject), job.check, error)))
            if outcomes[-1].faults:
                # An exception leaves shared answers half made.
                engine, checks = self._engine(costs), {}
            seconds["lowering"] += program.lowering_seconds
            seconds[job.check] += perf_counter() - start - program.lowering_seconds
            new = self._keys.take() - seen if self.gives_keys else set()
            seen |= new
            keys.append(array("I", new).tobytes())
        omissions = program.index.omissions
        return Performed(
            outcomes, keys, self.faults, omissions, seconds, costs.highest, self.rejections
        )

    def growth(self) -> int:
        """Since memory was last freed."""
        return sys.getallocatedblocks() - self._blocks

    def _free_memory(self) -> None:
        # A whole graph is made of the IR.
        if self._whole is None:
            self.program.forget()
        gc.collect()
        self._blocks = sys.getallocatedblocks()

    def _engine(self, costs: Costs) -> Engine:
        rules = self._rules.joined
        graph = OnDemandGraph(self.program, Models(rules, self.program), self._whole)
        if self._shelf is None:
            return Engine(graph, rules, costs)
        from jarvet.summaries.linking import Linker

        return Engine(graph, rules, costs, Linker(self._shelf, graph, rules))

    def _rules_of(self, check: str) -> list[Rule]:
        # A protocol may also be broken in the name of a crypto rule.
        families = (check, "crypto") if check == "typestate" else (check,)
        return [rule for rule in self._rules.selected if rule.family in families]

    def _check(self, name: str, engine: Engine) -> Check:
        rules, settings = self._rules_of(name), self._settings
        if name == "taint":
            return TaintCheck(engine, rules, settings.sources, self.wishes)
        if name == "crypto":
            return CryptoCheck(engine, rules, self.wishes)
        check = NullCheck if name == "null" else TypestateCheck
        return check(engine, rules, settings.notes, wishes=self.wishes)


def _open_shelf(program: Program, rules: Rules, settings: Settings, cache: str | None) -> "Shelf":
    from jarvet.scan.summaries import Passes
    from jarvet.summaries.files import rules_digest
    from jarvet.summaries.shelf import Shelf

    files = dict(settings.summaries)
    return Shelf(program, rules.joined, rules_digest(rules.own), files, Passes(cache).of)


def lost(cause: Fault) -> Outcome:
    return Outcome([], [], {}, (cause,))


def _is_deep(error: RecursionError) -> bool:
    """Whether more of the stack lies below the handler than above it."""
    return len(list(walk_tb(error.__traceback__))) > len(list(walk_stack(None)))
