"""Where a reflective call leads, as far as constants tell.

Values are followed back through one method's variables and through static final fields. A name
that comes from a parameter, another field or another call is unknown, and adds no callee.
"""

from itertools import product
from math import prod
from typing import Final, NamedTuple

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import ClassConstant
from jarvet_frontend.classfile.descriptors import (
    NULL,
    STRING,
    class_of_type,
    java_class,
    type_of_class,
)
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var
from jarvet_frontend.program.library import Access, Library, Move, Reflective
from jarvet_frontend.program.program import Program

# A loop that appends to a name has no end of values. These make it unknown instead.
_MAX_VALUES: Final = 64
_MAX_LENGTH: Final = 1024
_RUNS_CODE: Final = ("initialise-class", "invoke", "construct", "make-any")


class Reflected(NamedTuple):
    """What a call sets off. It is not `complete` if it may also reach code that is not listed.

    A method that is neither static, private nor a constructor is selected by the `receiver`.
    `arguments` is an array.
    """

    initialised: list[str]
    methods: list[Method]
    receiver: Var | None
    arguments: Var | None
    complete: bool


class _Instance(NamedTuple):
    java_class: JavaClass


class _Unknown:
    pass


_UNKNOWN: Final = _Unknown()

# An ordered set of texts, numbers, classes, methods, instances and _UNKNOWN. Null is no value.
_Values = dict[object, None]


def is_selected_by_receiver(method: Method) -> bool:
    return method.name != "<init>" and not method.has(access.STATIC | access.PRIVATE)


class Reflection:
    def __init__(self, program: Program, library: Library) -> None:
        self._program = program
        self._library = library
        self._reflected: dict[ir.Call, Reflected] = {}

    def at(self, call: ir.Call) -> Reflected | None:
        """None unless the call runs code by reflection."""
        model = self._library.reflective(call)
        if model is None or model.does not in _RUNS_CODE:
            return None
        if call not in self._reflected:
            self._reflected[call] = self._resolve(model)
        return self._reflected[call]

    def moves(self, call: ir.Call) -> tuple[Move, ...]:
        """Where the call reads or writes an instance field by reflection."""
        model = self._library.reflective(call)
        if model is None or model.does not in ("get-field", "set-field") or model.receiver is None:
            return ()
        value = call.result if model.does == "get-field" else model.arguments
        fields = [each for each in self._evaluate(model.on) if isinstance(each, Field)]
        places = [Access(model.receiver, (each.ref,)) for each in fields]
        if value is None:
            return ()
        if value is call.result:
            return tuple([Move(place, Access(value, ()), True) for place in places])
        return tuple([Move(Access(value, ()), place, True) for place in places])

    def _resolve(self, model: Reflective) -> Reflected:
        if model.does == "make-any":
            return Reflected([], [], None, None, False)
        if model.does == "initialise-class":
            if model.name is None:
                found = [self._class(each) for each in self._evaluate(model.on)]
            else:
                found = [self._class_named(name) for name in self._evaluate(model.name)]
            return Reflected([each.name for each in found if each], [], None, None, True)
        values = self._evaluate(model.on)
        if model.does == "construct":
            methods = self._constructors(values)
        else:
            methods = [each for each in values if isinstance(each, Method)]
        started = [each.owner.name for each in methods if each.is_static or each.name == "<init>"]
        complete = bool(methods) and _UNKNOWN not in values
        return Reflected(started, methods, model.receiver, model.arguments, complete)

    def _constructors(self, values: _Values) -> list[Method]:
        """A class stands for its constructor without parameters."""
        found = []
        for value in values:
            owner = self._class(value)
            made = value if owner is None else owner.methods.get("<init>()V")
            if isinstance(made, Method) and not made.owner.has(access.ABSTRACT):
                found.append(made)
        return found

    def _evaluate(self, wanted: Var | None) -> _Values:
        """A fixed point over all that `wanted` depends on. Nothing is kept for the next query."""
        if wanted is None:
            return {_UNKNOWN: None}
        users: dict[Var, list[Var]] = {wanted: []}
        waiting = [wanted]
        for variable in waiting:
            for needed in self._inputs(variable):
                if needed not in users:
                    users[needed] = []
                    waiting.append(needed)
                users[needed].append(variable)
        known: dict[Var, _Values] = {variable: {} for variable in waiting}
        while waiting:
            variable = waiting.pop()
            values = known[variable]
            count = len(values)
            for value in self._transfer(variable, known):
                values[value if len(values) < _MAX_VALUES or value in values else _UNKNOWN] = None
            if len(values) > count:
                waiting += users[variable]
        return known[wanted]

    def _inputs(self, variable: Var) -> list[Var]:
        definition = variable.definition
        if isinstance(definition, (ir.Copy, ir.Cast, ir.Phi, ir.Concat)):
            return definition.operands
        if isinstance(definition, ir.GetStatic):
            return self._assigned(self._final_field(definition))
        model = self._library.reflective(definition) if isinstance(definition, ir.Invoke) else None
        if model is None:
            return []
        named = [model.on, model.name, *(_elements(model.parameters) or [])]
        return [each for each in named if each is not None]

    def _final_field(self, read: ir.GetStatic) -> Field | None:
        field = self._program.members.field(read.field)
        return field if field is not None and field.has(access.FINAL) else None

    def _assigned(self, field: Field | None) -> list[Var]:
        initialiser = None if field is None else field.owner.methods.get("<clinit>()V")
        body = None if initialiser is None else self._program.body(initialiser)
        return [
            each.operands[0]
            for each in ([] if body is None else body.statements)
            if isinstance(each, ir.PutStatic) and self._program.members.field(each.field) is field
        ]

    def _transfer(self, variable: Var, known: dict[Var, _Values]) -> list[object]:
        definition = variable.definition
        if isinstance(definition, ir.Const):
            return [] if definition.value is None else [definition.value]
        if isinstance(definition, ir.New):
            made = self._program.index.find(definition.method.owner)
            return [_UNKNOWN if made is None else _Instance(made)]
        if isinstance(definition, ir.Concat):
            return _joined(definition, known)
        if isinstance(definition, ir.Invoke):
            model = self._library.reflective(definition)
            return [_UNKNOWN] if model is None else self._result(model, known)
        if isinstance(definition, ir.GetStatic):
            field = self._final_field(definition)
            if field is not None and field.constant_value is not None:
                return [field.constant_value]
        inputs = self._inputs(variable)
        return [value for each in inputs for value in known[each]] if inputs else [_UNKNOWN]

    def _result(self, model: Reflective, known: dict[Var, _Values]) -> list[object]:
        subjects: _Values = {_UNKNOWN: None} if model.on is None else known[model.on]
        names: _Values = {_UNKNOWN: None} if model.name is None else known[model.name]
        if model.does in ("load-class", "initialise-class"):
            return [_literal(self._class_named(name)) for name in names]
        if model.does == "keep":
            return list(subjects)
        if model.does == "get-class":
            return [
                _literal(each.java_class if isinstance(each, _Instance) else None)
                for each in subjects
            ]
        if model.does == "get-name":
            return [
                _UNKNOWN if each is None else java_class(each.name)
                for each in map(self._class, subjects)
            ]
        found: list[object] = []
        if model.does == "construct":
            found += [_Instance(each.owner) for each in self._constructors(subjects)]
            return [*found, _UNKNOWN] if _UNKNOWN in subjects else found
        if model.does == "find-field":
            owners = [self._class(each) for each in subjects]
            return [self._field(owner, name) for owner in owners for name in names]
        if model.does not in ("find-method", "find-constructor"):
            return [_UNKNOWN]
        for owner in map(self._class, subjects):
            for name in names if model.does == "find-method" else ["<init>"]:
                if owner is None or not isinstance(name, str):
                    found.append(_UNKNOWN)
                elif model.does == "find-constructor" or not name.startswith("<"):
                    members = self._members(owner, name, model.declared)
                    found += [each for each in members if _fits(each, model.parameters, known)]
        return found

    def _field(self, owner: JavaClass | None, name: object) -> object:
        chain = [] if owner is None else self._program.members.superclasses(owner.name)
        named = [field for each in chain for field in each.fields.values() if field.name == name]
        return named[0] if named else _UNKNOWN

    def _members(self, owner: JavaClass, name: str, declared: bool) -> list[Method]:
        """All that the class declares, or else the public ones, with those that it inherits."""
        members = self._program.members
        own = declared or name == "<init>"
        nearest: dict[str, Method] = {}
        for method in list(owner.methods.values()) if own else members.all_methods(owner.name):
            if method.name == name and (declared or method.has(access.PUBLIC)):
                nearest.setdefault(method.descriptor, method)
        return list(nearest.values())

    def _class(self, value: object) -> JavaClass | None:
        if isinstance(value, ClassConstant):
            return self._program.index.find(class_of_type(value.type))
        return None

    def _class_named(self, name: object) -> JavaClass | None:
        if not isinstance(name, str) or "/" in name:
            return None
        found = self._program.index.find(name.replace(".", "/"))
        return found if found is not None and found.lambda_host is None else None


