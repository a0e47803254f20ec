"""What all paths share: answers about the program that do not depend on a path."""

from jarvet.paths import slots
from jarvet.paths.footprints import Footprints
from jarvet.paths.forks import AllForks
from jarvet.paths.models import CallModels
from jarvet.paths.slots import FieldSlots
from jarvet.paths.spared import Spared
from jarvet.paths.targets import Targets
from jarvet.values.facts import Values
from jarvet.values.lattice import UNKNOWN, Constant, Unknown
from jarvet.values.shape import written_int
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.classfile.model import Field
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt
from jarvet_rules.patterns import class_names
from jarvet_rules.schema import RuleFile


class Surroundings:
    def __init__(
        self, graph: OnDemandGraph, rules: RuleFile, values: Values, spared: Spared | None = None
    ) -> None:
        self.spared = spared
        self.graph = graph
        self.program = graph.program
        self.values = values
        self.fields = FieldSlots(graph.program)
        self.forks = AllForks()
        self.models = CallModels(rules, graph.program.hierarchy)
        self.targets = Targets(graph, self.models)
        self.footprints = Footprints(self.targets, self.models, self.fields)
        self.plain_types = {name for entry in rules.plain for name in class_names(entry.type)}
        self.improbable = {name for entry in rules.improbable for name in class_names(entry.type)}
        self._settings: dict[Field, int | Unknown] = {}

    def slot_of(self, statement: Stmt) -> str:
        """The one that the statement itself reads or writes, or ""."""
        if isinstance(statement, ir.FieldAccess):
            return self.fields[statement.field]
        if isinstance(statement, ir.Invoke):
            return slots.answer(statement.method)
        if isinstance(statement, ir.ArrayLength):
            return slots.LENGTH
        return slots.CONTENTS if isinstance(statement, (ir.ArrayLoad, ir.ArrayStore)) else ""

    def static_value(self, read: ir.GetStatic) -> Constant | Unknown:
        """Unlike `Values`, it takes a public flag that the program never changes as it is."""
        field = self.program.members.field(read.field)
        if field is None:
            return UNKNOWN
        if field.has(access.ENUM):
            return EnumConstant(field.owner.name, field.name)
        # Assertions say what their author knows, whether or not they run.
        if field.name == "$assertionsDisabled":
            return 0
        if field.has(access.FINAL) or field.descriptor not in ("Z", "I", "J"):
            return UNKNOWN
        if field not in self._settings:
            self._settings[field] = self._setting(field)
        return self._settings[field]

    def _setting(self, field: Field) -> int | Unknown:
        is_target = field.owner.name in self.program.index.targets
        if not is_target or self.graph.library.is_annotated(field):
            return UNKNOWN
        accesses = self.graph.mentions.accesses(field.ref)
        writes = [each for each in accesses if isinstance(each, ir.PutStatic)]
        if len(writes) != 1 or writes[0].body.method.name != "<clinit>":
            return UNKNOWN
        written = written_int(writes[0].operands[0])
        return UNKNOWN if written is None or writes[0].block.number else written
