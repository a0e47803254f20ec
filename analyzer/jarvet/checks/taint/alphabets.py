"""Which ASCII characters a Java regular expression can match.

Where a pattern is not understood, each answer errs towards a finding.
"""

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
    "Cntrl": r"\x00-\x1f\x7f",
    "Digit": "0-9",
    "L": "a-zA-Z",
    "Lower": "a-z",
    "N": "0-9",
    "Punct": r"!-/:-@\x5b-`{-~",
    "Space": r"\s",
    "Upper": "A-Z",
    "XDigit": "0-9a-fA-F",
}
_ATOM: Final = re.compile(
    r"""(?P<syntax>\(\?(?:<\w+>|[:=!>]|<[=!]|[imsu]+[):])|\{\d+,?\d*\}|\\[bBAzZ]|[()|^$*+?])
    | \[\^?\]?(?:\\.|[^\]\\])*\] | \\p\{\w+\} | \\x\w\w | \\u\w{4} | \\. | .""",
    re.VERBOSE | re.DOTALL,
)
# Python reads these otherwise: octal escapes, vertical space, quoting, and flags such as (?x).
_FOREIGN: Final = re.compile(r"\\[0vQ]|\(\?[imsu]*[-xdU]")
_IGNORE_CASE: Final = re.compile(r"\(\?[msu]*i")
_GROUPS: Final = ("(", "(?:")


def _atoms(pattern: str) -> list[re.Match[str]] | None:
    return None if _FOREIGN.search(pattern.replace("\\\\", "")) else list(_ATOM.finditer(pattern))


@cache
def matched_characters(pattern: str) -> frozenset[str]:
    """Those that a text can contain if the pattern matches all of it."""
    atoms = _atoms(pattern)
    found: set[str] = set()
    for atom in atoms or []:
        matched = frozenset[str]() if atom["syntax"] else _characters(atom[0])
        if matched is None:
            return ASCII
        found |= matched
    if _IGNORE_CASE.search(pattern):
        found |= {each.swapcase() for each in found}
    return ASCII if atoms is None else frozenset(found)


@cache
def found_characters(pattern: str) -> frozenset[str]:
    """Those that a text can contain if a search finds the pattern in it."""
    choices = _choices(pattern)
    is_anchored = bool(choices) and all(
        each[:1] in (["^"], ["\\A"]) and each[-1:] in (["$"], ["\\z"]) for each in choices
    )
    if not is_anchored or re.search(r"\(\?[isu]*m", pattern):
        return ASCII
    # A dollar also matches before a last line break, which then has nothing after it.
    return matched_characters(pattern)


@cache
def removed_characters(pattern: str) -> frozenset[str]:
    """Those of which none is left once all matches are replaced."""
    removed: set[str] = set()
    for first, *rest in [choice or ["^"] for choice in _choices(pattern)]:
        # A full stop does not match line breaks.
        matched = (_characters(first) or frozenset()) - set("\r\n" if first == "." else "")
        if rest in ([], ["+"], ["*"]):
            removed |= matched
        # A choice that can match nothing wins over all that follow it.
        if not matched or (rest[:1] not in ([], ["+"]) and rest[0][0] in "*?{"):
            break
    if _IGNORE_CASE.search(pattern):
        removed -= {each for each in removed if each.swapcase() not in removed}
    return frozenset(removed)


def literal_text(pattern: str) -> str | None:
    """The one text that it matches."""
    atoms = _atoms(pattern) or []
    sets = [None if atom["syntax"] else _characters(atom[0]) for atom in atoms]
    singles = [min(each) for each in sets if each is not None and len(each) == 1]
    return "".join(singles) if atoms and len(singles) == len(atoms) else None


def _choices(pattern: str) -> list[list[str]]:
    """The atoms of each outermost alternative, without leading flags or a group around all."""
    atoms = [atom[0] for atom in _atoms(pattern) or []]
    if atoms and re.fullmatch(r"\(\?\w+\)", atoms[0]):
        del atoms[0]
    if atoms and atoms[0] in _GROUPS and ")" in atoms and atoms.index(")") == len(atoms) - 1:
        atoms = atoms[1:-1]
    choices: list[list[str]] = [[]]
    depth = 0
    for atom in atoms:
        depth += atom.startswith("(") - (atom[0] in "()" and atom.endswith(")"))
        if atom == "|" and not depth:
            choices.append([])
        else:
            choices[-1].append(atom)
    return choices if atoms else []


def _characters(atom: str) -> frozenset[str] | None:
    # Python knows neither these names, nor classes inside classes.
    if "&&" in atom or "[" in re.sub(r"\\.", "", atom)[atom.startswith("[") :]:
        return None
    atom = f"[{atom}]" if atom.startswith("\\p") else atom
    atom = re.sub(r"\\p\{(\w+)\}", lambda name: _CLASSES.get(name[1], name[0]), atom)
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = re.compile(atom, re.ASCII | re.DOTALL)
    except re.error:
        return None
    return frozenset(filter(compiled.fullmatch, ASCII))