def _literal(found: JavaClass | None) -> object:
    return _UNKNOWN if found is None else ClassConstant(type_of_class(found.name))


def _joined(concat: ir.Concat, known: dict[Var, _Values]) -> list[object]:
    choices = [known[operand] for operand in concat.operands]
    if prod([len(each) for each in choices]) > _MAX_VALUES:
        return [_UNKNOWN]
    joined: list[object] = []
    for chosen in product(*choices):
        text: str | None = concat.texts[0]
        for value, type_, after in zip(chosen, concat.types, concat.texts[1:], strict=True):
            part = _text(value, type_)
            text = None if text is None or part is None else text + part + after
        joined.append(_UNKNOWN if text is None or len(text) > _MAX_LENGTH else text)
    return joined


def _text(value: object, type_: str) -> str | None:
    if type_ == STRING:
        return value if isinstance(value, str) else None
    if not isinstance(value, int) or type_ == "Z":
        return None
    return chr(value & 0xFFFF) if type_ == "C" else str(value)


def _number(variable: Var) -> int | None:
    definition = variable.definition
    value = definition.value if isinstance(definition, ir.Const) else None
    return value if isinstance(value, int) else None


def _elements(array: Var | None) -> list[Var | None] | None:
    """What is written at each index of variable arguments. None if they are made otherwise."""
    if array is None or array.type == NULL:
        return []
    made = array.definition
    length = _number(made.operands[0]) if isinstance(made, ir.NewArray) else None
    stores = [use for use in array.uses if isinstance(use, ir.ArrayStore)]
    if length is None or len(stores) != length or len(array.uses) != length + 1:
        return None
    written = {_number(store.operands[1]): store.operands[2] for store in stores}
    return [written.get(index) for index in range(length)]


def _fits(method: Method, parameters: Var | None, known: dict[Var, _Values]) -> bool:
    given = _elements(parameters)
    types = method.signature.parameters
    return given is None or (
        len(given) == len(types)
        and all(
            each is None or _UNKNOWN in known[each] or ClassConstant(type_) in known[each]
            for each, type_ in zip(given, types, strict=True)
        )
    )
