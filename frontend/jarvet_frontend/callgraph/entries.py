"""Where a program starts."""

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.program.library import Library
from jarvet_frontend.program.program import Program

_MAIN_DESCRIPTORS = ("([Ljava/lang/String;)V", "()V")


def is_main(method: Method) -> bool:
    """Since Java 25 it may take no arguments, and need be neither public nor static."""
    launchable = method.descriptor in _MAIN_DESCRIPTORS and not method.has(access.PRIVATE)
    return method.name == "main" and launchable


def entry_points(program: Program, library: Library) -> list[Method]:
    """The `main` methods and framework handlers or, where there are neither, the public API."""
    methods = [
        method
        for java_class in program.target_classes()
        for method in java_class.methods.values()
        if method.read_code is not None and not program.is_plumbing(method)
    ]
    started = [method for method in methods if is_main(method) or library.is_handler(method)]
    return started or [method for method in methods if _is_api(program, method)]


def _is_api(program: Program, method: Method) -> bool:
    if not method.has(access.PUBLIC | access.PROTECTED) or method.has(access.SYNTHETIC):
        return False
    if method.name == "<init>":
        return method.owner.has(access.PUBLIC)
    # A public class offers what it inherits from a hidden one.
    heirs = program.hierarchy.target_subtypes(method.owner.name)
    return any(program.index.targets[heir].access & access.PUBLIC for heir in heirs)
