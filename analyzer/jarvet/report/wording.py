"""Words and names as every format writes them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Final

if TYPE_CHECKING:
    from jarvet.findings import Fault, ScanResult, Skipped, Suppression

CLASSPATH_ADVICE: Final = (
    "Add their jars with --classpath to follow data through their code and to know their "
    "supertypes. Until then, only the built-in models describe them."
)
_MOST_ALIKE: Final = 3
_SKIPPED_KINDS: Final = {
    "archive": "archives",
    "file": "files",
    "class": "classes",
    "method": "methods",
    "query": "queries",
}


def printable(text: str) -> str:
    """`text` with control characters, invisible ones and lone surrogates written as escapes.

    A class file may put any of them in a name (JVMS 4.2.2), where they would drive the terminal
    or fail to encode as UTF-8.
    """
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def code_lines(code: str) -> list[str]:
    """The printable lines of an example in a rule."""
    return [printable(line.expandtabs(4)) for line in code.strip("\n").splitlines()]


def paragraph(text: str) -> str:
    """Prose from a rule file, where it may span lines, as one printable line."""
    return printable(" ".join(text.split()))


def sentence(text: str) -> str:
    text = paragraph(text)
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "!", "?")) else ".")


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def missing_classes(count: int) -> str:
    verb = "is" if count == 1 else "are"
    return f"{counted(count, 'class', 'classes')} that the targets use {verb} missing"


def skipped_counts(kinds: Iterable[str]) -> str:
    """`2 classes, 1 method`, given the kind of each thing that was skipped."""
    counts = Counter(kinds)
    return ", ".join(
        counted(counts[kind], kind, many) for kind, many in _SKIPPED_KINDS.items() if counts[kind]
    )


def short_method(method: str) -> str:
    """`Shop.add` for `com.acme.Shop.add(java.lang.String,int)`."""
    return ".".join(method.partition("(")[0].split(".")[-2:])


def position(file: str, line: int) -> str:
    return f"{file}:{line}" if line > 0 else file


def first_alike(skipped: Sequence["Skipped"]) -> list["Skipped"]:
    """A large jar has hundreds of queries with one reason, which would bury the rest."""
    alike = Counter[str]()
    kept = []
    for item in skipped:
        alike[item.reason] += item.kind == "query"
        if alike[item.reason] <= _MOST_ALIKE:
            kept.append(item)
    return kept


def comparison(result: "ScanResult") -> str:
    """How the findings stand to the baseline, and how many are suppressed. It may be empty."""
    parts = []
    if result.fixed is not None:
        new = sum(each.baseline == "new" for each in result.findings)
        old = len(result.findings) - new
        fixed = "fixed ones not counted" if result.faults else f"{result.fixed:,} fixed"
        parts.append(f"Against the baseline: {new:,} new, {old:,} unchanged, {fixed}.")
    if result.suppressed:
        parts.append(f"Suppressed: {counted(len(result.suppressed), 'finding')}.")
    return " ".join(parts)


def refuted(count: int) -> str:
    return f"Refuted: {counted(count, 'candidate')} with no path that can run"


def fault(item: "Fault") -> str:
    return f"{item.what} ({item.during}): {item.error}"


def incomplete(faults: Sequence["Fault"]) -> str:
    return f"{counted(len(faults), 'internal error')}, so findings may be missing"


def suppression(wish: "Suppression") -> str:
    return f"{wish.origin} suppresses {', '.join(wish.rules) or 'every rule'}"
