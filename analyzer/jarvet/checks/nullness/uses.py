"""The uses of a value that null does not survive."""

from typing import Final, NamedTuple

from jarvet.checks.nullness.contracts import Contracts, Nullness
from jarvet.paths.surroundings import Surroundings
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Stmt, Var
from jarvet_rules.patterns import class_names, values_at
from jarvet_rules.schema import Dereference

DEREFERENCE: Final = "null-dereference"
ARGUMENT: Final = "null-argument"
RETURN: Final = "null-return"

_THROUGH_FIRST: Final = frozenset(
    (ir.GetField, ir.PutField, ir.ArrayLoad, ir.ArrayStore, ir.ArrayLength, ir.Throw, ir.Switch)
)


class Use(NamedTuple):
    value: Var
    rule: str
    position: int = 0


def is_java(method: Method) -> bool:
    """Other compilers make nulls, and tests for them, that nobody wrote."""
    file = method.owner.source_file
    return file.endswith(".java") or "." not in file


def dereferenced(statement: Stmt) -> Var | None:
    """The operand for which the JVM itself throws."""
    if type(statement) in _THROUGH_FIRST or (type(statement) is ir.Monitor and statement.enters):
        return statement.operands[0] if statement.operands[0].kind == "A" else None
    if type(statement) is ir.Invoke and statement.kind is not ir.CallKind.STATIC:
        return statement.operands[0]
    return None


class Uses:
    def __init__(self, around: Surroundings, contracts: Contracts) -> None:
        self._around = around
        self._contracts = contracts
        self._required: dict[MethodRef, list[int]] = {}

    def at(self, statement: Stmt) -> list[Use]:
        base = dereferenced(statement)
        uses = [] if base is None else [Use(base, DEREFERENCE)]
        if isinstance(statement, ir.Call):
            if statement.arguments:
                uses += self._of_arguments(statement)
        elif type(statement) is ir.Return and statement.operands:
            method = statement.body.method
            if self._contracts.of_result(method) is Nullness.NOT_NULL and is_java(method):
                uses.append(Use(statement.operands[0], RETURN))
        return uses

    def _of_arguments(self, call: ir.Call) -> list[Use]:
        model = self._around.models[call.method]
        if model.assertions:
            # javac guards a switch and a method reference so, in place of the use that throws.
            is_made = call.origin is Origin.INTRINSIC and is_java(call.body.method)
            return [Use(call.arguments[0], DEREFERENCE)] if is_made else []
        uses = [
            Use(each.base, DEREFERENCE)
            for entry in model.dereferences
            if not self._is_overridden(call, entry)
            for each in values_at(entry.value, call)
        ]
        required = self._required_by(call.method)
        if required and call.origin is not Origin.GENERATED and is_java(call.body.method):
            uses += [Use(call.arguments[position], ARGUMENT, position) for position in required]
        return uses

    def _is_overridden(self, call: ir.Call, entry: Dereference) -> bool:
        """Whether the program's own subclass has the method, which may well accept null."""
        program = self._around.program
        method = program.members.resolve(call.method)
        if not call.dispatches or method is None or not program.is_target(method):
            return False
        return method.owner.name not in class_names(entry.type)

    def _required_by(self, ref: MethodRef) -> list[int]:
        if ref not in self._required:
            method = self._around.program.members.resolve(ref)
            is_plain = method is not None and method.descriptor == ref.descriptor
            self._required[ref] = [
                position
                for position in range(
                    len(method.signature.parameters) if method and is_plain else 0
                )
                if method and self._contracts.of_parameter(method, position) is Nullness.NOT_NULL
            ]
        return self._required[ref]
