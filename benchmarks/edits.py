"""Seeded edits of class files, as a developer's might compile, for measuring and testing rescans.

Each gives None for a class that has no place for it. The result need not pass the JVM's verifier.
"""

import struct
from collections.abc import Callable, Iterator
from random import Random
from typing import Final

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile import pool as tags
from jarvet_frontend.classfile.instructions import decode
from jarvet_frontend.classfile.pool import Pool, u2, u4

Edit = Callable[[bytes, Random], bytes | None]

# ifeq and ifne, ifnull and ifnonnull, iconst_0 and iconst_1.
_OPPOSITES: Final = {0x99: 0x9A, 0x9A: 0x99, 0xC6: 0xC7, 0xC7: 0xC6, 0x03: 0x04, 0x04: 0x03}
# aload_0 to aload_3, as aconst_null.
_NULLS: Final = dict.fromkeys(range(0x2A, 0x2E), 0x01)
_INVOKES: Final = range(0xB6, 0xBA)


def negate(data: bytes, random: Random) -> bytes | None:
    """Turn one test or flag round."""
    return _replace_opcode(data, random, _OPPOSITES)


def pass_null(data: bytes, random: Random) -> bytes | None:
    return _replace_opcode(data, random, _NULLS)


def redirect_call(data: bytes, random: Random) -> bytes | None:
    """To another method of the same descriptor that the class names."""
    pool = Pool(data)
    named = [i for i in range(pool.count) if pool.tag(i) in (tags.METHOD, tags.INTERFACE_METHOD)]
    choices = [
        (at + 1, other)
        for at in _instructions(data)
        if data[at] in _INVOKES and (called := pool.method(u2(data, at + 1))).name != "<init>"
        for other in named
        if (ref := pool.method(other)) != called
        and (ref.descriptor, ref.name == "<init>") == (called.descriptor, False)
    ]
    return _put(data, *random.choice(choices)) if choices else None


def rename(data: bytes, random: Random) -> bytes | None:
    """Change a letter in the name of a member, or in a string."""
    pool = Pool(data)
    members = (tags.FIELD, tags.METHOD, tags.INTERFACE_METHOD)
    texts = [pool.member_name(i) for i in range(pool.count) if pool.tag(i) in members]
    texts += [pool.text(u2(data, at + 2)) for at in _members(data)]
    texts += [str(pool.value(i)) for i in range(pool.count) if pool.tag(i) == tags.STRING_TAG]
    texts = [each for each in texts if each.isascii() and each[-1:].isalnum()]
    if not texts:
        return None
    text = random.choice(texts).encode()
    entry = struct.pack(">BH", tags.UTF8, len(text)) + text
    return data.replace(entry, entry[:-1] + b"_", 1)


def change_access(data: bytes, random: Random) -> bytes | None:
    at = random.choice([Pool(data).end, *_members(data)])
    flags = u2(data, at)
    hidden = flags & ~(access.PROTECTED | access.PRIVATE) ^ access.PUBLIC
    return _put(data, at, random.choice([flags ^ access.FINAL, hidden]))


def change_supertype(data: bytes, random: Random) -> bytes | None:
    """To another class that it names."""
    pool = Pool(data)
    at = random.choice([4, *range(8, 8 + 2 * u2(data, pool.end + 6), 2)]) + pool.end
    classes = [
        index
        for index in range(pool.count)
        if pool.tag(index) == tags.CLASS_TAG
        and index not in (u2(data, at), u2(data, pool.end + 2))
        and not pool.class_name(index).startswith("[")
    ]
    return _put(data, at, random.choice(classes)) if classes else None


def insert_line(data: bytes, random: Random) -> bytes | None:
    """Move all code from one line on down by one."""
    pool, rows = Pool(data), list[int]()
    for _, end in _codes(data):
        for at, _ in _attributes(data, end + 2 + 8 * u2(data, end), pool, "LineNumberTable"):
            rows += range(at + 4, at + 4 + 4 * u2(data, at), 4)
    if not rows:
        return None
    first = u2(data, random.choice(rows))
    edited = bytearray(data)
    for at in rows:
        if first <= u2(data, at) < 0xFFFF:
            struct.pack_into(">H", edited, at, u2(data, at) + 1)
    return bytes(edited)


def edit_method(data: bytes, random: Random) -> bytes | None:
    """The usual commit: other behaviour in one method, and the lines after it moved."""
    edited = negate(data, random)
    return None if edited is None else insert_line(edited, random) or edited


EDITS: Final[tuple[Edit, ...]] = (
    negate,
    pass_null,
    redirect_call,
    rename,
    change_access,
    change_supertype,
    insert_line,
)


def _put(data: bytes, at: int, number: int) -> bytes:
    return data[:at] + struct.pack(">H", number) + data[at + 2 :]


def _replace_opcode(data: bytes, random: Random, table: dict[int, int]) -> bytes | None:
    places = [at for at in _instructions(data) if data[at] in table]
    if not places:
        return None
    at = random.choice(places)
    return data[:at] + bytes([table[data[at]]]) + data[at + 1 :]


def _instructions(data: bytes) -> list[int]:
    pool = Pool(data)
    return [
        start + each.pc for start, end in _codes(data) for each in decode(data[start:end], pool)
    ]


def _codes(data: bytes) -> Iterator[tuple[int, int]]:
    pool = Pool(data)
    for member in _members(data):
        for at, _ in _attributes(data, member + 6, pool, "Code"):
            yield at + 8, at + 8 + u4(data, at + 4)


def _members(data: bytes) -> Iterator[int]:
    """Where each field and method starts."""
    pool = Pool(data)
    at = pool.end + 8 + 2 * u2(data, pool.end + 6)
    for _table in ("fields", "methods"):
        count, at = u2(data, at), at + 2
        for _ in range(count):
            yield at
            at = max([at + 8, *[end for _, end in _attributes(data, at + 6, pool)]])


def _attributes(data: bytes, at: int, pool: Pool, name: str = "") -> Iterator[tuple[int, int]]:
    count, at = u2(data, at), at + 2
    for _ in range(count):
        end = at + 6 + u4(data, at + 2)
        if name in ("", pool.text(u2(data, at))):
            yield at + 6, end
        at = end
