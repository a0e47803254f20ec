"""Weak choices: of an algorithm, a size, a protocol or a flag."""

import re
from collections.abc import Iterator

from jarvet.checks.crypto.doubts import OPTIONAL, is_optional, is_overridable, offer
from jarvet.checks.crypto.naming import Naming
from jarvet.checks.crypto.reversal import REVERSED, Reversal
from jarvet.checks.crypto.story import Stories, Told, identity, printed, told
from jarvet.checks.crypto.usages import Sites, declared_type, traces_at
from jarvet.checks.places import short_name
from jarvet.checks.work import Candidate
from jarvet.engine import Engine
from jarvet.provenance.traces import Trace
from jarvet.values.matching import operand
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, Concat
from jarvet_rules.cryptography import Weak, WeakField
from jarvet_rules.patterns import class_names


class Choices:
    def __init__(self, engine: Engine, stories: Stories, naming: Naming) -> None:
        self._engine = engine
        self._stories = stories
        self._naming = naming
        self._reversal = Reversal(engine)
        self.sites = Sites(engine, [e for e in engine.rules.weak if e.rule in stories.selected])

    def within(self, target: str) -> Iterator[Candidate]:
        """A minor entry comes last, and gives way to any other of its rule in the same method."""
        sites = list(self.sites.within(target))
        reported: set[tuple[str, str]] = set()
        for is_minor in (False, True):
            for call, entries in sites:
                for found in self._at(call, [e for e in entries if e.minor == is_minor]):
                    key = (found.finding.rule, found.finding.place.method)
                    if not (is_minor and key in reported):
                        yield found
                    if (
                        not is_minor
                        and found.finding.level != "note"
                        and found.verdict != "infeasible"
                    ):
                        reported.add(key)

    def _at(self, call: Call, entries: list[Weak]) -> Iterator[Candidate]:
        judged: set[tuple[str, Stmt, object]] = set()
        for entry in entries:
            if entry.matches is None and entry.below is None:
                # A class of the targets is judged by its own code.
                if call.method.owner not in self._engine.program.index.targets:
                    yield self._candidate(entry, call, entry.problem, None, "")
                continue
            traces, type_ = traces_at(self._engine, entry, call), declared_type(entry.value, call)
            if type_ == "Z" and _is_computed(traces):
                continue
            for trace in traces:
                text = printed(trace, type_) or _opening(trace)
                key = (entry.rule, trace.start, trace.constant)
                if text is not None and key not in judged and _is_weak(entry, text):
                    judged.add(key)
                    problem = entry.problem.replace("{}", text)
                    doubt = self._doubt(entry, trace, traces)
                    yield self._candidate(entry, call, problem, trace, doubt)
        yield from self._undetermined(call, entries)

    def _undetermined(self, call: Call, entries: list[Weak]) -> Iterator[Candidate]:
        named = [e for e in entries if e.matches and not e.minor and e.algorithm is None]
        for entry in [each for each in named if declared_type(each.value, call) == STRING][:1]:
            for trace in traces_at(self._engine, entry, call):
                if printed(trace) is None and trace.constant is not None:
                    message = f"what {short_name(call.method)} is given may be weak"
                    steps = [*told([trace], self._stories.written(trace)), (call, message)]
                    doubt = "it cannot be determined"
                    found = self._stories.candidate(entry.rule, call, message, steps, doubt)
                    yield found._replace(rank=(2, *found.rank))

    def _doubt(self, entry: Weak, trace: Trace, traces: list[Trace]) -> str:
        if is_overridable(trace, traces):
            return "it is only the default of a setting"
        # The elements of a list are all in force.
        traces = [trace] if "." in entry.value else traces
        has_sound = any((text := printed(e)) and not _is_weak(entry, text) for e in traces)
        return offer(self._engine, trace, len(traces) > 1, has_sound)

    def _candidate(
        self, entry: Weak, call: Call, problem: str, trace: Trace | None, doubt: str
    ) -> Candidate:
        stories = self._stories
        chain = [] if trace is None else next((e for e in trace.chains() if e[0].file), [trace])
        steps = told(chain, stories.written(chain[0])) if chain else []
        steps.append((call, f"it reaches {short_name(call.method)}" if trace else problem))
        source = "" if trace is None else stories.source(chain[0], call)
        message = f"{problem}{source}; use {entry.instead}"
        doubt = doubt or self._naming.excuse(entry.rule, [at for at, _ in steps])
        doubt = doubt or (REVERSED if self._reversal.is_only_use(call) else "")
        doubt = doubt or ("it is weak only in some uses" if entry.level else "")
        cause = repr(call) if trace is None else identity(trace)
        value, constant = operand(entry.value, call), None if trace is None else trace.constant
        holds = (value, constant) if value and isinstance(constant, (int, str)) else None
        return stories.candidate(entry.rule, call, message, steps, doubt, cause, True, holds)

    def of_fields(self) -> Iterator[Candidate]:
        for entry, field in self.fields():
            for read in self._engine.graph.mentions.accesses(field):
                if read.result is not None and self._engine.values.can_run(read):
                    message = f"{entry.problem}; use {entry.instead}"
                    doubt = OPTIONAL if is_optional(self._engine, read) else ""
                    steps: Told = [(read, entry.problem)]
                    yield self._stories.candidate(entry.rule, read, message, steps, doubt)

    def fields(self) -> list[tuple[WeakField, FieldRef]]:
        """Those that the targets read."""
        program, mentions = self._engine.program, self._engine.graph.mentions
        used = program.index.pools.used_classes()
        return [
            (entry, field)
            for entry in self._engine.rules.weak_field
            if entry.rule in self._stories.selected
            for owner in class_names(entry.type)
            if owner in used and owner not in program.index.targets
            for name in entry.fields
            for field in mentions.fields_named(owner, name)
        ]


def _opening(trace: Trace) -> str | None:
    """A transformation whose first parts are written out says enough."""
    text = trace.start.texts[0] if isinstance(trace.start, Concat) else ""
    return f"{text[: text.rindex('/')]}/..." if "/" in text else None


def _is_computed(flags: list[Trace]) -> bool:
    """A test such as `a || b` is compiled to both constants, and so is a field's first value."""
    is_passed = all(
        e.is_fixed and e.way and all(isinstance(at, Call) for at in e.way) for e in flags
    )
    has_join = any(each.is_branched for each in flags)
    return len({each.constant for each in flags}) > 1 and (has_join or not is_passed)


def _is_weak(entry: Weak, text: str) -> bool:
    if entry.below is not None:
        return text.isascii() and text.isdecimal() and 0 < int(text[:20]) < entry.below
    return re.fullmatch(entry.matches or "", text, re.IGNORECASE) is not None
