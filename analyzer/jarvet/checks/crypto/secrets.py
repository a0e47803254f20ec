"""Keys, passwords, IVs, salts and seeds that are written in the program."""

from collections.abc import Iterator

from jarvet.checks.crypto.doubts import is_overridable
from jarvet.checks.crypto.naming import Naming
from jarvet.checks.crypto.reversal import REVERSED, Reversal
from jarvet.checks.crypto.story import Stories, identity, root_of, told
from jarvet.checks.crypto.usages import Sites, declared_type, traces_at, uses_of
from jarvet.checks.places import short_name
from jarvet.checks.work import Candidate
from jarvet.engine import Engine
from jarvet.provenance.traces import Trace
from jarvet.values.shape import Shape, uncast
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var
from jarvet_rules.cryptography import Secret


class Secrets:
    def __init__(self, engine: Engine, stories: Stories, naming: Naming) -> None:
        self._engine = engine
        self._stories = stories
        self._naming = naming
        entries = [e for e in engine.rules.secret if e.rule in stories.selected]
        self.sites = Sites(engine, [each for each in entries if not each.may_be_constant])
        self._reversal = Reversal(engine)

    def within(self, target: str) -> Iterator[Candidate]:
        for call, entries in self.sites.within(target):
            for entry in entries:
                if entry.first and not is_first_use(call):
                    continue
                traces = traces_at(self._engine, entry, call)
                for trace in traces:
                    if trace.is_fixed and not _is_empty(trace) and not self._is_label(trace):
                        yield self._candidate(entry, call, trace, traces)

    def _is_label(self, trace: Trace) -> bool:
        """A mask such as `****`, or the name of a class."""
        text = trace.constant
        if not isinstance(text, str):
            return False
        return not text.strip("*") or text.replace(".", "/") in self._engine.program.index.targets

    def _candidate(
        self, entry: Secret, call: ir.Call, trace: Trace, traces: list[Trace]
    ) -> Candidate:
        stories, chain = self._stories, root_of(trace)
        steps = told(chain, stories.written(chain[0], shows_value=False))
        steps.append((call, f"it is the {entry.what} of {short_name(call.method)}"))
        is_blank = isinstance(chain[0].start, ir.NewArray) and not chain[0].parts
        found = "all zeros" if is_blank else "a constant"
        message = (
            f"the {entry.what} is {found}{stories.source(chain[0], call)}; use {entry.instead}"
        )
        is_text = declared_type(entry.value, call) != "[B"
        doubt = self._naming.excuse(entry.rule, [at for at, _ in steps])
        if self._reversal.is_only_use(call):
            doubt = REVERSED
        elif is_blank and not all(each.is_fixed for each in traces):
            doubt = "it may only stand in for a value that comes later"
        elif is_text and is_overridable(trace, traces):
            doubt = "it is only the default of a setting"
        elif entry.level:
            doubt = doubt or "the harm depends on the platform"
        cause = identity(chain[0])
        return stories.candidate(entry.rule, call, message, steps, doubt, cause, is_minor=True)


def _is_empty(trace: Trace) -> bool:
    """No secret at all is another matter, and is mostly meant."""
    root = root_of(trace)[0]
    if isinstance(root.start, ir.Call) and not root.file:
        return True
    return trace.constant is None or 0 in (trace.length, root.length) or root.constant in ("", None)


def is_first_use(call: ir.Call) -> bool:
    """Whether its receiver is made in the method, and nothing is sure to use it before."""
    made = None if call.receiver is None else uncast(call.receiver)
    if made is None or not isinstance(made.definition, ir.Call):
        return (
            made is not None and isinstance(made.definition, ir.FieldAccess) and _is_set_here(made)
        )
    dominates = Shape(call.body).dominators.dominates
    return not any(
        isinstance(use, ir.Call) and use.index < call.index and dominates(use.block, call.block)
        for use, _ in uses_of(made)
    )


def _is_set_here(value: Var) -> bool:
    read = value.definition
    assert isinstance(read, ir.FieldAccess)
    earlier = [
        each
        for each in read.body.statements[: read.index]
        if isinstance(each, ir.FieldAccess) and each.field == read.field
    ]
    return bool(earlier) and earlier[-1].result is None
