"""The JVM's arithmetic (JVMS 2.8, 6.5) on Python's numbers."""

import math
import operator
import struct

BITS = {"B": 8, "S": 16, "I": 32, "J": 64}
PLAIN = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
}


def wrap(value: int, type_: str) -> int:
    if type_ == "C":
        return value & 0xFFFF
    half = 1 << BITS[type_] - 1
    return (value + half) % (2 * half) - half


def single(value: float) -> float:
    try:
        return struct.unpack(">f", struct.pack(">f", value))[0]
    except OverflowError:
        return math.copysign(math.inf, value)


def fit(value, kind: str):
    return value if kind == "D" else single(value) if kind == "F" else wrap(value, kind)


def binary(name: str, left, right, kind: str):
    """Raises ZeroDivisionError where the JVM throws ArithmeticException."""
    if name in PLAIN:
        return fit(PLAIN[name](left, right), kind)
    if name.startswith("cmp"):
        if math.isnan(left) or math.isnan(right):
            return {"cmpl": -1, "cmpg": 1}[name]
        return (left > right) - (left < right)
    if kind in "FD":
        return fit({"div": divide, "rem": remainder}[name](left, right), kind)
    if name in ("div", "rem"):
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return wrap(quotient if name == "div" else left - quotient * right, kind)
    distance = right % BITS[kind]
    if name == "ushr":
        left %= 1 << BITS[kind]
    return wrap(left << distance if name == "shl" else left >> distance, kind)


def divide(left: float, right: float) -> float:
    return left * math.copysign(math.inf, right) if right == 0 else left / right


def remainder(left: float, right: float) -> float:
    return math.nan if right == 0 or math.isinf(left) else math.fmod(left, right)


def convert(value, type_: str):
    if type_ == "F" and isinstance(value, int):
        # Going through a double would round twice. A sticky low bit makes the first time harmless.
        excess = max(abs(value).bit_length() - 53, 0)
        kept, lost = divmod(abs(value), 1 << excess)
        return single(math.copysign((kept | bool(lost)) << excess, value))
    if type_ in "FD":
        return fit(float(value), type_)
    if isinstance(value, int):
        return wrap(value, type_)
    limit = 1 << BITS[type_] - 1
    return 0 if math.isnan(value) else int(max(-limit, min(value, limit - 1)))


def bits(value: float, type_: str) -> int:
    """As `floatToIntBits` and `doubleToLongBits`, which know only one NaN."""
    packed = struct.pack(">f" if type_ == "F" else ">d", math.nan if math.isnan(value) else value)
    return int.from_bytes(packed, signed=True)
