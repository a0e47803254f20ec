"""Lower calls: plain ones, constructors, and the dynamic call sites that compilers use."""

from jarvet_frontend.classfile.constants import Bootstrap, Dynamic, MethodRef
from jarvet_frontend.classfile.descriptors import (
    OBJECT,
    STRING,
    is_reference,
    signature,
    stack_kind,
    type_of_class,
)
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import CallKind, Concat, Invoke, InvokeDynamic, New
from jarvet_frontend.lowering.bootstraps import bootstrap_of
from jarvet_frontend.lowering.frame import UNCONSTRUCTED, Frame
from jarvet_frontend.lowering.lambdas import lambda_class, makes_lambda

VALUE_OF = MethodRef("java/lang/String", "valueOf", f"({OBJECT}){STRING}")


def pop_arguments(frame: Frame, types: list[str]) -> list[Var]:
    arguments = [frame.pop(stack_kind(types[at])) for at in range(len(types) - 1, -1, -1)]
    arguments.reverse()
    return arguments


def lower_call(
    frame: Frame, instruction: Instruction, method: MethodRef, caller: JavaClass
) -> None:
    called = signature(method.descriptor)
    operands = pop_arguments(frame, called.parameters)
    detail = instruction.opcode.detail
    if detail == "static":
        frame.push(Invoke(CallKind.STATIC, method, operands), called.returns)
        return
    if method.name == "<init>" and frame.stack and frame.stack[-1].kind == UNCONSTRUCTED:
        unconstructed = frame.stack.pop()
        made = frame.define(New(method, operands), type_of_class(method.owner))
        frame.replace(unconstructed, made)
        return
    operands.insert(0, frame.pop("A"))
    kind = CallKind.VIRTUAL if detail == "virtual" else CallKind.INTERFACE
    if detail == "special":
        kind = CallKind.SPECIAL
        names_superclass = method.owner != caller.name and not instruction.number
        if names_superclass and method.name != "<init>" and caller.lambda_host is None:
            # A `super` call starts at the direct superclass, whichever it names (JVMS 6.5).
            method = MethodRef(caller.superclass or method.owner, method.name, method.descriptor)
    frame.push(Invoke(kind, method, operands), called.returns)


def lower_dynamic_call(frame: Frame, site: Dynamic) -> None:
    host = frame.body.method
    bootstrap = bootstrap_of(site, host.owner)
    called = signature(site.descriptor)
    operands = pop_arguments(frame, called.parameters)
    texts = _concatenated_texts(bootstrap, len(operands))
    if makes_lambda(bootstrap):
        made = lambda_class(host, frame.pc, frame.line, site, bootstrap)
        creation = New(next(iter(made.methods.values())).ref, operands)
        creation.lambda_class = made
        frame.push(creation, type_of_class(made.name))
    elif texts is not None:
        types = list(called.parameters)
        for at, type_ in enumerate(called.parameters):
            if is_reference(type_) and type_ != STRING:
                operands[at] = frame.define(
                    Invoke(CallKind.STATIC, VALUE_OF, [operands[at]]), STRING
                )
                types[at] = STRING
        frame.push(Concat(operands, types, texts), STRING)
    else:
        frame.push(InvokeDynamic(site.name, site.descriptor, bootstrap, operands), called.returns)


def _concatenated_texts(bootstrap: Bootstrap, operand_count: int) -> list[str] | None:
    """The texts around the operands, if this is a concatenation."""
    if bootstrap.method.owner != "java/lang/invoke/StringConcatFactory":
        return None
    if bootstrap.method.name == "makeConcat":
        return [""] * (operand_count + 1)
    given = [argument for argument in bootstrap.arguments if isinstance(argument, str)]
    if not given or len(given) != len(bootstrap.arguments):
        return None
    # In the recipe, \1 stands for the next operand and \2 for the next constant.
    recipe, constants = given[0], given[:0:-1]
    if recipe.count("\1") != operand_count or recipe.count("\2") != len(constants):
        return None
    texts = []
    for part in recipe.split("\1"):
        pieces = part.split("\2")
        texts.append(pieces[0] + "".join([constants.pop() + piece for piece in pieces[1:]]))
    return texts
