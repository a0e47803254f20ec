"""Chooses the bodies that `jarvet ir` lists. The class made for a lambda follows its method."""

import gc
from collections.abc import Callable, Iterator
from typing import Final

from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Invoke
from jarvet_frontend.program.names import written_in
from jarvet_frontend.program.program import Program, lambda_classes

_WIDER_SWEEP: Final = 16


def all_bodies(program: Program, progress: Callable[[str, int, int], None]) -> Iterator[Body]:
    """Every method of the targets. No body is kept, so memory does not grow with the listing."""
    names = list(program.index.targets)
    for done, name in enumerate(names):
        progress("Lowering classes", done, len(names))
        if java_class := program.index.find(name):
            yield from _bodies_of(program, java_class)
        # Bodies are cycles, and a workspace pauses the collector. Sweeping only the young
        # objects is cheap; the body that the reader still holds goes in a later, wider sweep.
        gc.collect(0 if done % _WIDER_SWEEP else 1)


def bodies_written_in(program: Program, method: Method) -> list[Body]:
    """That of `method`, and those of the lambdas in its source text, however deeply nested."""
    bodies = []
    methods = [method]
    for current in methods:
        for body in _with_lambda_classes(program, current):
            bodies.append(body)
            if body.method.owner.lambda_host is not None:
                methods += [each for each in _lambdas_run_by(program, body) if each not in methods]
    return bodies


def _bodies_of(program: Program, java_class: JavaClass) -> Iterator[Body]:
    for method in java_class.methods.values():
        yield from _with_lambda_classes(program, method)


def _with_lambda_classes(program: Program, method: Method) -> Iterator[Body]:
    if body := program.lower(method):
        made = lambda_classes(body)
        yield body
        for java_class in made:
            yield from _bodies_of(program, java_class)


def _lambdas_run_by(program: Program, forwarder: Body) -> Iterator[Method]:
    """A method reference leads to an ordinary method, which is no part of its host."""
    for statement in forwarder.statements:
        if isinstance(statement, Invoke) and (owner := program.index.find(statement.method.owner)):
            callee = owner.methods.get(statement.method.name + statement.method.descriptor)
            if callee is not None and written_in(program, callee) is not callee:
                yield callee
