"""Which ASCII characters a Java regular expression can match."""

import re
import string
import warnings
from functools import cache
from typing import Final

ASCII: Final = frozenset(map(chr, range(128)))
WORD: Final = frozenset(string.ascii_letters + string.digits + "_-")

_CLASSES: Final = {
    "Alnum": "a-zA-Z0-9",
    "Alpha": "a-zA-Z",
    "Digit": "0-9",
    "L": "a-zA-Z",
    "Lower": "a-z",
    "N": "0-9",
    "Upper": "A-Z",
    "XDigit": "0-9a-fA-F",
}
_ATOM: Final = re.compile(
    r"""(?P<syntax>\(\?(?:<\w+>|[:=!>]|<[=!]|[imsu]+[):])|\{\d+,?\d*\}|\\[bBAzZ]|[()|^$*+?])
    | \[\^?\]?(?:\\.|[^\]\\])*\] | \\p\{\w+\} | \\[xu][0-9a-fA-F]+ | \\. | .""",
    re.VERBOSE | re.DOTALL,
)


@cache
def matched_characters(pattern: str) -> frozenset[str]:
    """All of ASCII for a pattern that is not understood."""
    found: set[str] = set()
    for atom in _ATOM.finditer(pattern):
        matched = frozenset[str]() if atom["syntax"] else _characters(atom[0])
        if matched is None:
            return ASCII
        found |= matched
    return frozenset(found)


@cache
def removed_characters(pattern: str) -> frozenset[str]:
    """Those of which none is left once all matches are replaced."""
    removed: set[str] = set()
    atoms = [atom[0] for atom in _ATOM.finditer(pattern) if atom[0] not in "()"]
    for choice in "\0".join(atoms).split("\0|\0"):
        first, *rest = choice.split("\0")
        if rest in ([], ["+"], ["*"]):
            removed |= _characters(first) or frozenset()
    return frozenset(removed)


def _characters(atom: str) -> frozenset[str] | None:
    # Python knows neither these names, nor classes inside classes.
    if "&&" in atom or "[" in atom[1:].replace("\\[", ""):
        return None
    atom = f"[{atom}]" if atom.startswith("\\p") else atom
    atom = re.sub(r"\\p\{(\w+)\}", lambda name: _CLASSES.get(name[1], name[0]), atom)
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = re.compile(atom, re.ASCII | re.DOTALL)
    except re.error:
        return None
    return frozenset(filter(compiled.fullmatch, ASCII))
