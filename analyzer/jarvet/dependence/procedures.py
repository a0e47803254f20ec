"""Who calls whom. Each method in each context of the points-to analysis is a procedure of its own.

Two kinds have no code: the root, which stands for whoever calls the entry points, and one for each
group of objects whose methods a library may call.
"""

from collections.abc import Iterable
from enum import Enum
from typing import Final

from jarvet.dependence.effects import Effects
from jarvet_frontend.callgraph.entries import is_main
from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.points_to.builder import Builder
from jarvet_frontend.callgraph.points_to.contexts import EMPTY
from jarvet_frontend.callgraph.points_to.frames import Frame
from jarvet_frontend.callgraph.points_to.solver import BudgetExhausted
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS, class_of_type
from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.library import Library
from jarvet_frontend.program.program import Program
from jarvet_rules.schema import Effect

DEFAULT_CONTEXT: Final = "2-call"
# Steps of the points-to analysis. A program that needs more with contexts gets none by default.
_BUDGET_WITH_DEFAULT: Final = 1_000_000
_BUDGET: Final = 40_000_000


class TooLarge(Exception):
    """The text says what to try instead."""


class How(Enum):
    # Exactly one of the callees runs, on the call's operands.
    DIRECT = "direct"
    # Any of them run, any number of times: callbacks, static initialisers and entry points.
    REPEATED = "repeated"
    FORK = "fork"


class Site:
    """A fork that `repeats` starts many threads each time that it runs."""

    def __init__(self, caller: "Procedure", statement: Stmt | None, how: How) -> None:
        self.caller = caller
        self.statement = statement
        self.how = how
        self.repeats = how is How.REPEATED
        self.callees: list[Procedure] = []
        caller.sites.append(self)

    def add(self, callees: Iterable["Procedure"]) -> None:
        known = set(self.callees)
        for callee in callees:
            if callee not in known:
                known.add(callee)
                self.callees.append(callee)
                callee.callers.append(self)


class Procedure:
    """`first` plus a variable's number is unique in the program."""

    def __init__(self, frame: Frame | None = None, first: int = 0) -> None:
        self.frame = frame
        self.body = None if frame is None else frame.body
        self.statements = [] if frame is None else frame.body.statements
        self.first = first
        self.sites: list[Site] = []
        self.callers: list[Site] = []
        # By statement: its callees, those that a library calls or forks for it, the static
        # initialisers that it may set off, and its effect if library code runs.
        self.direct: dict[Stmt, Site] = {}
        self.indirect: dict[Stmt, Site] = {}
        self.initialisers: dict[Stmt, Site] = {}
        self.library: dict[Stmt, Effect] = {}

    def indirect_site(self, call: Stmt) -> Site:
        if call not in self.indirect:
            role = self.library[call].role
            site = Site(self, call, How.FORK if role in ("fork", "repeat") else How.REPEATED)
            site.repeats |= role == "repeat"
            self.indirect[call] = site
        return self.indirect[call]


def heirs_of(program: Program, type_: str) -> list[str]:
    """The classes of the targets that a caller from outside may pass for a parameter."""
    name = class_of_type(type_.lstrip("["))
    return [] if name == OBJECT_CLASS else program.hierarchy.target_subtypes(name)


class _OpenBuilder(Builder):
    def classes_made_from_outside(self) -> list[JavaClass]:
        types = {type_: None for each in self.graph.entries for type_ in each.signature.parameters}
        names = [name for type_ in types for name in heirs_of(self.program, type_)]
        heirs = filter(None, map(self.program.index.find, names))
        made = [each for each in heirs if not each.has(access.ABSTRACT | access.INTERFACE)]
        return list(dict.fromkeys([*super().classes_made_from_outside(), *made]))


def points_to(
    program: Program, library: Library, entries: list[Method], is_whole: bool, context: str | None
) -> Builder:
    tries = [(DEFAULT_CONTEXT, _BUDGET_WITH_DEFAULT), ("insensitive", _BUDGET)]
    for name, budget in tries if context is None else [(context, _BUDGET)]:
        builder = _OpenBuilder(program, library, CallGraph("pta", entries, name), is_whole, budget)
        try:
            builder.build()
        except BudgetExhausted:
            continue
        return builder
    advice = "another --context, or " if context not in (None, "insensitive") else ""
    raise TooLarge(f"the points-to analysis ran out of steps; try {advice}fewer --entry methods")


