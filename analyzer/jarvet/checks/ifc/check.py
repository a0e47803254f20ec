"""Check a program against a policy."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Literal, NamedTuple

from jarvet.checks.ifc import conflicts
from jarvet.checks.ifc.binding import Binding, End, Names
from jarvet.checks.ifc.conflicts import Concurrency, Conflict, Delays
from jarvet.checks.ifc.flows import Flows, Reach, Tracer
from jarvet.checks.ifc.policy import Item, Policy
from jarvet.checks.ifc.rules import Kind
from jarvet.checks.ifc.story import Story, describe
from jarvet.checks.places import place_of
from jarvet.conditions.dependences import GraphSurroundings
from jarvet.dependence.effects import Effects
from jarvet.dependence.gaps import Gap, gaps
from jarvet.dependence.procedures import Procedures
from jarvet.dependence.system import Interface, System
from jarvet.findings import Finding, Place, Skipped
from jarvet.solvers.generic import OutOfSteps
from jarvet_frontend.classfile.descriptors import signature
from jarvet_frontend.ir.body import Stmt


class Options(NamedTuple):
    concurrency: Concurrency = "possibilistic"
    flows: Flows = "all"
    counts_all_crashes: bool = False
    call_strings: int | None = None
    by_call: bool = False
    conditions: bool = True


class Row(NamedTuple):
    """Of the table of which sources reach which sinks. It has `places` if that goes by call."""

    source: Item
    sink: Item
    kind: Kind
    is_allowed: bool
    places: tuple[Place, ...]


class Verdict(NamedTuple):
    """`gaps` stand in the way of a proof. `warnings` are about the policy."""

    findings: list[Finding]
    refuted: list[Finding]
    rows: list[Row]
    gaps: list[Skipped]
    warnings: list[str]
    assumptions: list[str]

    @property
    def word(self) -> Literal["insecure", "unproven", "secure"]:
        return "insecure" if self.findings else "unproven" if self.gaps else "secure"


class Check:
    def __init__(
        self,
        policy: Policy,
        names: Names,
        procedures: Procedures,
        effects: Effects,
        options: Options,
    ) -> None:
        self._policy, self._options = policy, options
        self._binding = binding = Binding(names, procedures)
        interface = Interface(binding.observed, binding.is_input)
        self._system = system = System(procedures, effects, options.counts_all_crashes, interface)
        self._sinks = binding.ends(system.graph, names.sinks, are_sinks=True)
        gates = binding.ends(system.graph, names.declassifiers, are_sinks=False)
        self._sources: dict[Item, list[End]] = {}
        for end in binding.ends(system.graph, names.sources, are_sinks=False) + gates:
            self._sources.setdefault(end.item, []).append(end)
        around = GraphSurroundings(system) if options.conditions else None
        if around is not None:
            around.inputs = {each.statement for ends in self._sources.values() for each in ends}
        self._tracer = Tracer(
            system, policy, self._sinks, gates, options.flows, options.call_strings, around
        )
        self._story = Story(procedures.program, system.graph)

    def run(self) -> Verdict:
        findings: list[Finding] = []
        rows: dict[Row, Row] = {}
        refuted: list[Finding] = []
        skipped, warnings, undecided = self._gaps(), list(self._warnings()), 0
        try:
            for ends in self._groups():
                for reach in self._tracer.trace(ends[0].item.level, [each.node for each in ends]):
                    row = self._row(ends[0], reach)
                    if reach.verdict == "infeasible":
                        refuted += [] if row.is_allowed else [self._story.of_flow(ends, reach)]
                        continue
                    undecided += reach.verdict == "unknown"
                    rows.setdefault(row._replace(kind="explicit"), row)
                    findings += [] if row.is_allowed else [self._story.of_flow(ends, reach)]
            if self._options.concurrency != "possibilistic":
                findings += self._conflicts()
        except OutOfSteps:
            skipped.append(Skipped("query", "for the flows", "it ran out of steps"))
        except conflicts.TooMany:
            skipped.append(Skipped("query", "for conflicts of threads", "there are too many"))
        if undecided:
            reason = f"{undecided:,} ran out of steps, and stand as violations"
            skipped.append(Skipped("query", "for path conditions", reason))
        standing = _firsts(findings)
        dropped = [each for key, each in _firsts(refuted).items() if key not in standing]
        assumptions = self._assumptions()
        return Verdict(
            list(standing.values()), dropped, list(rows.values()), skipped, warnings, assumptions
        )

    def _warnings(self) -> Iterator[str]:
        policy, used = self._policy, {*self._sources, *[each.item for each in self._sinks]}
        for item in (*policy.sources, *policy.sinks, *policy.declassifiers):
            if item not in used:
                yield f"{item.where}: no entry point reaches {item}"
        if not any(map(self._is_confined, (*policy.sources, *policy.declassifiers))):
            yield "the policy lets every source flow to every sink"
        for item, _, descriptors in self._binding.names.declassifiers:
            types = [signature(each).returns for each in descriptors]
            if any(e == "V" or self._system.procedures.effects.is_mutable(e) for e in types):
                yield f"{item.where}: what an object from {item.member} holds is not declassified"

    def _is_confined(self, source: Item) -> bool:
        policy = self._policy
        return not all(policy.allows(source.level, each.level) for each in policy.sinks)

    def _groups(self) -> Iterable[list[End]]:
        """The sources that are followed together."""
        groups: dict[tuple[Item, Stmt | None], list[End]] = {}
        for item, ends in self._sources.items():
            for end in ends:
                key = item, end.statement if self._options.by_call else None
                groups.setdefault(key, []).append(end)
        return groups.values()

    def _row(self, source: End, reach: Reach) -> Row:
        sink, program = reach.sink, self._system.procedures.program
        is_allowed = not reach.breached and self._policy.allows(source.item.level, sink.item.level)
        ends = (source, sink) if self._options.by_call else ()
        places = tuple([place_of(program, each.statement) for each in ends])
        return Row(source.item, sink.item, reach.kind, is_allowed, places)

    def _gaps(self) -> list[Skipped]:
        procedures, found = self._system.procedures, set[Skipped]()
        for statement, reason in [*gaps(procedures, self._binding.is_named), *self._thread_gaps()]:
            place = place_of(procedures.program, statement)
            line = f", line {place.line}" if place.line else ""
            found.add(Skipped("query", f"in {place.method}{line}", reason))
        if self._options.flows != "all":
            reason = f"--flows {self._options.flows} leaves some out"
            found.add(Skipped("query", "for implicit flows", reason))
        if not procedures.entries:
            found.add(Skipped("query", "for all flows", "there is no entry point; pass --entry"))
        return sorted(found)

    def _thread_gaps(self) -> Iterator[Gap]:
        """What one thread does to another, or learns of it, without a write."""
        system, sees_order = self._system, self._options.concurrency != "possibilistic"
        for procedure in system.procedures.all if system.heap.shared else ():
            for call, effect in procedure.library.items():
                if effect.races and sees_order:
                    yield Gap(call, "its result depends on how far other threads have come")
                if effect.role == "exit" and system.threads.moment(procedure, call).is_concurrent:
                    system.graph.formals(procedure)
                    node = system.graph.library_nodes.get((procedure, call))
                    if sees_order or node in self._secret_nodes:
                        yield Gap(call, "it may end other threads, in a way that a secret decides")

    @cached_property
    def _secret_nodes(self) -> set[int]:
        return {
            node
            for item, ends in self._sources.items()
            if self._is_confined(item)
            for node in self._tracer.influenced(item.level, [each.node for each in ends])
        }

    def _conflicts(self) -> Iterator[Finding]:
        policy, system, concurrency = self._policy, self._system, self._options.concurrency
        found = conflicts.conflicts(system, self._sinks)
        for level in policy.levels if concurrency == "lsod" else ():
            for conflict in found:
                yield from self._of_conflict(level, conflict, None, None)
        for item, ends in self._sources.items() if concurrency != "lsod" else ():
            starts, waiting = [each.node for each in ends], found
            # A race that a secret decides gives a secret, which may decide further ones.
            while waiting:
                delays = Delays(system, self._tracer.influenced(item.level, starts), concurrency)
                causes = {each: delays.before(each) for each in waiting}
                waiting = [each for each in waiting if causes[each] is None]
                decided = [each for each, cause in causes.items() if cause is not None]
                for conflict in decided:
                    yield from self._of_conflict(item.level, conflict, item, causes[conflict])
                starts += [each.seen for each in decided if each.is_race]
                waiting = waiting if any(each.is_race for each in decided) else []

    def _of_conflict(
        self, level: str, conflict: Conflict, source: Item | None, delay: int | None
    ) -> Iterator[Finding]:
        def is_low(sink: End) -> bool:
            return not self._policy.allows(level, sink.item.level)

        story = self._story
        if conflict.is_race:
            reaches = self._tracer.trace(level, [conflict.seen], "concurrent")
            what = "a race"
        else:
            is_seen = any(each.node == conflict.one and is_low(each) for each in self._sinks)
            sinks = [each for each in self._sinks if each.node == conflict.other and is_seen]
            reaches = [Reach(sink, "concurrent", None, []) for sink in sinks]
            what = "the order of two threads"
        cause = f", which {describe(source)} ({source.level}) can decide," if source else ""
        for reach in [each for each in reaches if is_low(each.sink)]:
            steps = [] if delay is None else story.step(delay, "the secret can delay this")
            steps += story.step(conflict.one, "this may run first, or second")
            steps += story.step(conflict.other, "so may this") if conflict.is_race else []
            message = (
                f"{what}{cause} shows in {describe(reach.sink.item)} ({reach.sink.item.level})"
            )
            yield story.finding(reach, message, f"{what} {source}", steps)

    def _assumptions(self) -> list[str]:
        options, count = self._options, len(self._system.procedures.entries)
        entries = self._system.procedures.builder.graph.entries
        start = entries[0].full_name if len(entries) == 1 else f"its {count:,} entry points"
        found = [
            f"The program is entered only through {start}.",
            "Nobody observes how long it runs or whether it ends. It never runs out of memory or "
            "stack, nor waits on or notifies a monitor that it does not hold.",
            "Libraries do no more than their models say. They start threads only where those do, "
            "and otherwise call the program only while it is calling them.",
        ]
        if any(each.member.kind == "field" for each in self._policy.sinks):
            found.append(
                "A field is observed when it is written, and not when what it holds changes later."
            )
        if not options.counts_all_crashes:
            found.append(
                "Nobody observes a run that a library ends, by an exception or a null that no "
                "handler can catch (--all-crashes checks those too)."
            )
        if self._system.heap.shared:
            found.append("Nobody observes that a thread waits for ever, or is cut off as a daemon.")
        if self._system.heap.shared and options.concurrency != "lsod":
            found.append(
                "Nobody observes the order or the odds of the threads' outputs (see --concurrency)."
                if options.concurrency == "possibilistic"
                else "The scheduler's choices depend neither on secrets nor on how many steps ran."
            )
        return found


def _firsts(findings: list[Finding]) -> dict[tuple[Place, str], Finding]:
    """Contexts of one method repeat a finding, and the first is of the most direct kind."""
    firsts = {(each.place, each.message.partition(": ")[2]): each for each in findings[::-1]}
    return dict(
        sorted(firsts.items(), key=lambda item: (item[0][0], item[1].rule, item[1].message))
    )
