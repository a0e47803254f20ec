"""What all checks share. Each part works lazily and keeps its answers."""

from collections import Counter
from functools import cached_property

from jarvet.aliases.dispatch import Dispatches
from jarvet.aliases.queries import Aliases
from jarvet.aliases.scope import Scopes
from jarvet.aliases.slots import Slots
from jarvet.costs import Costs
from jarvet.paths.spared import Spared
from jarvet.paths.surroundings import Surroundings
from jarvet.provenance.queries import Provenance
from jarvet.values.facts import Values
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_rules.schema import RuleFile


class Engine:
    def __init__(
        self,
        graph: OnDemandGraph,
        rules: RuleFile,
        costs: Costs | None = None,
        spared: Spared | None = None,
    ) -> None:
        self.spared = spared
        self.costs = costs or Costs()
        self.graph = graph
        self.program = graph.program
        self.rules = rules
        self.scopes = Scopes(graph.library)
        self.values = Values(graph)
        self.slots = Slots(graph, rules, self.scopes, self.values)
        self.aliases = Aliases(graph, self.scopes, self.slots, self.values)
        self.dispatches = Dispatches(graph, self.scopes, self.aliases)

    @cached_property
    def paths(self) -> Surroundings:
        return Surroundings(self.graph, self.rules, self.values, self.spared)

    @cached_property
    def provenance(self) -> Provenance:
        return Provenance(self.paths, self.aliases, self.rules)

    def fresh(self) -> "Engine":
        """One with no answers yet, so that what it counts does not depend on earlier jobs."""
        return Engine(self.graph, self.rules, self.costs, self.spared)

    def coarsened(self) -> Counter[str]:
        """How many queries of each kind ran out of steps."""
        return Counter(
            {
                "constants and branches": len(self.values.unfinished),
                "aliases": self.aliases.unfinished_names,
                "the classes of receivers": self.dispatches.unfinished,
            }
        )
