"""A constant pool read in place: one pass notes offsets, and entries are decoded when asked for.

It also serves jawa, whose own pool fails on Module, Package and Dynamic entries and misreads
strings that hold NUL or a surrogate pair.
"""

import struct
import sys
from typing import Final

from jarvet_frontend.classfile.constants import (
    ClassConstant,
    Dynamic,
    FieldRef,
    HandleKind,
    MethodHandle,
    MethodRef,
    MethodTypeConstant,
)
from jarvet_frontend.classfile.descriptors import (
    CLASS,
    STRING,
    checked_type,
    signature,
    type_of_class,
)
from jarvet_frontend.classfile.errors import ClassFormatError

MAGIC: Final = b"\xca\xfe\xba\xbe"

UTF8: Final = 1
INTEGER: Final = 3
FLOAT: Final = 4
LONG: Final = 5
DOUBLE: Final = 6
CLASS_TAG: Final = 7
STRING_TAG: Final = 8
FIELD: Final = 9
METHOD: Final = 10
INTERFACE_METHOD: Final = 11
NAME_AND_TYPE: Final = 12
METHOD_HANDLE: Final = 15
METHOD_TYPE: Final = 16
DYNAMIC: Final = 17
INVOKE_DYNAMIC: Final = 18
PACKAGE: Final = 20

# Bytes that an entry takes with its tag, by tag. 0 marks a tag that does not exist.
_ENTRY_SIZES: Final = bytes([0, 3, 0, 5, 5, 9, 9, 3, 3, 5, 5, 5, 5, 0, 0, 4, 3, 5, 5, 3, 3])
_NUMBER_FORMATS: Final = {INTEGER: ">i", FLOAT: ">f", LONG: ">q", DOUBLE: ">d"}
_LOADED_TYPES: Final = {
    INTEGER: "I",
    FLOAT: "F",
    LONG: "J",
    DOUBLE: "D",
    CLASS_TAG: CLASS,
    STRING_TAG: STRING,
    METHOD_HANDLE: "Ljava/lang/invoke/MethodHandle;",
    METHOD_TYPE: "Ljava/lang/invoke/MethodType;",
}


def u2(data: bytes, at: int) -> int:
    return data[at] * 256 + data[at + 1]


def u4(data: bytes, at: int) -> int:
    return u2(data, at) * 65536 + u2(data, at + 2)


