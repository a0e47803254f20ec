"""Suppressions from `// jarvet: ignore[rule] reason` in the sources of the targets."""

import re
from functools import partial

from jarvet.findings import Finding, Suppression
from jarvet.scan.suppression.outline import Outline
from jarvet.scan.suppression.scopes import FindSource, Scoped

_MARK = re.compile(r"//\s*jarvet:\s*ignore")
_REST = re.compile(r"\s*\[([^\]]*)\][\s:-]*(.*)")


def from_comments(files: list[str], find_source: FindSource) -> tuple[list[Scoped], list[str]]:
    """The suppressions, and a warning for each comment that fails to be one."""
    found: list[tuple[int, Scoped]] = []
    warnings = []
    for file in files:
        text = _text(file, find_source)
        if not _MARK.search(text):
            continue
        outline = Outline(text, is_java=file.endswith(".java"))
        for line, comment in outline.comments:
            if not (mark := _MARK.search(comment)):
                continue
            # It went with code that is now commented out.
            if mark.start() and text.split("\n")[line - 1].lstrip().startswith("//"):
                continue
            rest = _REST.match(comment, mark.end())
            rules = tuple(filter(None, map(str.strip, rest[1].split(",")))) if rest else ()
            if rest is None or not rules:
                warnings.append(
                    f"{file}:{line}: this comment names no rule and suppresses nothing; "
                    "write // jarvet: ignore[RULE] REASON"
                )
                continue
            lines = outline.reach(line)
            suppression = Suppression(f"{file}:{line}", rules, rest[2].strip())
            found.append((len(lines), Scoped(suppression, partial(_covers, file, lines))))
    return [each for _, each in sorted(found, key=lambda row: row[0])], warnings


def _covers(file: str, lines: range, finding: Finding) -> bool:
    return finding.place.line in lines and finding.place.file == file


def _text(file: str, find_source: FindSource) -> str:
    path = find_source(file)
    try:
        data = b"" if path is None else path.read_bytes()
    except OSError:
        return ""
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")
