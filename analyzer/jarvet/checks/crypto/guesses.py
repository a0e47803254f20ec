"""Secrets that are made from a value which can be guessed.

A secret is what a model or a name says is one. A weak generator that feeds none is no finding.
"""

from collections.abc import Iterator
from typing import Final

from jarvet.checks.crypto.naming import Naming
from jarvet.checks.crypto.secrets import is_first_use
from jarvet.checks.crypto.story import Chain, Stories, told
from jarvet.checks.crypto.usages import Sites, traces_at
from jarvet.checks.places import short_name
from jarvet.checks.work import Candidate
from jarvet.engine import Engine
from jarvet.provenance.traces import Trace
from jarvet.values.shape import uncast
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.program.names import written_in
from jarvet_rules.cryptography import Predictable, Secret

_MAX_HELPERS: Final = 2
# A name such as `token` may also be that of an object in which a random number plays some part.
_PLAIN: Final = (STRING, "[B", "[C", "I", "J", "Ljava/math/BigInteger;", "Ljava/util/UUID;")


class Guesses:
    def __init__(self, engine: Engine, stories: Stories, naming: Naming) -> None:
        self._engine = engine
        self._stories = stories
        self._naming = naming
        rules = engine.rules
        entries = [each for each in rules.predictable if each.rule in stories.selected]
        # A clock is good enough for an IV or a name, and so counts only for its own rule's secrets.
        self._narrow = {each.rule for each in rules.secret if not each.may_be_constant}
        self.generators = Sites(engine, [e for e in entries if e.rule not in self._narrow])
        clocks = {each.rule for each in entries} & self._narrow
        self.sinks = Sites(engine, rules.secret)
        # Those that matter in a program with no generator.
        self.clock_sinks = Sites(engine, [each for each in rules.secret if each.rule in clocks])

    def at_sinks(self, target: str, sinks: Sites[Secret]) -> Iterator[Candidate]:
        for call, entries in sinks.within(target):
            for entry in entries:
                if entry.first and not is_first_use(call):
                    continue
                last = f"it is the {entry.what} of {short_name(call.method)}"
                for trace in traces_at(self._engine, entry, call, is_deep=True):
                    for weak, chain in self.ingredients(trace):
                        if weak.rule == entry.rule and weak.rule in self._narrow:
                            doubt = "the harm depends on the platform" if entry.level else ""
                            yield self._candidate(weak, chain, call, entry.what, last, doubt)
                        elif weak.rule not in self._narrow:
                            yield self._candidate(weak, chain, call, entry.what, last, "")

    def by_names(self, target: str) -> Iterator[Candidate]:
        program = self._engine.program
        hosts = [call.body for call, _ in self.generators.within(target)]
        hosts += filter(None, [program.body(written_in(program, each.method)) for each in hosts])
        bodies = dict.fromkeys(hosts, 0)
        waiting = list(bodies)
        for body in waiting:
            for value, at, name in self._named(body):
                for weak, chain in self._from(value, at):
                    last = f"it becomes {name}"
                    yield self._candidate(weak, chain, at, f"secret in {name}", last, "")
            if bodies[body] < _MAX_HELPERS and body.method.signature.returns in _PLAIN:
                for caller in self._engine.graph.callers(body.method):
                    waiting += [] if caller.call.body in bodies else [caller.call.body]
                    bodies.setdefault(caller.call.body, bodies[body] + 1)

    def _from(self, value: Var, at: Stmt) -> list[tuple[Predictable, Chain]]:
        traces = self._engine.provenance.of(value, at, is_deep=True)
        found = [each for trace in traces for each in self.ingredients(trace)]
        return [each for each in found if each[0].rule not in self._narrow]

    def _named(self, body: Body) -> Iterator[tuple[Var, Stmt, str]]:
        method = written_in(self._engine.program, body.method)
        for at in body.statements:
            named: list[tuple[Var, Stmt, str]] = []
            if isinstance(at, ir.Return) and at.operands and method is body.method:
                named.append((at.operands[0], at, method.name))
            elif isinstance(at, (ir.PutField, ir.PutStatic)):
                named.append((at.operands[-1], at, at.field.name))
            elif isinstance(at, ir.Invoke) and len(at.arguments) == 1 and at.result is None:
                named.append((at.arguments[0], at, at.method.name))
            elif isinstance(at, ir.Invoke) and len(at.arguments) == 2 and at.receiver is not None:
                key = uncast(at.arguments[0]).definition
                is_entry = at.method.name.startswith(("put", "set")) and isinstance(key, ir.Const)
                named += [(at.arguments[1], at, str(getattr(key, "value", "")))] if is_entry else []
            if at.result is not None and at.result.name and not isinstance(at, ir.Parameter):
                named.append((at.result, (at.result.uses or [at])[-1], at.result.name))
            yield from [e for e in named if e[0].type in _PLAIN and self._naming.is_secret(e[2])]

    def ingredients(self, trace: Trace) -> list[tuple[Predictable, Chain]]:
        """None if a sound generator has a part in it too."""
        provenance, selected = self._engine.provenance, self._stories.selected
        found: list[tuple[Predictable, Chain]] = []
        for chain in trace.chains():
            call = chain[0].start
            if isinstance(call, ir.Call) and (entries := provenance.generators(call)):
                if not provenance.is_predictable(call):
                    return []
                found += [(each, chain) for each in entries if each.rule in selected]
        return found

    def _candidate(
        self, weak: Predictable, chain: Chain, use: Stmt, what: str, last: str, doubt: str
    ) -> Candidate:
        stories, call = self._stories, chain[0].start
        assert isinstance(call, ir.Call)
        steps = [*told(chain, f"{short_name(call.method)} draws on {weak.what}"), (use, last)]
        doubt = doubt or self._naming.excuse(weak.rule, [call, use])
        advice = stories.selected[weak.rule].help
        message = (
            f"the {what} is made from {short_name(call.method)}, which can be guessed; {advice}"
        )
        at = use if weak.rule in self._narrow else call
        return stories.candidate(weak.rule, at, message, steps, doubt, repr(use), is_minor=True)
