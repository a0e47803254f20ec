"""Make the class that `LambdaMetafactory` would make for a lambda or a method reference.

Its fields hold what was captured, and its methods forward to the code that was referred to. So
analyses need nothing but objects, fields and calls.
"""

from functools import partial
from typing import Final

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import (
    Bootstrap,
    ClassConstant,
    Dynamic,
    HandleKind,
    MethodHandle,
    MethodRef,
    MethodTypeConstant,
)
from jarvet_frontend.classfile.descriptors import (
    BOXES,
    OBJECT,
    OBJECT_CLASS,
    PRIMITIVE_NAMES,
    class_of_type,
    is_reference,
    is_wide,
    signature,
    stack_kind,
    type_of_class,
)
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.model import Code, JavaClass, Method
from jarvet_frontend.lowering.assembler import Assembler, prefix

INFIX: Final = "$$Lambda$"

_SERIALIZABLE: Final = "Ljava/io/Serializable;"
_CALL_KINDS: Final = {
    HandleKind.INVOKE_VIRTUAL: "virtual",
    HandleKind.INVOKE_STATIC: "static",
    HandleKind.INVOKE_SPECIAL: "special",
    HandleKind.NEW: "special",
    HandleKind.INVOKE_INTERFACE: "interface",
}
_UNBOXED: Final = {type_of_class(box): primitive for primitive, box in BOXES.items()}


def makes_lambda(bootstrap: Bootstrap) -> bool:
    return bootstrap.method.owner == "java/lang/invoke/LambdaMetafactory"


def lambda_class(
    host: Method, pc: int, line: int, site: Dynamic, bootstrap: Bootstrap
) -> JavaClass:
    if len(bootstrap.arguments) < 3:
        raise ClassFormatError(f"the lambda at offset {pc} lacks arguments")
    erased, target, instantiated = bootstrap.arguments[:3]
    if not (
        isinstance(erased, MethodTypeConstant)
        and isinstance(instantiated, MethodTypeConstant)
        and isinstance(target, MethodHandle)
        and target.kind in _CALL_KINDS
    ):
        raise ClassFormatError(f"the lambda at offset {pc} has the wrong kinds of argument")
    # `altMetafactory` lists further interfaces and bridges, among counts and flags.
    extras = bootstrap.arguments[3:]
    made = signature(site.descriptor)
    types = [made.returns, *[extra.type for extra in extras if isinstance(extra, ClassConstant)]]
    # The lowest flag stands for an interface that is not listed.
    if extras and isinstance(extras[0], int) and extras[0] & 1 and _SERIALIZABLE not in types:
        types.append(_SERIALIZABLE)
    shapes = [erased, *[extra for extra in extras if isinstance(extra, MethodTypeConstant)]]
    java_class = JavaClass(
        f"{host.owner.name}{INFIX}{host.position}${pc}",
        access.FINAL | access.SYNTHETIC,
        OBJECT_CLASS,
        [class_of_type(type_) for type_ in types],
    )
    java_class.source_file = host.owner.source_path
    java_class.lambda_host = host
    for position, type_ in enumerate(made.parameters):
        java_class.add_field(f"captured{position}", type_, access.PRIVATE | access.FINAL)
    constructor = java_class.add_method("<init>", f"({''.join(made.parameters)})V", 0)
    constructor.read_code = partial(_constructor_code, java_class, line)
    for shape in shapes:
        if site.name + shape.descriptor not in java_class.methods:
            method = java_class.add_method(site.name, shape.descriptor, access.PUBLIC)
            method.read_code = partial(
                _forwarder_code, method, target, instantiated.descriptor, line
            )
    return java_class


def _finished(written: Assembler, line: int) -> Code:
    code = Code(written.instructions)
    code.lines = {0: line}
    return code


def _constructor_code(java_class: JavaClass, line: int) -> Code:
    code = Assembler()
    slot = 1
    for field in java_class.fields.values():
        code.load(OBJECT, 0)
        slot = code.load(field.descriptor, slot)
        code.add("putfield", field.ref)
    code.return_("V")
    return _finished(code, line)


def _forwarder_code(method: Method, target: MethodHandle, instantiated: str, line: int) -> Code:
    called = signature(target.descriptor)
    wanted, returned = called.parameters, called.returns
    code = Assembler()
    if target.kind is HandleKind.NEW:
        returned = type_of_class(target.owner)
        code.add("new", target.owner)
        code.add("dup")
    elif target.kind is not HandleKind.INVOKE_STATIC:
        wanted = [type_of_class(target.owner), *wanted]
    captured = list(method.owner.fields.values())
    given, promised = method.signature.parameters, signature(instantiated).parameters
    if len(captured) + len(given) != len(wanted) or len(given) != len(promised):
        raise ClassFormatError("a lambda does not fit the method that it refers to")
    for field in captured:
        code.load(OBJECT, 0)
        code.add("getfield", field.ref)
    slot = 1
    for position, type_ in enumerate(given):
        slot = code.load(type_, slot)
        _adapt(code, type_, promised[position])
        if not is_reference(promised[position]) or not is_reference(
            wanted[len(captured) + position]
        ):
            _adapt(code, promised[position], wanted[len(captured) + position])
    ref = MethodRef(target.owner, target.name, target.descriptor)
    code.add("invoke" + _CALL_KINDS[target.kind], ref, 1 if target.on_interface else 0)
    if method.signature.returns != "V":
        _adapt(code, returned, method.signature.returns)
    elif returned != "V":
        code.add("pop2" if is_wide(returned) else "pop")
    code.return_(method.signature.returns)
    return _finished(code, line)


def _adapt(code: Assembler, given: str, wanted: str) -> None:
    """Cast, box, unbox or widen the value on the stack."""
    if given == wanted:
        return
    if given == "V":
        code.add("aconst_null")
    elif is_reference(given) and is_reference(wanted):
        if wanted != OBJECT:
            code.add("checkcast", class_of_type(wanted))
    elif is_reference(given):
        primitive = _UNBOXED.get(given, wanted)
        box = BOXES[primitive]
        if given not in _UNBOXED:
            box = box if primitive in ("C", "Z") else "java/lang/Number"
            code.add("checkcast", box)
        code.call("virtual", box, PRIMITIVE_NAMES[primitive] + "Value", "()" + primitive)
        _widen(code, primitive, wanted)
    elif is_reference(wanted):
        primitive = _UNBOXED.get(wanted, given)
        _widen(code, given, primitive)
        code.call("static", BOXES[primitive], "valueOf", f"({primitive})L{BOXES[primitive]};")
    else:
        _widen(code, given, wanted)


def _widen(code: Assembler, given: str, wanted: str) -> None:
    if stack_kind(given) != stack_kind(wanted):
        code.add(f"{prefix(given)}2{prefix(wanted)}")
