"""Which variables can be null at all: by the program's own doing, or only by a library's."""

from jarvet.dependence.procedures import How, Procedure, Procedures
from jarvet.values.shape import original, returns_of
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.classfile.model import Field, Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.ir.order import Dominators

# A variable's number in the program, a field, or a procedure for its result.
_Holder = int | Field | Procedure


class Nulls:
    def __init__(self, procedures: Procedures) -> None:
        self._program = procedures.program
        self._has_code = procedures.builder.heap.has_code
        self._flows: dict[_Holder, list[_Holder]] = {}
        self._own: set[_Holder] = set()
        self._foreign: set[_Holder] = set()
        self._fields: set[Field] = set()
        self._assigned: dict[Method, set[Field] | None] = {}
        for procedure in procedures.all:
            for statement in procedure.statements:
                self._visit(procedure, statement)
        for found in (self._own, self._foreign):
            waiting = list(found)
            for holder in waiting:
                for target in self._flows.get(holder, ()):
                    if target not in found:
                        found.add(target)
                        waiting.append(target)

    def is_own(self, procedure: Procedure, variable: Var) -> bool:
        return variable.type == NULL or procedure.first + variable.number in self._own

    def is_foreign(self, procedure: Procedure, variable: Var) -> bool:
        return procedure.first + variable.number in self._foreign

    def _flow(self, procedure: Procedure, source: Var, target: _Holder) -> None:
        if source.type == NULL:
            self._own.add(target)
        elif source.kind == "A":
            self._flows.setdefault(procedure.first + source.number, []).append(target)

    def _visit(self, procedure: Procedure, statement: Stmt) -> None:
        made = statement.result
        result = None if made is None or made.kind != "A" else procedure.first + made.number
        if isinstance(statement, ir.Call):
            self._visit_call(procedure, statement, result)
        elif isinstance(statement, ir.FieldAccess):
            self._visit_field(procedure, statement, result)
        elif isinstance(statement, ir.Return) and statement.operands:
            self._flow(procedure, statement.operands[0], procedure)
        elif result is None:
            return
        elif isinstance(statement, (ir.Copy, ir.Cast, ir.Phi)):
            for operand in statement.operands:
                self._flow(procedure, operand, result)
        elif isinstance(statement, ir.ArrayLoad):
            self._own.add(result)
        elif isinstance(statement, ir.InvokeDynamic):
            self._foreign.add(result)
        elif isinstance(statement, ir.Parameter):
            is_this = not statement.position and not statement.body.method.is_static
            sites = procedure.callers
            if not is_this and not all(s.how is How.DIRECT and s.statement for s in sites):
                self._foreign.add(result)

    def _visit_call(self, procedure: Procedure, call: ir.Call, result: int | None) -> None:
        result = None if isinstance(call, ir.New) else result
        for callee in procedure.direct[call].callees if call in procedure.direct else ():
            assert callee.body is not None
            pairs = zip(call.arguments[::-1], callee.body.parameters[::-1], strict=False)
            for argument, parameter in pairs:
                self._flow(procedure, argument, callee.first + parameter.number)
            if result is not None:
                self._flows.setdefault(callee, []).append(result)
        if result is not None and call in procedure.library:
            self._foreign.add(result)

    def _visit_field(self, procedure: Procedure, at: ir.FieldAccess, result: int | None) -> None:
        field = self._program.members.field(at.field)
        if field is not None and at.result is None:
            self._flow(procedure, at.operands[-1], field)
        if result is None:
            return
        # Even a field that is always set can be read too early, or be set by reflection.
        self._foreign.add(result)
        if field is not None and self._has_code(field.owner.name):
            self._flows.setdefault(field, []).append(result)
            if field not in self._fields:
                self._fields.add(field)
                self._own.update([] if self._is_always_set(field) else [field])

    def _is_always_set(self, field: Field) -> bool:
        name = "<clinit>" if field.has(access.STATIC) else "<init>"
        methods = [each for each in field.owner.methods.values() if each.name == name]
        assigned = [each for each in map(self._assigned_by, methods) if each is not None]
        is_given = field.constant_value is not None or bool(field.annotations)
        return is_given or (bool(assigned) and all(field in each for each in assigned))

    def _assigned_by(self, initialiser: Method) -> set[Field] | None:
        """On every path. None for a constructor that leaves the work to another of its class."""
        if initialiser not in self._assigned:
            self._assigned[initialiser] = self._find_assigned(initialiser)
        return self._assigned[initialiser]

    def _find_assigned(self, initialiser: Method) -> set[Field] | None:
        body, found = self._program.body(initialiser), set[Field]()
        if body is None:
            return found
        dominators, ends = Dominators(body), returns_of(body)
        for each in body.statements:
            if isinstance(each, ir.Invoke) and each.method[:2] == initialiser.ref[:2]:
                return None
            is_own = isinstance(each, ir.PutStatic) or (
                isinstance(each, ir.PutField) and original(each.operands[0]) in body.parameters[:1]
            )
            if is_own and all(dominators.dominates(each.block, end.block) for end in ends):
                assert isinstance(each, ir.FieldAccess)
                found.update(filter(None, [self._program.members.field(each.field)]))
        return found
