"""Turn reachable code into constraints, until solving them reaches no more code.

The rules for what is reachable are those of RTA, applied to the objects that get to each receiver
instead of all objects. So each edge is one of RTA's.
"""

from jarvet_frontend.callgraph.graph import CallGraph
from jarvet_frontend.callgraph.points_to.calls import Calls, Site
from jarvet_frontend.callgraph.points_to.contexts import EMPTY, POLICIES
from jarvet_frontend.callgraph.points_to.filters import is_tracked
from jarvet_frontend.callgraph.points_to.frames import Frame
from jarvet_frontend.callgraph.points_to.heap import Heap
from jarvet_frontend.callgraph.points_to.library_calls import LibraryCall
from jarvet_frontend.callgraph.points_to.solver import NOWHERE
from jarvet_frontend.callgraph.reachability import Reachability, constructors_for_outside
from jarvet_frontend.callgraph.reflection import Reflected, is_selected_by_receiver
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.program.library import ELEMENT, Library
from jarvet_frontend.program.program import Program


class Builder(Reachability):
    def __init__(
        self, program: Program, library: Library, graph: CallGraph, whole: bool, budget: int
    ) -> None:
        super().__init__(program, library, graph, whole)
        self.heap = Heap(program, budget)
        self._solver = self.heap.solver
        self._policy = POLICIES[graph.context]
        self.calls = Calls(program, self.heap, self._policy, graph)
        # The constructors that a framework, or the caller of an entry point, runs.
        self.outside_constructors: dict[Method, None] = {}
        self._statics: dict[Field, int] = {}
        self._instantiated: dict[JavaClass, None] = {}
        self._outside_makes_objects = False

    def build(self) -> None:
        """Raises BudgetExhausted."""
        calls = self.calls
        for entry in self.graph.entries:
            for initialiser in self.initialisers(entry.owner.name):
                calls.frame(initialiser, EMPTY)
            self._call_from_outside(entry, self.heap.outside, self.heap.outside)
            if any(map(is_tracked, entry.signature.parameters)):
                self._let_outside_make_objects()
        self._make_from_outside(self.classes_made_from_outside())
        while calls.unvisited or not self._solver.is_solved:
            # New code comes first, so that its objects travel with those already on their way.
            while calls.unvisited:
                self._visit(calls.unvisited.popleft())
            self._solver.sweep()
            if not calls.unvisited and self._solver.is_solved:
                # A private method has an edge to it even where no receiver arrives.
                for method in list(self.graph.reachable):
                    if method not in calls.framed:
                        calls.frame(method, EMPTY)

    def _call_from_outside(self, method: Method, receivers: int, arguments: int) -> None:
        frame = self.calls.frame(method, EMPTY)
        if frame is not None:
            for position, parameter in enumerate(frame.parameters):
                is_receiver = position == 0 and not method.is_static
                self._solver.edge(receivers if is_receiver else arguments, parameter)
            self._solver.edge(frame.returned, self.heap.handed_over)

    def _make_from_outside(self, classes: list[JavaClass]) -> None:
        for java_class in classes:
            made = self._solver.node()
            self._solver.add(made, self.heap.stand_in(java_class.name, True))
            self._instantiate(java_class)
            for method in constructors_for_outside(java_class):
                self.outside_constructors[method] = None
                self._call_from_outside(method, made, self.heap.outside)
            self._let_outside_make_objects()

    def _let_outside_make_objects(self) -> None:
        """From now on, code has run that can make the program's classes by their names."""
        if not self._outside_makes_objects:
            self._outside_makes_objects = True
            for java_class in self._instantiated:
                self._add_stand_in(java_class)

    def _add_stand_in(self, java_class: JavaClass) -> None:
        """Only for a class that offers a way to make it: most can be made by `new` alone."""
        if java_class.lambda_host is not None or java_class.has(access.ENUM):
            return
        if java_class.name.rpartition("$")[2].isdigit():
            return
        constructors = [each for each in java_class.methods.values() if each.name == "<init>"]
        if (
            "<init>()V" in java_class.methods
            or java_class.annotations
            or any(each.annotations or any(each.parameter_annotations) for each in constructors)
            # Such as Serializable, or the interface of a service.
            or any(
                name != OBJECT_CLASS and not self.heap.has_code(name)
                for name in self.program.hierarchy.supertypes(java_class.name)
            )
        ):
            self.heap.stand_in(java_class.name, False)

    def _instantiate(self, java_class: JavaClass) -> None:
        name = java_class.name
        if java_class in self._instantiated or not self.heap.has_code(name):
            return
        self._instantiated[java_class] = None
        for initialiser in self.initialisers(name):
            self.calls.frame(initialiser, EMPTY)
        for method in self.library_overrides(java_class):
            self._call_from_outside(method, self.heap.instances(name), self.heap.seen)
        if self._outside_makes_objects:
            self._add_stand_in(java_class)

    def _visit(self, frame: Frame) -> None:
        solver, heap = self._solver, self.heap
        for statement in frame.body.statements:
            operands = statement.operands
            if isinstance(statement, ir.Call):
                self._initialise(statement, self.initialisers_run_by(statement))
                self._visit_call(frame, statement)
            elif isinstance(statement, ir.FieldAccess):
                self._visit_field(frame, statement)
            elif isinstance(statement, (ir.Phi, ir.Cast)):
                target = frame.target(statement.result)
                if target != NOWHERE:
                    for operand in operands:
                        solver.edge(frame.source(operand), target)
            elif isinstance(statement, ir.Return):
                if operands:
                    solver.edge(frame.source(operands[0]), frame.returned)
            elif isinstance(statement, ir.ArrayLoad):
                if statement.result is not None and is_tracked(statement.result.type):
                    frame.load(operands[0], heap.field(ELEMENT), statement.result)
            elif isinstance(statement, ir.ArrayStore):
                array = frame.target(operands[0])
                solver.store(array, heap.field(ELEMENT), frame.source(operands[2]))
            elif isinstance(statement, ir.NewArray):
                self._visit_new_array(frame, statement)
            elif isinstance(statement, (ir.Throw, ir.Catch, ir.InvokeDynamic, ir.Const)):
                # Exceptions travel through the outside, which may also wrap, keep or rethrow them.
                for operand in operands:
                    solver.edge(frame.source(operand), heap.handed_over)
                solver.edge(heap.outside, frame.target(statement.result))

    def _initialise(self, statement: Stmt, initialisers: list[Method]) -> None:
        for initialiser in initialisers:
            self.graph.add_edge(statement, initialiser)
            self.calls.frame(initialiser, EMPTY)

    def _visit_new_array(self, frame: Frame, statement: ir.NewArray) -> None:
        node = frame.target(statement.result)
        if statement.result is not None and node != NOWHERE:
            context = self._policy.of_object(frame.context)
            for depth in range(len(statement.operands)):
                made = self.heap.allocate(statement.result.type[depth:], statement, context)
                self._solver.add(node, made)
                node = self._solver.slot(made.bit_length() - 1, self.heap.field(ELEMENT))

    def _visit_field(self, frame: Frame, statement: ir.FieldAccess) -> None:
        solver, heap = self._solver, self.heap
        operands, result = statement.operands, statement.result
        is_static = isinstance(statement, (ir.GetStatic, ir.PutStatic))
        if is_static:
            self._initialise(statement, self.initialisers_run_by(statement))
        elif result is not None:
            self._make_from_outside(self.managed_classes_asked_for(statement.field.owner))
        if not is_tracked(statement.field.descriptor):
            return
        field = self.program.members.field(statement.field)
        if field is None or not heap.has_code(field.owner.name):
            if result is None:
                solver.edge(frame.source(operands[-1]), heap.handed_over)
            else:
                solver.edge(heap.outside, frame.target(result))
        elif is_static and result is None:
            solver.edge(frame.source(operands[0]), self._static(field))
        elif is_static:
            solver.edge(self._static(field), frame.target(result))
        elif result is None:
            solver.store(
                frame.source(operands[0]), heap.field(field.ref), frame.source(operands[1])
            )
        else:
            frame.load(operands[0], heap.field(field.ref), result)

    def _static(self, field: Field) -> int:
        node = self._statics.get(field)
        if node is None:
            node = self._statics[field] = self.heap.node(field.descriptor)
            if any(each.at_runtime for each in field.annotations):
                self._solver.edge(self.heap.outside, node)
        return node

    def _visit_call(self, frame: Frame, call: ir.Call) -> None:
        calls = self.calls
        is_new = isinstance(call, ir.New)
        if is_new:
            self._solver.add(frame.target(call.result), self._make(frame, call, call.method.owner))
        callee = self.connect_declared(call)
        library = LibraryCall(self, self.heap, calls, self._policy, frame, call)
        reflected = self.reflection.at(call)
        if reflected is not None:
            self._visit_reflection(frame, call, reflected, library)
            if reflected.methods and reflected.complete:
                return
        result = NOWHERE if is_new else frame.target(call.result)
        if result != NOWHERE and call in self.graph.missing_callees:
            self._let_outside_make_objects()
        site = Site(call, frame.context, [frame.source(each) for each in call.arguments], result)
        site.is_direct = True
        site.modelled = self.library.effects(call).known
        if callee is None and call.dispatches:
            self._make_from_outside(self.managed_classes_asked_for(call.method.owner))
            if frame.target(call.receiver) != NOWHERE:
                site.absent = library.run_on
                calls.dispatch(site, frame.source(call.receiver), call.method.owner, call.method)
                return
        if callee is not None and callee.read_code is not None:
            calls.call(site, callee, frame.source(call.receiver))
        if calls.is_absent(callee, site.modelled):
            library.run()

    def _make(self, frame: Frame, call: ir.Call, name: str) -> int:
        java_class = self.program.index.find(name)
        if java_class is not None:
            self._instantiate(java_class)
        return self.heap.allocate(name, call, self._policy.of_object(frame.context))

    def _visit_reflection(
        self, frame: Frame, call: ir.Call, reflected: Reflected, library: LibraryCall
    ) -> None:
        solver, calls = self._solver, self.calls
        self._initialise(call, self.initialisers_run_by_reflection(call, reflected))
        result, receiver = frame.target(call.result), frame.source(reflected.receiver)
        arguments = solver.node()
        solver.load(frame.source(reflected.arguments), self.heap.field(ELEMENT), arguments)
        for method in reflected.methods:
            site = Site(call, frame.context, [], NOWHERE if method.name == "<init>" else result)
            site.rest = arguments
            if is_selected_by_receiver(method):
                self._make_from_outside(self.managed_classes_asked_for(method.owner.name))
                if self.program.index.is_jdk(method.owner.name):
                    self.connect(call, method)
                site.absent = lambda _: library.go_outside()
                calls.dispatch(site, receiver, method.owner.name, method.ref)
                continue
            self.connect(call, method)
            if method.name == "<init>":
                receiver = solver.node()
                solver.add(receiver, self._make(frame, call, method.owner.name))
                solver.edge(receiver, result)
            calls.call(site, method, receiver)
            if calls.is_absent(method, False):
                library.go_outside()
        if not reflected.complete:
            self._let_outside_make_objects()
