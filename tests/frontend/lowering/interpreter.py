"""Run the IR, so that its meaning can be compared with what the JVM made of the bytecode.

It is stricter than it needs to be: each body must pass the checker, each value must have its
variable's type, only a statement that `may_throw` throws, and locks are given back.
"""

import math
import operator

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant, MethodRef
from jarvet_frontend.classfile.descriptors import NULL, class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.checker import problems
from jarvet_frontend.ir.printer import body_text
from tests.frontend.lowering import arithmetic
from tests.frontend.lowering.runtime import (
    Object,
    Thrown,
    code_units,
    default_value,
    imitate,
    not_null,
    string,
    text_of,
    thrown,
)

# A lowering defect that makes a loop endless should fail its test, not hang it.
MAX_BLOCKS = 200_000


class Machine:
    def __init__(self, program) -> None:
        self.program = program
        self.is_subtype = program.hierarchy.is_subtype
        self.statics = {}
        # Objects of which the JVM keeps one: string literals, classes and small boxes.
        self.shared = {}
        self.initialised = set()
        self.checked = set()

    def class_object(self, name: str) -> Object:
        return self.shared.setdefault(("class", name), Object("java/lang/Class", name))

    def literal(self, value):
        if isinstance(value, str):
            if value not in self.shared:
                self.shared[value] = string(code_units(value))
            return self.shared[value]
        if isinstance(value, ClassConstant):
            return self.class_object(class_of_type(value.type))
        assert value is None or isinstance(value, int | float), value
        return value

    def is_instance(self, value: Object, type_: str) -> bool:
        return self.is_subtype(value.class_name, class_of_type(type_))

    def initialise(self, name: str) -> None:
        """JVMS 5.5, for one thread and initialisers that do not fail."""
        if name in self.initialised or name not in self.program.index.targets:
            return
        self.initialised.add(name)
        java_class = self.program.index.find(name)
        for field in java_class.fields.values():
            if field.has(access.STATIC) and field.constant_value is not None:
                self.statics[field] = self.literal(field.constant_value)
        self.initialise(java_class.superclass)
        if initialiser := java_class.methods.get("<clinit>()V"):
            self.run(initialiser, [])

    def call(self, owner: str, name: str, descriptor: str, arguments: list):
        method = self.program.members.resolve(MethodRef(owner, name, descriptor))
        self.initialise(method.owner.name)
        return self.run(method, arguments)

    def call_virtual(self, receiver: Object, name: str, descriptor: str, *arguments):
        ref = MethodRef("java/lang/Object", name, descriptor)
        method = self.program.members.select(receiver.class_name, ref)
        return self.run(method, [receiver, *arguments])

    def run(self, method, arguments: list):
        if not self.program.is_target(method):
            return imitate(self, method, arguments)
        body = self.program.body(method)
        assert body is not None, self.program.index.omissions
        if body not in self.checked:
            self.checked.add(body)
            assert not problems(body), body_text(body)
        activation = Activation(self, arguments)
        try:
            return activation.run(body)
        finally:
            assert not activation.locks, f"{method.full_name} keeps a lock"


