"""Programs of a few classes, including the ones that no compiler would accept."""

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS
from tests.frontend.classfile.assembler import Assembler, op, table, u1, u2

INTERFACE = access.PUBLIC | access.INTERFACE | access.ABSTRACT
ABSTRACT = access.PUBLIC | access.ABSTRACT
STATIC = access.PUBLIC | access.STATIC


def class_(name, extends=OBJECT_CLASS, implements=(), flags=access.PUBLIC, field=False, **methods):
    """Each further keyword is an empty method `()V` with its flags. The field is `int f`."""
    made = Assembler(name, extends, implements, flags)
    if field:
        made.add_field("f", "I")
    for method, method_flags in methods.items():
        code = [] if method_flags & access.ABSTRACT else [made.code(op("return"))]
        made.add_method(method, "()V", *code, flags=method_flags)
    return made


def interface(name, *extends, **members):
    return class_(name, OBJECT_CLASS, extends, INTERFACE, **members)


def add_method(made, name, descriptor="()V", code=b"", flags=access.PUBLIC, annotation=""):
    attributes = [made.code(code + op("return"))]
    if annotation:
        attributes.append(annotated(made, annotation))
    made.add_method(name, descriptor, *attributes, flags=flags)
    return made


def annotated(made, annotation):
    return made.attribute("RuntimeVisibleAnnotations", table(made.annotation(annotation)))


def invoke(made, kind, owner, name, descriptor="()V"):
    ref = u2(made.method_ref(owner, name, descriptor, interface=kind == "interface"))
    return op("invoke" + kind) + ref + (u1(1, 0) if kind == "interface" else b"")


def new(made, name):
    return op("new") + u2(made.class_(name)) + op("dup") + invoke(made, "special", name, "<init>")
