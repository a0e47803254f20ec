"""The question that checks ask. docs/crypto.md states its limits."""

from typing import Final

from jarvet.aliases.queries import Aliases
from jarvet.paths.surroundings import Surroundings
from jarvet.provenance.models import ValueModels
from jarvet.provenance.properties import PropertyFiles
from jarvet.provenance.search import Search
from jarvet.provenance.traces import Trace
from jarvet.provenance.walk import Tools
from jarvet.provenance.writes import Writes
from jarvet.values.matching import operand
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.statements import Call, PutField
from jarvet_rules.cryptography import Predictable
from jarvet_rules.patterns import class_names
from jarvet_rules.schema import RuleFile

BUDGET: Final = 400

_Query = tuple[Var, Stmt, bool]


class Provenance:
    def __init__(
        self, around: Surroundings, aliases: Aliases, rules: RuleFile, budget: int = BUDGET
    ) -> None:
        program = around.program
        models = ValueModels(rules, program.hierarchy, around.graph.library)
        writes = Writes(around.graph, around.targets, models)
        self._tools = Tools(around, aliases, models, writes, PropertyFiles(program.index))
        self._budget = budget
        self._known: dict[_Query, tuple[list[Trace], bool]] = {}
        self._unfinished: set[_Query] = set()

    def of(self, value: Var, at: Stmt, is_deep: bool = False) -> list[Trace]:
        """As it is `at` a use. If it `is_deep`, an unknown call's operands are among its parts."""
        key = (value, at, is_deep)
        if key not in self._known:
            search = Search(self._tools, at, is_deep, self._budget)
            assert value.definition is not None
            self._known[key] = search.of(value) or [Trace(value.definition)], search.is_exhausted
        traces, is_exhausted = self._known[key]
        self._unfinished.update([key] if is_exhausted else [])
        return traces

    def generators(self, call: Call) -> list[Predictable]:
        """The entries that name the call, whether or not its receiver is a weak one."""
        return self._tools.models.generators.find(call.method)

    def is_predictable(self, call: Call) -> bool:
        return any(self._is_weak(each, call) for each in self.generators(call))

    def _is_weak(self, entry: Predictable, call: Call) -> bool:
        generator = operand(entry.generator, call)
        if entry.made_by is None or generator is None:
            return True
        names = class_names(entry.made_by)
        made = [e for e in self.of(generator, call) if isinstance(e.start, Call)]
        weak = [e for e in made if isinstance(e.start, Call) and e.start.method.owner in names]
        # A field that can also hold a sound generator holds the weak one for tests.
        is_mixed = len(weak) < len(made)
        return any(not (is_mixed and any(isinstance(at, PutField) for at in e.way)) for e in weak)

    def take_unfinished(self) -> int:
        """How many of the queries since the last time ran out of steps."""
        count = len(self._unfinished)
        self._unfinished.clear()
        return count
