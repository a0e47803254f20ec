"""Where untrusted data does harm."""

from collections.abc import Callable

from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import Datum
from jarvet.checks.taint.handlers import Handlers
from jarvet.checks.taint.mappers import Mappers
from jarvet.checks.taint.risks import member_for
from jarvet.checks.taint.states import Harms, Proviso, State
from jarvet.engine import Engine
from jarvet.values.matching import holds, operand
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, Parameter, Return
from jarvet_frontend.program.library import Access
from jarvet_rules.patterns import values_at


class Sinks:
    def __init__(
        self, engine: Engine, catalog: Catalog, handlers: Handlers, mappers: Mappers
    ) -> None:
        self._engine = engine
        self._catalog = catalog
        self._handlers = handlers
        self._mappers = mappers
        heads = catalog.families.head
        self._apart = {sink.rule for sink in engine.rules.sink if heads[sink.rule] != sink.rule}

    def at_call(self, call: Call, datum: Datum, is_in: Callable[[Access], bool]) -> list[State]:
        harms = []
        for sink in self._catalog.sinks.find(call.method):
            is_hit = any(map(is_in, values_at(sink.value, call)))
            is_hit = is_hit and (not sink.needs_text or member_for(sink) in datum.risks.open)
            if is_hit and holds(sink.when, call, self._engine.values):
                subject = operand(sink.subject, call) if sink.on or sink.unless else None
                proviso = None if subject is None else Proviso(call, subject, sink.on, sink.unless)
                if proviso is not None or not sink.on:
                    harms += self._harms(call, datum, sink.rule, sink.effect, proviso)
        for value, rule, effect in self._mappers.sinks(call):
            harms += self._harms(call, datum, rule, effect) if is_in(value) else []
        return harms

    def is_mapped(self, ref: MethodRef) -> bool:
        return bool(self._mappers.pasted_by(ref))

    def at_return(self, at: Return, datum: Datum) -> list[State]:
        outputs = self._handlers.outputs(at, datum)
        return [harm for rule, effect in outputs for harm in self._harms(at, datum, rule, effect)]

    def _harms(
        self, at: Stmt, datum: Datum, rule: str, effect: str, proviso: Proviso | None = None
    ) -> list[State]:
        # A variant that has sinks of its own counts at those alone.
        if (
            rule not in datum.risks.open
            and rule not in datum.risks.masked
            and self._is_apart(rule, datum)
        ):
            return []
        head = self._catalog.families.head[rule]
        others = self._apart if rule == head else {head}
        worst = self._catalog.families.worst(head, datum.risks.open - others)
        return [] if worst is None else [Harms(at, at, worst, effect, proviso)]

    def _is_apart(self, rule: str, datum: Datum) -> bool:
        return not self._apart.isdisjoint((rule, *datum.risks.open, *datum.risks.masked))

    def is_probe(self, harm: Harms) -> bool:
        sinks = self._catalog.sinks.find(harm.sink.method) if isinstance(harm.sink, Call) else []
        return any(sink.probe and sink.effect == harm.effect for sink in sinks)

    def is_settled(self, harm: Harms) -> bool:
        """Otherwise a caller has a say: it is the target's last call, or passes the subject."""
        return self._engine.program.is_target(harm.at.body.method) and self._position(harm) is None

    def _position(self, harm: Harms) -> int | None:
        if harm.proviso is None or harm.proviso.at is harm.proviso.subject.definition:
            return None
        made = self._engine.scopes[harm.proviso.at.body].root(harm.proviso.subject).definition
        return made.position if isinstance(made, Parameter) else None

    def in_caller(self, harm: Harms, site: Binding) -> Harms:
        if not self._engine.program.is_target(harm.at.body.method):
            harm = harm._replace(at=site.call)
        position = self._position(harm)
        if position is None or harm.proviso is None or harm.proviso.at.body is not site.callee:
            return harm
        given = site.inputs[position]
        if given is None or given.path:
            return self.as_given(harm)
        return harm._replace(proviso=harm.proviso._replace(at=site.call, subject=given.base))

    def as_given(self, harm: Harms) -> Harms:
        """The subject is a parameter that no caller tells more about."""
        if harm.proviso is None or self._position(harm) is None:
            return harm
        root = self._engine.scopes[harm.proviso.at.body].root(harm.proviso.subject)
        assert root.definition is not None
        return harm._replace(proviso=harm.proviso._replace(at=root.definition, subject=root))
