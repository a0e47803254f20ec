"""The nearest valid name, for a message about one that is not."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """Empty if none is near enough. Case is ignored."""
    by_lower = {each.lower(): each for each in sorted(known)}
    found = get_close_matches(name.lower(), by_lower, 1, cutoff)
    return by_lower[found[0]] if found else ""


def hint(name: str, known: Iterable[str]) -> str:
    """The end of a message: the name that was probably meant, or else the choices."""
    names = list(dict.fromkeys(known))
    longer = (each for each in names if name and each.startswith(name.lower()))
    near = nearest(name, names) or next(longer, "")
    if near:
        return f"; did you mean {near}?"
    return f"; the choices are {', '.join(names)}" if names else ""