class Activation:
    def __init__(self, machine: Machine, arguments: list) -> None:
        self.machine = machine
        self.members = machine.program.members
        self.arguments = arguments
        self.values = {}
        self.locks = []
        self.caught = None

    def run(self, body):
        previous, block = None, body.blocks[0]
        for _ in range(MAX_BLOCKS):
            phis = [each for each in block.statements if isinstance(each, ir.Phi)]
            if phis:
                edge = block.predecessors.index(previous)
                for phi, value in [(phi, self.values[phi.operands[edge]]) for phi in phis]:
                    self.assign(phi.result, value)
            previous, outcome = block, None
            try:
                for statement in block.statements[len(phis) :]:
                    operands = [self.values[operand] for operand in statement.operands]
                    outcome = ACTIONS[type(statement)](self, statement, *operands)
                    if statement.result is not None:
                        self.assign(statement.result, outcome)
            except Thrown as flight:
                assert statement.may_throw, statement
                block = self.handler_for(statement, flight.exception)
                if block is None:
                    raise
                continue
            last = block.statements[-1]
            if isinstance(last, ir.Return):
                return outcome
            block = block.successors[outcome if isinstance(last, ir.If | ir.Switch) else 0]
        raise AssertionError(f"{body} does not end")

    def handler_for(self, statement, exception: Object):
        if statement is statement.block.statements[-1]:
            for catches, block in statement.block.handlers:
                if not catches or self.machine.is_subtype(exception.class_name, catches):
                    self.caught = exception
                    return block
        return None

    def assign(self, variable, value) -> None:
        if variable.kind != "A":
            fits = type(value) is type(default_value(variable.kind))
        else:
            type_ = variable.type
            fits = value is None or (type_ != NULL and self.machine.is_instance(value, type_))
        assert fits, f"the value of {variable.definition} is no {variable.type}"
        self.values[variable] = value

    def binary(self, statement, left, right):
        try:
            return arithmetic.binary(statement.operator, left, right, statement.operands[0].kind)
        except ZeroDivisionError:
            raise thrown("ArithmeticException") from None

    def instance_of(self, statement, value):
        return int(value is not None and self.machine.is_instance(value, statement.type))

    def cast(self, statement, value):
        if value is not None and not self.machine.is_instance(value, statement.result.type):
            raise thrown("ClassCastException")
        return value

    def get_field(self, statement, base):
        field = self.members.field(statement.field)
        return not_null(base).fields.get(field, default_value(field.descriptor))

    def put_field(self, statement, base, value):
        not_null(base).fields[self.members.field(statement.field)] = value

    def static_field(self, statement):
        field = self.members.field(statement.field)
        self.machine.initialise(field.owner.name)
        return field

    def get_static(self, statement):
        field = self.static_field(statement)
        return self.machine.statics.get(field, default_value(field.descriptor))

    def put_static(self, statement, value):
        self.machine.statics[self.static_field(statement)] = value

    def array_load(self, _, array, index):
        if index not in range(len(not_null(array).value)):
            raise thrown("ArrayIndexOutOfBoundsException")
        return array.value[index]

    def array_store(self, statement, array, index, value):
        self.array_load(statement, array, index)
        element = array.class_name[1:]
        if element in ("B", "C", "S"):
            value = arithmetic.wrap(value, element)
        elif isinstance(value, Object) and not self.machine.is_instance(value, element):
            raise thrown("ArrayStoreException")
        array.value[index] = value

    def new_array(self, statement, *lengths):
        if min(lengths) < 0:
            raise thrown("NegativeArraySizeException")
        return allocate(statement.result.type, lengths)

    def new(self, statement, *arguments):
        made = Object(statement.method.owner)
        self.machine.call(*statement.method, [made, *arguments])
        return made

    def invoke(self, statement, *arguments):
        if statement.kind is ir.CallKind.STATIC:
            return self.machine.call(*statement.method, list(arguments))
        receiver = not_null(arguments[0])
        if statement.dispatches:
            method = self.members.select(receiver.class_name, statement.method)
        else:
            method = self.members.resolve(statement.method)
        # Selection passes through bridges, and so past their casts.
        for value, type_ in zip(arguments[1:], method.signature.parameters, strict=True):
            if isinstance(value, Object) and not self.machine.is_instance(value, type_):
                assert method.descriptor != statement.method.descriptor, statement
                raise thrown("ClassCastException")
        return self.machine.run(method, list(arguments))

    def concat(self, statement, *values):
        text = code_units(statement.texts[0])
        for value, type_, after in zip(values, statement.types, statement.texts[1:], strict=True):
            text += text_of(self.machine, value, type_) + code_units(after)
        return string(text)

    def monitor(self, statement, value):
        (self.locks.append if statement.enters else self.locks.remove)(not_null(value))

    def branch(self, statement, left, right):
        if isinstance(left, float) and (math.isnan(left) or math.isnan(right)):
            return 0 if statement.on_nan else 1
        return 0 if getattr(operator, statement.operator)(left, right) else 1

    def switch(self, statement, value):
        if isinstance(not_null(value), int):
            return statement.cases.get(value, 0)
        for key, position in statement.cases.items():
            if isinstance(key, EnumConstant):
                assert self.machine.is_subtype(value.class_name, key.owner)
                if value.value[0].value == key.name:
                    return position
            elif value.value == code_units(key):
                return position
        return 0

    def throw(self, _, exception):
        raise Thrown(not_null(exception))


def allocate(type_: str, lengths) -> Object:
    if len(lengths) == 1:
        return Object(type_, [default_value(type_[1:])] * lengths[0])
    return Object(type_, [allocate(type_[1:], lengths[1:]) for _ in range(lengths[0])])


ACTIONS = {
    ir.Parameter: lambda frame, statement: frame.arguments[statement.position],
    ir.Const: lambda frame, statement: frame.machine.literal(statement.value),
    ir.Copy: lambda _, __, value: value,
    ir.Catch: lambda frame, _: frame.caught,
    ir.Binary: Activation.binary,
    ir.Negate: lambda _, statement, value: arithmetic.fit(-value, statement.result.kind),
    ir.Convert: lambda _, statement, value: arithmetic.convert(value, statement.result.type),
    ir.InstanceOf: Activation.instance_of,
    ir.Cast: Activation.cast,
    ir.GetField: Activation.get_field,
    ir.PutField: Activation.put_field,
    ir.GetStatic: Activation.get_static,
    ir.PutStatic: Activation.put_static,
    ir.ArrayLoad: Activation.array_load,
    ir.ArrayStore: Activation.array_store,
    ir.ArrayLength: lambda _, __, array: len(not_null(array).value),
    ir.NewArray: Activation.new_array,
    ir.New: Activation.new,
    ir.Invoke: Activation.invoke,
    ir.Concat: Activation.concat,
    ir.Monitor: Activation.monitor,
    ir.Goto: lambda *_: None,
    ir.If: Activation.branch,
    ir.Switch: Activation.switch,
    ir.Return: lambda _, __, value=None: value,
    ir.Throw: Activation.throw,
}
