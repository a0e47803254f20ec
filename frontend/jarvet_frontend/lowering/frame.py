"""The JVM's stack and local variables, holding SSA variables, and the block being filled."""

from typing import Final

from jarvet_frontend.classfile.descriptors import is_wide
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.model import Code, LocalVariable
from jarvet_frontend.ir.body import Block, Body, Handler, Origin, Stmt, Var
from jarvet_frontend.ir.statements import Copy
from jarvet_frontend.lowering.flow import MAX_WORK, Run, invalid_bytecode

# Kinds of value that the stack can hold but no statement can take.
UNCONSTRUCTED: Final = "U"
RETURN_ADDRESS: Final = "R"


def placeholder(kind: str) -> Var:
    value = Var("V")
    value.kind = kind
    return value


class Edge:
    """A way into a run, with the frame as it is there. Neither list is changed any more."""

    def __init__(self, source: Block, slots: list[Var | None], stack: list[Var]) -> None:
        self.source = source
        self.slots = slots
        self.stack = stack


class Frame:
    def __init__(self, body: Body, code: Code, runs: list[Run], slot_count: int) -> None:
        self.body = body
        self.stack: list[Var] = []
        self.slots: list[Var | None] = [None] * slot_count
        # Whether an edge holds `slots` too, so that it must be copied before a change.
        self._shared = False
        self._work = 0
        self.block = Block(body)
        self.run = runs[0]
        # By the run's number.
        self.entries = [Block(body) for _ in runs]
        self.edges: list[list[Edge]] = [[] for _ in runs]
        self.pc = 0
        self.line = 0
        self.origin = Origin.SOURCE
        self._variables: dict[int, list[LocalVariable]] = {}
        for variable in code.variables:
            self._variables.setdefault(variable.slot, []).append(variable)

    def error(self, problem: str) -> ClassFormatError:
        return invalid_bytecode(self.pc, problem)

    def charge(self, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise ClassFormatError("too many variables and branches")

    def enter(self, run: Run, slots: list[Var | None], stack: list[Var]) -> None:
        self.run = run
        self.block = self.entries[run.number]
        self.slots = slots
        self._shared = True
        self.stack = list(stack)
        self.charge(len(stack))

    def pop_any(self) -> Var:
        if not self.stack:
            raise self.error("the stack is empty")
        return self.stack.pop()

    def pop(self, kind: str) -> Var:
        value = self.pop_any()
        if value.kind != kind:
            raise self.error("an operand has the wrong type")
        return value

    def pop_words(self, count: int) -> list[Var]:
        """The values in the top `count` words, the deepest first."""
        values: list[Var] = []
        while count > 0:
            values.insert(0, self.pop_any())
            count -= 2 if is_wide(values[0].kind) else 1
        if count < 0:
            raise self.error("it splits a long or a double")
        return values

    def load(self, slot: int, kind: str) -> Var:
        value = self.slots[slot] if slot < len(self.slots) else None
        if value is None or (value.kind != kind and (value.kind != UNCONSTRUCTED or kind != "A")):
            raise self.error(f"local variable {slot} does not hold what is read from it")
        return value

    def set_slot(self, slot: int, value: Var | None) -> None:
        if self._shared:
            self.slots = list(self.slots)
            self._shared = False
            self.charge(len(self.slots))
        self.slots[slot] = value

    def store(self, slot: int, value: Var, next_pc: int) -> None:
        if value.kind != UNCONSTRUCTED and value.kind != RETURN_ADDRESS:
            if value.slot >= 0:
                value = self.define(Copy([value]), value.type)
            value.slot = slot
            # A variable's scope starts after its first store.
            value.name = self.name_of(slot, next_pc) or self.name_of(slot, self.pc)
        self.set_slot(slot, value)

    def name_of(self, slot: int, pc: int) -> str:
        variables = self._variables.get(slot)
        if variables is not None:
            for variable in variables:
                if variable.start <= pc < variable.end:
                    return variable.name
        return ""

    def replace(self, old: Var, new: Var) -> None:
        self.stack = [new if value is old else value for value in self.stack]
        if old in self.slots:
            for slot, value in enumerate(list(self.slots)):
                if value is old:
                    self.set_slot(slot, new)

    def append(self, statement: Stmt) -> None:
        statement.block = self.block
        statement.pc = self.pc
        statement.line = self.line
        statement.origin = self.origin
        self.block.statements.append(statement)

    def emit(self, statement: Stmt) -> None:
        """Append a statement after which the run goes on."""
        self.append(statement)
        if self.run.handlers and statement.may_throw:
            self.link_handlers()
            rest = Block(self.body)
            rest.predecessors.append(self.block)
            self.block.successors.append(rest)
            self.block = rest

    def define(self, statement: Stmt, type_: str) -> Var:
        result = statement.result = Var(type_)
        result.definition = statement
        self.emit(statement)
        return result

    def push(self, statement: Stmt, type_: str) -> None:
        """Emit `statement`, and push its result unless `type_` is void."""
        if type_ == "V":
            self.emit(statement)
        else:
            self.stack.append(self.define(statement, type_))

    def link_handlers(self) -> None:
        self.charge(len(self.run.handlers))
        for catches, landing in self.run.handlers:
            self.block.handlers.append(Handler(catches, self.entries[landing.number]))
            edges = self.edges[landing.number]
            if not edges or edges[-1].source is not self.block:
                self._add_edge(landing, [])

    def link(self, successor: Run) -> None:
        self.block.successors.append(self.entries[successor.number])
        self._add_edge(successor, self.stack)

    def _add_edge(self, target: Run, stack: list[Var]) -> None:
        self._shared = True
        self.edges[target.number].append(Edge(self.block, self.slots, stack))
        self.entries[target.number].predecessors.append(self.block)
