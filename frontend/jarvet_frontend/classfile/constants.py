"""What a constant pool can hold, beyond numbers and strings (JVMS 4.4)."""

from enum import Enum
from typing import NamedTuple

from jarvet_frontend.classfile.descriptors import java_class, java_type, signature


class FieldRef(NamedTuple):
    owner: str
    name: str
    descriptor: str


class MethodRef(NamedTuple):
    owner: str
    name: str
    descriptor: str


class ClassConstant(NamedTuple):
    type: str


class MethodTypeConstant(NamedTuple):
    descriptor: str


class EnumConstant(NamedTuple):
    """Not a pool entry: the value of an annotation element or the label of a switch."""

    owner: str
    name: str


class HandleKind(Enum):
    GET_FIELD = 1
    GET_STATIC = 2
    PUT_FIELD = 3
    PUT_STATIC = 4
    INVOKE_VIRTUAL = 5
    INVOKE_STATIC = 6
    INVOKE_SPECIAL = 7
    NEW = 8
    INVOKE_INTERFACE = 9


class MethodHandle(NamedTuple):
    kind: HandleKind
    owner: str
    name: str
    descriptor: str
    on_interface: bool


class Dynamic(NamedTuple):
    """A dynamic constant or call site. `bootstrap` indexes its class's bootstrap table."""

    name: str
    descriptor: str
    bootstrap: int


class Bootstrap(NamedTuple):
    method: MethodHandle
    arguments: tuple[object, ...]


def method_name(method: MethodRef) -> str:
    """The name that users see and type: `com.acme.Shop$Cart.add(java.lang.String,int)`."""
    parameters = ",".join([java_type(type_) for type_ in signature(method.descriptor).parameters])
    return f"{java_class(method.owner)}.{method.name}({parameters})"
