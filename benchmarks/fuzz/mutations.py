"""Changes that know a little of the formats, and so get past the syntax that random bytes break."""

import re
from random import Random
from typing import Final

_WORD: Final = re.compile(rb"\w+|[^\w\s]")
_VALUE: Final = re.compile(rb'(?<=[=:] )(?:"[^"\n]*"|\w+|\[[^][]*\]|\{[^{}]*\})')
_VALUES: Final = (
    *rb'"" [] {} [[]] [{}] [""] 0 -1 1.5 1e999 nan true null 1979-05-27 "\u0000" "\ud800"'.split(),
    *'"*" "{,}" "(" "a.b(" "arg²" "arg99999999999999999999" "İ" "@"'.encode().split(),
)
# One of these, many times over, finds recursion, backtracking and Python's limit on digits.
_REPEATED: Final = (b"9", b"f", b"(", b"[", b"!", b"-", b"a.", b"{a,b}", b"[]", b"*", b"a|", b" ")
_EDGES: Final = (b"\0", b"\xff", b"\0\0", b"\xff\xff", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f")


def mutated(reader: str, data: bytes, chance: Random) -> bytes:
    if len(data) < 2:
        return data
    if reader in ("classes", "archives"):
        at = chance.randrange(len(data))
        patch = chance.choice([chance.choice(_EDGES), bytes([data[at] ^ 1 << chance.randrange(8)])])
        return data[:at] + patch + data[at + len(patch) :]
    return data[:1] + _mutated_text(data[1:], chance)


def _mutated_text(text: bytes, chance: Random) -> bytes:
    pattern = chance.choice([_WORD, _VALUE])
    parts = list(pattern.finditer(text)) or list(_WORD.finditer(text))
    if not parts:
        return text
    part, other = chance.choice(parts), chance.choice(parts)
    new = chance.choice([b"", other[0], other[0], chance.choice(_VALUES), chance.choice(_VALUES)])
    if chance.random() < 0.15:
        unit = chance.choice([chance.choice(_REPEATED), text[part.start() : part.end() + 6]])
        new = (unit * chance.choice([2, 40, 5000]))[:6000] + chance.choice([b"", part[0]])
    return text[: part.start()] + new + text[part.end() :]
