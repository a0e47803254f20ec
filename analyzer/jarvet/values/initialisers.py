"""The writes of an initialiser that are sure to happen before their field is read."""

from typing import Final

from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt

_QUIET_SUPERCLASSES: Final = (
    OBJECT_CLASS,
    "java/lang/Enum",
    "java/lang/Number",
    "java/lang/Record",
)
# How many methods are searched for an early read, before it is taken that there is one.
_MOST_METHODS: Final = 24

Writes = dict[Field, Stmt]


class Initialisers:
    def __init__(self, graph: OnDemandGraph) -> None:
        self._graph = graph
        self._program = graph.program
        self._writes: dict[Method, Writes] = {}
        self._reads: dict[Body, tuple[dict[Field, int], int]] = {}
        self._components: dict[JavaClass, bool] = {}

    def writes(self, initialiser: Method) -> Writes:
        """For each field that it writes once, and on every path: that write."""
        if initialiser not in self._writes:
            body = self._program.body(initialiser)
            self._writes[initialiser] = {} if body is None else self._find_writes(body)
        return self._writes[initialiser]

    def _find_writes(self, body: Body) -> Writes:
        is_static = body.method.is_static
        puts: dict[Field, list[Stmt]] = {}
        for statement in body.statements:
            if isinstance(statement, (ir.PutField, ir.PutStatic)):
                field = self._program.members.field(statement.field)
                if field is not None and field.owner is body.method.owner:
                    puts.setdefault(field, []).append(statement)
        unavoidable = _unavoidable_blocks(body)
        return {
            field: only[0]
            for field, only in puts.items()
            if len(only) == 1
            and only[0].block.number in unavoidable
            and isinstance(only[0], ir.PutStatic) == is_static
            and (is_static or only[0].operands[0] is body.parameters[0])
        }

    def precedes_reads(self, field: Field, write: Stmt) -> bool:
        body = write.body
        if body not in self._reads:
            find = self._static_reads if body.method.is_static else self._instance_reads
            self._reads[body] = find(body)
        reads, end = self._reads[body]
        return write.index < reads.get(field, end)

    def _instance_reads(self, body: Body) -> tuple[dict[Field, int], int]:
        """The index at which each field is first read, and that from which any may be."""
        reads: dict[Field, int] = {}
        this = body.parameters[0]
        for use in sorted(this.uses, key=lambda each: each.index):
            if isinstance(use, ir.GetField):
                field = self._program.members.field(use.field)
                if field is not None:
                    reads.setdefault(field, use.index)
            elif _is_chained(use):
                if not self._keeps_to_itself(use, body.method.owner):
                    return reads, use.index
            elif not isinstance(use, ir.PutField) or use.operands[1] is this:
                return reads, use.index
        return reads, len(body.statements)

    def _keeps_to_itself(self, chained: Stmt, made: JavaClass) -> bool:
        """Whether the constructors that `super(...)` runs show the object to nobody."""
        waiting = [chained]
        for call in waiting:
            assert isinstance(call, ir.Call)
            if call.method.owner in _QUIET_SUPERCLASSES:
                continue
            if call.method.owner not in self._program.index.targets:
                # A library may call what the class overrides, but not before it serves requests.
                return self.is_component(made)
            callee = self._program.members.resolve(call.method)
            body = None if callee is None else self._program.body(callee)
            if body is None or len(waiting) > _MOST_METHODS or call.method.owner == made.name:
                return False
            this = body.parameters[0]
            for use in this.uses:
                if _is_chained(use):
                    waiting.append(use)
                elif not isinstance(use, (ir.GetField, ir.PutField)) or this in use.operands[1:]:
                    return False
        return True

    def is_component(self, java_class: JavaClass) -> bool:
        """Whether a framework makes it to be called, as opposed to filled with data."""
        if java_class not in self._components:
            library = self._graph.library
            self._components[java_class] = library.is_managed(java_class) or any(
                library.is_handler(method)
                for each in self._program.members.superclasses(java_class.name)
                if each.name in self._program.index.targets
                for method in each.methods.values()
            )
        return self._components[java_class]

    def _static_reads(self, body: Body) -> tuple[dict[Field, int], int]:
        """As `_instance_reads`. Any code that runs meanwhile can read a static field."""
        reads: dict[Field, int] = {}
        owner = body.method.owner
        seen = {body.method}
        for statement in body.statements:
            waiting = self._started_by(statement) + self._class_initialisers(
                owner.name if statement.index == 0 else ""
            )
            run = [statement]
            while run or waiting:
                for each in run:
                    if isinstance(each, ir.GetStatic):
                        field = self._program.members.field(each.field)
                        if field is not None:
                            reads.setdefault(field, statement.index)
                    if each is not statement:
                        waiting += self._started_by(each)
                run = []
                method = waiting.pop() if waiting else body.method
                if method not in seen:
                    seen.add(method)
                    inner = self._program.body(method) if len(seen) <= _MOST_METHODS else None
                    if inner is None:
                        return reads, statement.index
                    run = inner.statements
        return reads, len(body.statements)

    def _started_by(self, statement: Stmt) -> list[Method]:
        """The methods of the targets that a statement may run. Libraries do not know our fields."""
        if isinstance(statement, (ir.GetStatic, ir.PutStatic)):
            field = self._program.members.field(statement.field)
            return [] if field is None else self._class_initialisers(field.owner.name)
        if not isinstance(statement, ir.Call):
            return []
        callees = [binding.callee.method for binding in self._graph.bindings(statement)]
        if isinstance(statement, ir.New):
            # A library that is handed the object may call these.
            made = self._program.members.superclasses(statement.method.owner)
            callees += [
                method
                for each in made
                for method in each.methods.values()
                if method.name in ("equals", "hashCode", "toString", "compareTo")
                and method.read_code is not None
                and each is not statement.body.method.owner
            ]
        started = [each for each in callees if self._program.is_target(each)]
        return started + self._class_initialisers(statement.method.owner)

    def _class_initialisers(self, name: str) -> list[Method]:
        index = self._program.index
        if name not in index.targets:
            return []
        names = [each for each in self._program.hierarchy.supertypes(name) if each in index.targets]
        classes = [index.find(each) for each in names]
        found = [each.methods.get("<clinit>()V") for each in classes if each is not None]
        return [each for each in found if each is not None]


def _is_chained(use: Stmt) -> bool:
    """Whether it is `super(...)` or `this(...)`."""
    return isinstance(use, ir.Invoke) and use.method.name == "<init>"


def _unavoidable_blocks(body: Body) -> set[int]:
    """The blocks that run to their end before any later one, and before any return."""
    numbers = set()
    furthest = 0
    for block in body.blocks:
        if furthest <= block.number and not block.handlers:
            numbers.add(block.number)
        if isinstance(block.statements[-1], ir.Return):
            break
        furthest = max([furthest, *[each.number for each in block.exits()]])
    return numbers
