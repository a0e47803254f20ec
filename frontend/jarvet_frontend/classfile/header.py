"""The index pass: a class's name, supertypes and the members it mentions, without opening it."""

from typing import Final

from jarvet_frontend.classfile import pool as tags
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import class_of_type, is_reference, signature
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.pool import Pool, u2, u4

OLDEST_VERSION: Final = 45
NEWEST_VERSION: Final = 69

# Concatenation and `toString` of records are dynamic calls too.
_NOT_LAMBDAS: Final = ("Ljava/lang/String;", "Ljava/lang/Object;")


class Header:
    """`superclass` is "" for Object and for a module descriptor."""

    def __init__(
        self, name: str, access: int, version: int, superclass: str, interfaces: list[str]
    ) -> None:
        self.name = name
        self.access = access
        self.version = version
        self.superclass = superclass
        self.interfaces = interfaces
        # Of the class file, in bytes, and where in it the class's own attributes start.
        self.size = 0
        self.attributes_at = 0
        self.source_file = ""
        # Names of the fields and methods it refers to; a constructor goes by its class's name.
        self.mentions: list[str] = []
        # Result types of its dynamic call sites: the interfaces that its lambdas may implement.
        self.lambda_interfaces: list[str] = []
        # The classes that its pool names; an array goes by its element's class.
        self.classes: list[str] = []


def read_header(pool: Pool) -> Header:
    """Read the header, and check that the tables after it are all there."""
    data, at = pool.data, pool.end
    version = u2(data, 6)
    if version < OLDEST_VERSION:
        raise ClassFormatError(f"not a class file: there is no version {version}")
    try:
        interface_count = u2(data, at + 6)
        end = _skip_members(data, _skip_members(data, at + 8 + 2 * interface_count))
        whole = _skip_attributes(data, end) <= len(data)
    except IndexError:
        whole = False
    if not whole:
        raise ClassFormatError("truncated after the constant pool")
    superclass = u2(data, at + 4)
    header = Header(
        pool.class_name(u2(data, at + 2)),
        u2(data, at),
        version,
        pool.class_name(superclass) if superclass else "",
        [pool.class_name(u2(data, at + 8 + 2 * nth)) for nth in range(interface_count)],
    )
    header.size = len(data)
    header.attributes_at = end
    return header


def _source_file(pool: Pool, at: int) -> str:
    """Damage here is reported when the class is opened."""
    data = pool.data
    count = u2(data, at)
    at += 2
    try:
        for _ in range(count):
            length = u4(data, at + 2)
            if length == 2 and pool.text(u2(data, at)) == "SourceFile":
                return pool.text(u2(data, at + 6))
            at += 6 + length
    except ClassFormatError:
        pass
    return ""


def index_class(data: bytes) -> Header:
    pool = Pool(data)
    header = read_header(pool)
    header.source_file = _source_file(pool, header.attributes_at)
    mentions: dict[str, None] = {}
    for index in range(1, pool.count):
        tag = pool.tag(index)
        if tags.FIELD <= tag <= tags.INTERFACE_METHOD:
            name = pool.member_name(index)
            mentions[pool.method(index).owner if name == "<init>" else name] = None
        elif tag == tags.CLASS_TAG:
            name = pool.class_name(index)
            if not name.startswith("["):
                header.classes.append(name)
            elif name.endswith(";"):
                header.classes.append(class_of_type(name.lstrip("[")))
        elif tag == tags.INVOKE_DYNAMIC:
            made = signature(pool.call_site(index).descriptor).returns
            if is_reference(made) and made not in _NOT_LAMBDAS:
                interface = class_of_type(made)
                if interface not in header.lambda_interfaces:
                    header.lambda_interfaces.append(interface)
    header.mentions = list(mentions)
    return header


def methods_named_in(data: bytes) -> list[MethodRef]:
    """The methods that a class's pool refers to. `index_class` must have accepted the class."""
    pool = Pool(data)
    kinds = (tags.METHOD, tags.INTERFACE_METHOD)
    return [pool.method(index) for index in range(1, pool.count) if pool.tag(index) in kinds]


def _skip_members(data: bytes, at: int) -> int:
    count = u2(data, at)
    at += 2
    for _ in range(count):
        at = _skip_attributes(data, at + 6)
    return at


def _skip_attributes(data: bytes, at: int) -> int:
    count = u2(data, at)
    at += 2
    for _ in range(count):
        at += 6 + u4(data, at + 2)
    return at
