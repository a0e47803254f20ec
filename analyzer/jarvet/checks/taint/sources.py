"""Find the calls at which untrusted data, or a mark, enters."""

from collections.abc import Sequence
from typing import NamedTuple

from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import Datum
from jarvet.checks.taint.risks import Risks
from jarvet.checks.taint.states import Arrives, Explores, State
from jarvet.engine import Engine
from jarvet.solvers.ifds import Successors
from jarvet.values.matching import holds
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import OBJECT
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import values_at
from jarvet_rules.schema import Source


class Origin(NamedTuple):
    entry: Source
    risks: Risks


class Sources:
    """Those in the targets are all seeds. Those in a library count once a target leads there."""

    def __init__(self, engine: Engine, catalog: Catalog, origins: Sequence[Origin]) -> None:
        self._catalog = catalog
        self._graph = engine.graph
        self._values = engine.values
        self._risks = {id(entry): risks for entry, risks in origins}
        entries = [entry for entry, risks in origins if risks.open]
        self._table = MethodTable(entries, engine.program.hierarchy)
        index = engine.program.index
        carriers = [name for name in self._table.types if not index.is_jdk(name)]
        self._carriers = carriers if index.has_classpath else []

    def classes(self) -> set[str]:
        """The targets that may have seeds, going by their constant pools."""
        mentions, index = self._graph.mentions, self._graph.program.index
        found = mentions.classes_calling(self._table.mentions(index.pools), self._is_source)
        if self._carriers:
            found += [name for name in index.targets if self._hands_over(name)]
        return set(found)

    def seeds(self, target: str) -> list[State]:
        mentions = self._graph.mentions
        calls = mentions.calls_in(target, self._is_source)
        seeds = [arrival for call in calls for arrival in self._arrivals(call)]
        if self._carriers:
            seeds += map(Explores, mentions.calls_in(target, self._is_handover))
        return seeds

    def _is_source(self, method: MethodRef) -> bool:
        return bool(self._table.find(method))

    def _hands_over(self, target: str) -> bool:
        return any(map(self._is_handover, self._graph.program.index.pools.methods_used_by(target)))

    def _is_handover(self, method: MethodRef) -> bool:
        """Whether it passes a request, or the like, to a function outside the targets."""
        parameters, _, result = method.descriptor.partition(")")
        names = [each.partition("L")[2] for each in parameters.split(";")[:-1]]
        return (
            (len(result) > 1 or method.name == "<init>")
            and any(map(self._is_carrier, names))
            and not self._is_carrier(method.owner)
            and self._is_in_library(method)
        )

    def _is_in_library(self, ref: MethodRef) -> bool:
        method = self._graph.program.members.resolve(ref)
        return method is not None and not self._graph.program.is_target(method)

    def _is_carrier(self, name: str) -> bool:
        supertypes = self._graph.program.hierarchy.supertypes(name)
        return any(carrier in supertypes for carrier in self._carriers)

    def explore(self, state: Explores) -> Successors[State, Binding]:
        if not isinstance(state.at, Call):
            return Successors(self._inside(state.at.body))
        if self._graph.library.effects(state.at).known:
            return Successors()
        return Successors(
            calls=[
                (binding, Explores(binding.callee.statements[0]))
                for binding in self._graph.direct_bindings(state.at)
                if not self._graph.program.is_target(binding.callee.method)
            ]
        )

    def _inside(self, body: Body) -> list[State]:
        calls = [each for each in body.statements if isinstance(each, Call)]
        arrivals = [arrival for call in calls for arrival in self._arrivals(call)]
        return arrivals + [Explores(call) for call in calls if self._is_handover(call.method)]

    def _risks_at(self, call: Call, entry: Source) -> Risks:
        """A source can be a sanitizer too, for data that is safe for some rules from the start."""
        risks = self._risks[id(entry)]
        rules = [rule for each in self._catalog.sanitizers.find(call.method) for rule in each.rules]
        return (
            risks if entry.rules else risks.sanitized(self._catalog.families.with_variants(rules))
        )

    def _arrivals(self, call: Call) -> list[State]:
        return [
            Arrives(
                call,
                base,
                Datum(path, OBJECT if path else base.type, self._risks_at(call, entry)),
                entry.what,
            )
            for entry in self._table.find(call.method)
            if holds(entry.when, call, self._values)
            for base, path in values_at(entry.value, call)
        ]
