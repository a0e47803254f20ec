"""Alias queries at the probes of a random heap program."""

from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.engine import Engine
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.statements import Invoke
from tests.analyzer.aliases.heaps import BOX, TYPE


def engine_of(workspace):
    return Engine(OnDemandGraph(workspace.program, workspace.models), workspace.rules)


class Probes:
    def __init__(self, workspace):
        self.engine = engine_of(workspace)
        self._calls = {
            statement.line: statement
            for name in workspace.program.index.targets
            for body in self.engine.graph.mentions.bodies_of(name)
            for statement in body.statements
            if isinstance(statement, Invoke) and statement.method.name == "probe"
        }

    def name(self, line, variable, path):
        call = self._calls[line]
        root = self.engine.scopes[call.body].root(call.operands[variable])
        return Name(root, tuple(FieldRef(BOX, field, TYPE) for field in path))

    def origins(self, key, *budget):
        return self.engine.aliases.origins(self.name(*key), Moment(self._calls[key[0]]), *budget)

    def names(self, key, *budget):
        return self.engine.aliases.names(self.name(*key), Moment(self._calls[key[0]]), *budget)
