"""What all checks share. Each part works lazily and keeps its answers."""

from collections.abc import Iterator

from jarvet.aliases.dispatch import Dispatches
from jarvet.aliases.queries import Aliases
from jarvet.aliases.scope import Scopes
from jarvet.aliases.slots import Slots
from jarvet.findings import Skipped
from jarvet.values.facts import Values
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_rules.schema import RuleFile


class Engine:
    def __init__(self, graph: OnDemandGraph, rules: RuleFile) -> None:
        self.graph = graph
        self.program = graph.program
        self.rules = rules
        self.scopes = Scopes(graph.library)
        self.values = Values(graph)
        self.slots = Slots(graph, rules, self.values)
        self.aliases = Aliases(graph, self.scopes, self.slots, self.values)
        self.dispatches = Dispatches(graph, self.scopes, self.aliases)

    def unfinished(self) -> Iterator[Skipped]:
        """A count for each kind of query of which some ran out of steps."""
        for subject, count in (
            ("constants and branches", len(self.values.unfinished)),
            ("aliases", self.aliases.unfinished_names),
            ("the classes of receivers", self.dispatches.unfinished),
        ):
            if count:
                reason = f"{count:,} ran out of steps and got a coarser answer"
                yield Skipped("query", f"for {subject}", reason)