class Procedures:
    def __init__(self, builder: Builder, effects: Effects) -> None:
        self.builder = builder
        self.program = builder.program
        self.root = Procedure()
        self.all = [self.root]
        self.variables = 0
        # The functions that a call such as `new Thread(task)` only keeps.
        self.held: dict[tuple[Procedure, Stmt], list[Procedure]] = {}
        self.effects = effects
        self._of_frame: dict[Frame, Procedure] = {}
        for frame in builder.calls.frames.values():
            self._of_frame[frame] = Procedure(frame, self.variables)
            self.all.append(self._of_frame[frame])
            results = [each.result for each in frame.body.statements]
            self.variables += 1 + max([each.number for each in results if each], default=0)
        self.entries = self.called_from_outside(builder.graph.entries)
        self._started = self._add_root()
        self._add_calls()
        roles = {effect.role for each in self.all for effect in each.library.values()}
        self.interrupts = "interrupt" in roles

    def called_from_outside(self, methods: Iterable[Method]) -> list[Procedure]:
        frames = [self.builder.calls.frames.get((method, EMPTY)) for method in methods]
        return [self._of_frame[frame] for frame in frames if frame is not None]

    def drop_unreached(self) -> None:
        """Points-to analysis also takes in each method that a library could call, were it able."""
        running = reached_from([self.root], through_forks=True)
        self.all = [each for each in self.all if each in running]
        for procedure in self.all:
            procedure.callers = [site for site in procedure.callers if site.caller in running]

    def objects(self, procedure: Procedure, variable: Var) -> int:
        assert procedure.frame is not None
        return self.builder.heap.solver.objects(procedure.frame.target(variable))

    def _add_root(self) -> set[Method]:
        """The initialisers that have certainly run before any other code."""
        builder, methods = self.builder, self.builder.graph.entries
        classes = dict.fromkeys([method.owner.name for method in methods])
        initialisers = [each for name in classes for each in builder.initialisers(name)[::-1]]
        for group in [[each] for each in initialisers] if len(classes) == 1 else [initialisers]:
            self._from_root(group, How.DIRECT if len(classes) == 1 else How.REPEATED)
        self._from_root(builder.outside_constructors, How.REPEATED)
        # A framework serves requests at the same time, on shared objects.
        handlers = [each for each in methods if builder.library.is_handler(each)]
        self._from_root(handlers, How.FORK)
        others = [each for each in methods if not builder.library.is_handler(each)]
        is_program = len(others) == 1 and is_main(others[0])
        self._from_root(others, How.DIRECT if is_program else How.REPEATED)
        return set(initialisers) if len(classes) == 1 else set()

    def _from_root(self, methods: Iterable[Method], how: How) -> None:
        if callees := self.called_from_outside(methods):
            site = Site(self.root, None, how)
            site.repeats = how is not How.DIRECT
            site.add(callees)

    def _add_calls(self) -> None:
        calls = self.builder.calls
        indirect: dict[tuple[Procedure, Stmt], list[Procedure]] = {}
        for found in calls.sites:
            call = found.statement
            caller = self._of_frame[calls.frames[call.body.method, found.context]]
            callees = [self._of_frame[frame] for frame in found.entered]
            if found.is_direct:
                caller.direct[call] = Site(caller, call, How.DIRECT)
                caller.direct[call].add(callees)
            else:
                indirect.setdefault((caller, call), []).extend(callees)
        for frame, caller in self._of_frame.items():
            for statement in caller.statements:
                self._add_initialisers(caller, statement)
                if isinstance(statement, Call) and (
                    statement not in caller.direct
                    or ((frame, statement) in calls.in_library and not self._is_own(statement))
                ):
                    caller.library[statement] = self.effects.of(statement.method)
        for (caller, call), callees in indirect.items():
            if call in caller.library and caller.library[call].role == "hold":
                self.held[caller, call] = callees
            elif call in caller.library:
                caller.indirect_site(call).add(callees)

    def _is_own(self, call: Call) -> bool:
        """No library extends a class of the targets, though one with a missing supertype fits."""
        method = self.program.members.resolve(call.method)
        if method is None or method.read_code is None or method.owner.has(access.INTERFACE):
            return False
        overrides = self.builder.graph.callees.get(call, ())
        return self.program.is_target(method) and all(each.read_code for each in overrides)

    def _add_initialisers(self, caller: Procedure, statement: Stmt) -> None:
        callees = self.builder.graph.callees.get(statement, ())
        methods = [m for m in callees if m.name == "<clinit>" and m not in self._started]
        if found := self.called_from_outside(methods):
            caller.initialisers[statement] = Site(caller, statement, How.REPEATED)
            caller.initialisers[statement].add(found)


def reached_from(starts: Iterable[Procedure], through_forks: bool) -> dict[Procedure, None]:
    found = dict.fromkeys(starts)
    waiting = list(found)
    for procedure in waiting:
        for site in procedure.sites:
            for callee in site.callees if through_forks or site.how is not How.FORK else ():
                if callee not in found:
                    found[callee] = None
                    waiting.append(callee)
    return found


def callees_first(procedures: list[Procedure]) -> list[Procedure]:
    """As far as recursion allows."""
    order: list[Procedure] = []
    seen: set[Procedure] = set()
    waiting = [(each, False) for each in procedures[::-1]]
    while waiting:
        procedure, is_done = waiting.pop()
        if is_done:
            order.append(procedure)
        elif procedure not in seen:
            seen.add(procedure)
            waiting.append((procedure, True))
            callees = [callee for site in procedure.sites for callee in site.callees]
            waiting += [(callee, False) for callee in callees if callee not in seen]
    return order
