"""The statements whose result is, or may be, a null of their own making."""

from typing import Final

from jarvet.checks.nullness.contracts import Contracts, Nullness
from jarvet.checks.nullness.fates import Fates
from jarvet.checks.nullness.reach import tested_for_null
from jarvet.checks.nullness.unset import Unset
from jarvet.checks.nullness.uses import is_java
from jarvet.paths.control import Control
from jarvet.paths.facts import Fact, Label
from jarvet.paths.surroundings import Surroundings
from jarvet.values.matching import holds, operand
from jarvet.values.shape import uncast
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import NULL, package_of
from jarvet_frontend.classfile.model import Field, Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Origin, Stmt
from jarvet_rules import schema

# The kinds of label.
LITERAL: Final = "literal"
TEST: Final = "test"
LIBRARY: Final = "library"
ANNOTATED: Final = "annotated"
NEVER_SET: Final = "never-set"
UNSET: Final = "unset"

_USUALLY_THERE: Final = "the program may know that it is there"
_FOR_OTHER_OBJECTS: Final = "it may be null only for other objects, or at other times"
_KNOWING: Final = ("make", "contains", "is-empty", "remove")
# So many methods that use a nullable field without a test know something that we do not.
_CROWD: Final = 3


class Sources:
    """Without `notes`, those that could only give one are left out."""

    def __init__(
        self,
        around: Surroundings,
        contracts: Contracts,
        fates: Fates,
        control: Control,
        unset: Unset,
        notes: bool,
    ) -> None:
        self._around = around
        self._program = around.program
        self._first_knowing: dict[Body, int] = {}
        self._contracts = contracts
        self._fates = fates
        self._control = control
        self._unset = unset
        self._notes = notes
        self._facts: dict[Stmt, Fact | None] = {}
        self._trusted: dict[Field, bool] = {}

    def made_by(self, statement: Stmt) -> Fact | None:
        if type(statement) is ir.Const:
            is_null = statement.result is not None and statement.result.type == NULL
            if is_null and statement.origin is not Origin.RESOURCE:
                return (
                    Fact(True, Label(statement, LITERAL))
                    if is_java(statement.body.method)
                    else None
                )
            return None
        if statement not in self._facts:
            fact = self._find(statement)
            label = None if fact is None else fact.label
            if isinstance(label, Label) and label.doubt and not self._notes:
                fact = fact if self._may_be_sure(statement) else None
            self._facts[statement] = fact
        return self._facts[statement]

    def _find(self, statement: Stmt) -> Fact | None:
        if type(statement) is ir.Invoke:
            return self._result_of(statement)
        if not is_java(statement.body.method):
            return None
        if isinstance(statement, ir.FieldAccess):
            return self._content_of(statement)
        if type(statement) is ir.Parameter:
            method = statement.body.method
            position = statement.position - (not method.is_static)
            if (
                position >= 0
                and self._contracts.of_parameter(method, position) is Nullness.NULLABLE
            ):
                return Fact(label=Label(statement, ANNOTATED))
        return None

    def _content_of(self, read: ir.FieldAccess) -> Fact | None:
        field = self._program.members.field(read.field)
        if field is None:
            return None
        if self._unset.is_never_set(field, read):
            return Fact(True, Label(read, NEVER_SET))
        if self._contracts.of_field(field) is not Nullness.NULLABLE:
            return None
        is_direct = all(type(uncast(each).definition) is ir.Parameter for each in read.operands)
        is_plain = (
            is_direct and self._is_open(read.body.method, field) and not self._is_trusted(field)
        )
        return Fact(label=Label(read, ANNOTATED, "" if is_plain else _FOR_OTHER_OBJECTS))

    def _is_open(self, user: Method, member: Field | Method) -> bool:
        """Whether the member is a library's, or a neighbour's: not that of some other layer."""
        if member.owner.name not in self._program.index.targets:
            return True
        return package_of(member.owner.name) == package_of(user.owner.name)

    def _is_trusted(self, field: Field) -> bool:
        if field not in self._trusted:
            accesses = self._around.graph.mentions.accesses(field.ref)
            tests = {
                each.body
                for each in accesses
                if each.result is not None and any(map(tested_for_null, each.result.uses))
            }
            users = {
                each.body
                for each in accesses
                if each.result is not None and self._fates.of(each.result, 1).harms
            }
            self._trusted[field] = len(users - tests) > _CROWD
        return self._trusted[field]

    def _result_of(self, call: ir.Invoke) -> Fact | None:
        model = self._around.models[call.method]
        for entry in () if model.is_not_null else model.nullable:
            if not entry.when or holds(entry.when, call, self._around.values):
                return self._modelled(call, entry)
        method = self._program.members.resolve(call.method)
        if method is None or model.replaces_code or not is_java(call.body.method):
            return None
        if self._contracts.of_result(method) is not Nullness.NULLABLE:
            return None
        count = len(method.signature.parameters)
        depends = any(
            self._contracts.of_parameter(method, at) is Nullness.NULLABLE for at in range(count)
        )
        callees = self._around.targets.of(call)
        is_ours = method.owner.name in self._program.index.targets
        is_varied = depends or (
            is_ours and callees.is_open and bool(self._around.graph.selected(call))
        )
        is_plain = (
            self._is_open(call.body.method, method) and len(callees.bodies) < 2 and not is_varied
        )
        return Fact(label=Label(call, ANNOTATED, "" if is_plain else _FOR_OTHER_OBJECTS))

    def _modelled(self, call: ir.Invoke, entry: schema.Nullable) -> Fact | None:
        name = None if entry.resource is None else operand(entry.resource, call)
        constant = None if name is None else self._around.values.constant(name)
        if isinstance(constant, str):
            if self._program.index.has_file(constant.rpartition("/")[2]):
                return None
            if not constant.endswith(".class"):
                return Fact(label=Label(call, LIBRARY, "", entry.case))
        receiver = None if call.receiver is None else uncast(call.receiver).definition
        is_handed = type(receiver) is ir.Parameter and call.body.method.has(access.PRIVATE)
        if is_handed and entry.level == "note" and self._around.models[call.method].container:
            # Its callers know what is in the container, and we do not ask them.
            return None
        key = self._control.basis_of(call.arguments)
        is_known = (
            entry.level == "note"
            or key.is_bound
            or (name is not None and (not key.is_chosen or bool(call.block.handlers)))
        )
        is_known = is_known or self._may_be_filled(call, entry)
        return Fact(label=Label(call, LIBRARY, _USUALLY_THERE if is_known else "", entry.case))

    def _may_be_filled(self, call: ir.Invoke, entry: schema.Nullable) -> bool:
        """Whether it asks one of the JDK's containers for what the program itself put there."""
        container = self._around.models[call.method].container
        if call.receiver is None or not self._program.index.is_jdk(call.method.owner):
            return False
        if container is None or container.does != "look-up":
            return bool(entry.when) and self._control.basis_of([call.receiver]).state
        made, key = [uncast(each).definition for each in call.operands[:2]]
        is_public = call.body.method.has(access.PUBLIC)
        is_own = isinstance(made, (ir.FieldAccess, ir.Invoke)) or (
            type(made) is ir.Parameter and not is_public
        )
        return is_own or not (type(key) is ir.Const or (type(key) is ir.Parameter and is_public))

    def _may_be_sure(self, statement: Stmt) -> bool:
        """Whether the method can know that a container has nothing to give."""
        models = self._around.models
        if not isinstance(statement, ir.Call) or models[statement.method].container is None:
            return False
        body = statement.body
        if body not in self._first_knowing:
            knowing = (
                each.index
                for each in body.statements
                if isinstance(each, ir.Call)
                and (entry := models[each.method].container) is not None
                and entry.does in _KNOWING
            )
            self._first_knowing[body] = next(knowing, len(body.statements))
        return self._first_knowing[body] < statement.index
