"""Objects, and imitations of the few JDK methods that the fixtures call."""

import struct

from jarvet_frontend.classfile.descriptors import BOXES, java_class
from tests.frontend.lowering.arithmetic import bits, convert, wrap

PRIMITIVES = {box: primitive for primitive, box in BOXES.items()}
UNBOXINGS = ("boolean", "byte", "char", "short", "int", "long", "float", "double")


class Object:
    """`value` is what the JDK would hold: a text, a number, an array's elements, a message."""

    def __init__(self, class_name: str, value=None) -> None:
        self.class_name = class_name
        self.value = value
        self.fields = {}


class Thrown(Exception):
    """A Java exception in flight."""

    def __init__(self, exception: Object) -> None:
        self.exception = exception


def thrown(simple_name: str) -> Thrown:
    return Thrown(Object(f"java/lang/{simple_name}"))


def not_null(value):
    if value is None:
        raise thrown("NullPointerException")
    return value


def code_units(text: str) -> str:
    """The text with one character for each of Java's."""
    units = struct.iter_unpack(">H", text.encode("utf-16-be", "surrogatepass"))
    return "".join(chr(unit) for (unit,) in units)


def string(text: str) -> Object:
    return Object("java/lang/String", text)


def default_value(type_: str):
    return None if len(type_) > 1 else 0.0 if type_ in "FD" else 0


def text_of(machine, value, type_: str) -> str:
    if len(type_) > 1:
        written = value and machine.call_virtual(value, "toString", "()Ljava/lang/String;")
        return "null" if written is None else written.value
    assert type_ not in "FD", "printing floats is not imitated"
    return chr(value) if type_ == "C" else ("false", "true")[value] if type_ == "Z" else str(value)


def primitive_hash(value, type_: str) -> int:
    if type_ == "Z":
        return 1231 if value else 1237
    value = bits(value, type_) if type_ in "FD" else value
    return wrap(value ^ value >> 32, "I") if type_ in "JD" else value


def primitive_order(left, right, type_: str) -> int:
    if type_ in "FD" and not (left < right or left > right):
        left, right = bits(left, type_), bits(right, type_)
    return left - right if type_ in "BSC" else (left > right) - (left < right)


def imitate(machine, method, arguments):
    """The result of the JDK's `method`. The receiver, if there is one, is the first argument."""
    owner = method.owner.name
    if owner in PRIMITIVES:
        return box_method(machine, PRIMITIVES[owner], method, arguments)
    if machine.is_subtype(owner, "java/lang/Throwable"):
        return throwable_method(machine, method.name, arguments)
    simple_name, types = owner.rpartition("/")[2], method.signature.parameters
    if simple_name in ("StringBuilder", "StringBuffer"):
        return builder_method(machine, method.name, types, arguments)
    if simple_name == "String":
        return string_method(machine, method.name, types, arguments)
    match simple_name, method.name, *arguments:
        case "Object" | "Record" | "Number", "<init>", _:
            return None
        case "Object", "getClass", this:
            return machine.class_object(this.class_name)
        case "Object" | "Enum", "equals", this, other:
            return int(this is other)
        case "Object", "clone", this if this.class_name.startswith("["):
            return Object(this.class_name, list(this.value))
        case "Objects", "requireNonNull", value:
            return not_null(value)
        case "Objects", "hashCode", value:
            return 0 if value is None else machine.call_virtual(value, "hashCode", "()I")
        case "Objects", "equals", left, right:
            if left is right or left is None:
                return int(left is right)
            return machine.call_virtual(left, "equals", "(Ljava/lang/Object;)Z", right)
        case "Class", "forName", name:
            return machine.class_object(name.value.replace(".", "/"))
        case "System", "arraycopy", source, start, target, at, count:
            return copy_elements(not_null(source).value, start, not_null(target).value, at, count)
        case "Enum", name, *_:
            return enum_method(machine, name, arguments)
    raise NotImplementedError(method.full_name)


def copy_elements(source: list, start: int, target: list, at: int, count: int) -> None:
    if min(start, at, count) < 0 or start + count > len(source) or at + count > len(target):
        raise thrown("ArrayIndexOutOfBoundsException")
    target[at : at + count] = source[start : start + count]


def box_method(machine, type_: str, method, arguments):
    match method.name, *arguments:
        case "valueOf", value:
            box = Object(BOXES[type_], value)
            is_cached = type_ not in "FD" and -128 <= value <= 127
            return machine.shared.setdefault((type_, value), box) if is_cached else box
        case "hashCode", value:
            return primitive_hash(value if method.is_static else value.value, type_)
        case "compare", left, right:
            return primitive_order(left, right, type_)
        case "toString", Object() as this:
            return string(text_of(machine, this.value, type_))
        case "equals", this, other:
            alike = other is not None and other.class_name == this.class_name
            return int(alike and primitive_order(this.value, other.value, type_) == 0)
        case name, this if name.removesuffix("Value") in UNBOXINGS:
            wanted = method.signature.returns
            return this.value if wanted == type_ else convert(this.value, wanted)
    raise NotImplementedError(method.full_name)


def string_method(machine, name: str, types: list[str], arguments):
    match name, *arguments:
        case "valueOf", value:
            return string(text_of(machine, value, types[0]))
        case "toString", this:
            return this
        case "length", this:
            return len(this.value)
        case "charAt", this, index:
            if not 0 <= index < len(this.value):
                raise thrown("StringIndexOutOfBoundsException")
            return ord(this.value[index])
        case "equals", this, other:
            alike = other is not None and other.class_name == this.class_name
            return int(alike and other.value == this.value)
        case "hashCode", this:
            return wrap(sum(ord(unit) * 31**nth for nth, unit in enumerate(this.value[::-1])), "I")
    raise NotImplementedError(f"String.{name}")


def builder_method(machine, name: str, types: list[str], arguments):
    this, *rest = arguments
    if name == "<init>":
        this.value = "" if types in ([], ["I"]) else not_null(rest[0]).value
        return None
    if name == "append":
        added = text_of(machine, rest[0], types[0])
        this.value += added
        return this
    if name == "toString":
        return string(this.value)
    raise NotImplementedError(f"StringBuilder.{name}")


def throwable_method(machine, name: str, arguments):
    this, *rest = arguments
    suppressed = this.fields.setdefault("suppressed", [])
    if name == "<init>":
        this.value = rest[0] if rest else None
    elif name == "addSuppressed":
        suppressed.append(not_null(rest[0]))
    elif name == "getMessage":
        return this.value
    elif name == "getSuppressed":
        return Object("[Ljava/lang/Throwable;", list(suppressed))
    elif name == "toString":
        return string(java_class(this.class_name) + (f": {this.value.value}" if this.value else ""))
    else:
        raise NotImplementedError(f"Throwable.{name}")
    return None


def enum_method(machine, name: str, arguments):
    match name, *arguments:
        case "<init>", this, label, ordinal:
            this.value = label, ordinal
            return None
        case "name" | "toString", this:
            return this.value[0]
        case "ordinal", this:
            return this.value[1]
        case "valueOf", enum, label:
            wanted = not_null(label).value
            for constant in machine.call(enum.value, "values", f"()[L{enum.value};", []).value:
                if constant.value[0].value == wanted:
                    return constant
            raise thrown("IllegalArgumentException")
    raise NotImplementedError(f"Enum.{name}")