def decode_modified_utf8(raw: bytes) -> str:
    """JVMS 4.4.7: NUL takes two bytes, and each half of a surrogate pair three."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        pass
    try:
        halves = raw.replace(b"\xc0\x80", b"\x00").decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        raise ClassFormatError("a string constant is not valid modified UTF-8") from None
    return halves.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "surrogatepass")


class Pool:
    """The pool of one class file. `end` is the offset of the first byte after it."""

    def __init__(self, data: bytes) -> None:
        if not data.startswith(MAGIC):
            raise ClassFormatError("not a class file: no 0xCAFEBABE at its start")
        size = len(data)
        if size < 10:
            raise ClassFormatError("truncated before the constant pool")
        count = u2(data, 8)
        offsets = [0] * count
        at = 10
        index = 1
        while index < count:
            if at + 3 > size:
                raise ClassFormatError("truncated in the constant pool")
            tag = data[at]
            if tag > 20 or _ENTRY_SIZES[tag] == 0:
                raise ClassFormatError(f"constant {index} has the unknown tag {tag}")
            offsets[index] = at
            at += 3 + u2(data, at + 1) if tag == UTF8 else _ENTRY_SIZES[tag]
            index += 2 if tag in (LONG, DOUBLE) else 1
        if at > size:
            raise ClassFormatError("truncated in the constant pool")
        self.data = data
        self.count = count
        self.end = at
        # Set by whoever reads the class's bootstrap table; until then any index passes.
        self.bootstrap_count = 0x10000
        self._offsets = offsets
        self._texts: dict[int, str] = {}
        self._fields: dict[int, FieldRef] = {}
        self._methods: dict[int, MethodRef] = {}

    def tag(self, index: int) -> int:
        """0 for an index that names no entry."""
        if index >= self.count:
            return 0
        at = self._offsets[index]
        return self.data[at] if at else 0

    def _body(self, index: int, tag: int, expected: str) -> int:
        if self.tag(index) != tag:
            raise ClassFormatError(f"constant {index} is not {expected}")
        return self._offsets[index] + 1

    def text(self, index: int) -> str:
        text = self._texts.get(index)
        if text is None:
            at = self._body(index, UTF8, "a string")
            raw = self.data[at + 2 : at + 2 + u2(self.data, at)]
            text = self._texts[index] = sys.intern(decode_modified_utf8(raw))
        return text

    def class_name(self, index: int) -> str:
        name = self.text(u2(self.data, self._body(index, CLASS_TAG, "a class")))
        if not name:
            raise ClassFormatError(f"constant {index} is a class with no name")
        return checked_type(name) if name.startswith("[") else name

    def package_name(self, index: int) -> str:
        return self.text(u2(self.data, self._body(index, PACKAGE, "a package")))

    def name_with_descriptor(self, index: int) -> str:
        at = self._body(index, NAME_AND_TYPE, "a name and type")
        return self.text(u2(self.data, at)) + self.text(u2(self.data, at + 2))

    def _name_and_type(self, index: int) -> int:
        """The offset of the name and type of a member or dynamic entry."""
        return self._body(u2(self.data, self._offsets[index] + 3), NAME_AND_TYPE, "a name and type")

    def member_name(self, index: int) -> str:
        return self.text(u2(self.data, self._name_and_type(index)))

    def _member_descriptor(self, index: int) -> str:
        return self.text(u2(self.data, self._name_and_type(index) + 2))

    def field(self, index: int) -> FieldRef:
        field = self._fields.get(index)
        if field is None:
            owner = self.class_name(u2(self.data, self._body(index, FIELD, "a field")))
            type_ = checked_type(self._member_descriptor(index))
            field = self._fields[index] = FieldRef(owner, self.member_name(index), type_)
        return field

    def method(self, index: int) -> MethodRef:
        method = self._methods.get(index)
        if method is None:
            tag = INTERFACE_METHOD if self.tag(index) == INTERFACE_METHOD else METHOD
            owner = self.class_name(u2(self.data, self._body(index, tag, "a method")))
            descriptor = self._member_descriptor(index)
            signature(descriptor)
            method = self._methods[index] = MethodRef(owner, self.member_name(index), descriptor)
        return method

    def _bootstrap(self, index: int, at: int) -> int:
        bootstrap = u2(self.data, at)
        if bootstrap >= self.bootstrap_count:
            raise ClassFormatError(f"constant {index} has no bootstrap method")
        return bootstrap

    def call_site(self, index: int) -> Dynamic:
        bootstrap = self._bootstrap(index, self._body(index, INVOKE_DYNAMIC, "a call site"))
        descriptor = self._member_descriptor(index)
        signature(descriptor)
        return Dynamic(self.member_name(index), descriptor, bootstrap)

    def handle(self, index: int) -> MethodHandle:
        at = self._body(index, METHOD_HANDLE, "a method handle")
        kind, target = self.data[at], u2(self.data, at + 1)
        if not 1 <= kind <= 9:
            raise ClassFormatError(f"constant {index} is a method handle of unknown kind {kind}")
        if kind <= 4:
            owner, name, descriptor = self.field(target)
        else:
            owner, name, descriptor = self.method(target)
        on_interface = self.tag(target) == INTERFACE_METHOD
        return MethodHandle(HandleKind(kind), owner, name, descriptor, on_interface)

    def value(self, index: int) -> object:
        """A loadable constant (JVMS table 4.4-C)."""
        tag = self.tag(index)
        if tag != DYNAMIC and tag not in _LOADED_TYPES:
            raise ClassFormatError(f"constant {index} cannot be loaded")
        at = self._offsets[index] + 1
        if tag == STRING_TAG:
            return self.text(u2(self.data, at))
        if tag == CLASS_TAG:
            return ClassConstant(type_of_class(self.class_name(index)))
        if tag == METHOD_HANDLE:
            return self.handle(index)
        if tag == METHOD_TYPE:
            return MethodTypeConstant(self.text(u2(self.data, at)))
        if tag == DYNAMIC:
            bootstrap = self._bootstrap(index, at)
            return Dynamic(self.member_name(index), self.value_type(index), bootstrap)
        return struct.unpack_from(_NUMBER_FORMATS[tag], self.data, at)[0]

    def value_type(self, index: int) -> str:
        """The type of a constant that `value` has accepted."""
        tag = self.tag(index)
        if tag == DYNAMIC:
            return checked_type(self._member_descriptor(index))
        return _LOADED_TYPES[tag]
