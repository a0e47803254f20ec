"""The methods of `String`, on constants. Java counts and compares UTF-16 code units."""

import re
from typing import Final

from jarvet.values.arithmetic import wrap
from jarvet.values.lattice import STRING_CLASS, UNKNOWN, Boxed, Instance, Value

SOME_STRING: Final = Instance(STRING_CLASS)
# A string that doubles at each statement must not fill the memory.
_LONGEST: Final = 1 << 16
_ASTRAL: Final = re.compile("[\U00010000-\U0010ffff]")
_TRIMMED: Final = "".join(map(chr, range(0x21)))

METHODS: Final = frozenset(
    """charAt compareTo concat contains contentEquals endsWith equalsIgnoreCase hashCode indexOf
    intern isEmpty lastIndexOf length replace startsWith substring toLowerCase toString toUpperCase
    trim""".split()  # noqa: SIM905
)


def code_units(text: str) -> str:
    return text if text.isascii() else _ASTRAL.sub(_surrogates, text)


def _surrogates(match: re.Match[str]) -> str:
    high, low = divmod(ord(match[0]) - 0x10000, 0x400)
    return chr(0xD800 + high) + chr(0xDC00 + low)


def string(units: str) -> Value:
    """The constant as the IR would write it, with its surrogate pairs joined."""
    if len(units) > _LONGEST:
        return SOME_STRING
    if units.isascii():
        return units
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "surrogatepass")


def text_of(value: Value, type_: str) -> str | None:
    """What `String.valueOf` gives, if that is known."""
    if isinstance(value, Boxed):
        return text_of(value.value, value.type)
    if isinstance(value, int):
        if type_ == "Z":
            return "true" if value else "false"
        return chr(value & 0xFFFF) if type_ == "C" else str(value)
    if value is None:
        return "null"
    return value if isinstance(value, str) else None


def call(name: str, receiver: str, arguments: list[Value]) -> Value:
    """Unknown also where the method would throw."""
    text = code_units(receiver)
    given = [code_units(each) if isinstance(each, str) else each for each in arguments]
    result = _edit(name, text, given)
    return _inspect(name, text, given) if result is None else string(result)


def _edit(name: str, text: str, arguments: list[Value]) -> str | None:
    match name, arguments:
        case "toString" | "intern", []:
            return text
        case "trim", []:
            return text.strip(_TRIMMED)
        case "concat", [str(other)]:
            return text + other
        case "substring", [int(start)] if 0 <= start <= len(text):
            return text[start:]
        case "substring", [int(start), int(end)] if 0 <= start <= end <= len(text):
            return text[start:end]
        case "replace", [int(old), int(new)]:
            return text.replace(chr(old & 0xFFFF), chr(new & 0xFFFF))
        case "replace", [str(old), str(new)] if len(text) * len(new) <= _LONGEST:
            return text.replace(old, new)
        # In ASCII only the letter i depends on the locale.
        case "toLowerCase", _ if text.isascii() and "I" not in text:
            return text.lower()
        case "toUpperCase", _ if text.isascii() and "i" not in text:
            return text.upper()
    return None


def _inspect(name: str, text: str, arguments: list[Value]) -> Value:
    match name, arguments:
        case "length", []:
            return len(text)
        case "isEmpty", []:
            return int(not text)
        case "charAt", [int(index)] if 0 <= index < len(text):
            return ord(text[index])
        case "hashCode", []:
            code = 0
            for unit in text:
                code = (31 * code + ord(unit)) & 0xFFFFFFFF
            return wrap(code, "I")
        case "contentEquals", [str(other)]:
            return int(text == other)
        case "equalsIgnoreCase", [str(other)] if text.isascii() and other.isascii():
            return int(text.lower() == other.lower())
        case "contains", [str(other)]:
            return int(other in text)
        case "startsWith", [str(other)]:
            return int(text.startswith(other))
        case "startsWith", [str(other), int(start)]:
            return int(start >= 0 and text.startswith(other, start))
        case "endsWith", [str(other)]:
            return int(text.endswith(other))
        case "compareTo", [str(other)]:
            gaps = (ord(a) - ord(b) for a, b in zip(text, other, strict=False) if a != b)
            return next(gaps, len(text) - len(other))
        case "indexOf" | "lastIndexOf", [int(point), *rest] if 0 <= point <= 0x10FFFF:
            return _find(name, text, [code_units(chr(point)), *rest])
    return _find(name, text, arguments)


def _find(name: str, text: str, arguments: list[Value]) -> Value:
    match name, arguments:
        case "indexOf", [str(other)]:
            return text.find(other)
        case "indexOf", [str(other), int(start)]:
            return text.find(other, min(max(start, 0), len(text)))
        case "lastIndexOf", [str(other)]:
            return text.rfind(other)
        case "lastIndexOf", [str(other), int(start)]:
            return -1 if start < 0 else text.rfind(other, 0, start + len(other))
    return UNKNOWN
