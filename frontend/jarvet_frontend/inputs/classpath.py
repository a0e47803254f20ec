"""Turn `--classpath` values into the paths of files and folders.

As with `java`, an element that does not exist is no error: build tools list output folders that
they never made. Unlike `java`, we say so.
"""

import codecs
import os
import re
from collections.abc import Iterator, Sequence

from jarvet_frontend.inputs.errors import InputError, describe, printable
from jarvet_frontend.inputs.limits import MB, too_large

_MAX_LIST_BYTES = 16 * MB

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_JAVA_OPTION = re.compile(r"^(?:-cp|-classpath|--class-path)(?:[\s=]+|$)")
_UNDECODED = re.compile("[\udc80-\udcff]")


def expand_classpath(
    values: Sequence[str | os.PathLike[str]], warnings: list[str]
) -> Iterator[str]:
    """Yield the existing paths in order, and add a warning for each element that names none."""
    for value in values:
        if isinstance(value, str) and value.startswith("@") and not os.path.exists(value):
            lines = _read_list(os.path.expanduser(value[1:]))
            if not lines:
                warnings.append(printable(f"{value[1:]}: the class path list is empty"))
        else:
            lines = [(os.fspath(value), "")]
        for line, place in lines:
            for element in _split(line):
                paths = _resolve(element)
                if not paths:
                    cause = "matches nothing" if "*" in element else "does not exist"
                    warnings.append(printable(f"{element}: class path entry {cause}{place}"))
                yield from paths


def _split(value: str) -> list[str]:
    if os.path.exists(value):  # A real name may contain a separator.
        return [value]
    # Semicolons work everywhere, so that one list serves Windows too.
    parts = re.split(f"[;{os.pathsep}]", _unquote(value))
    return [element for part in parts if (element := _unquote(part))]


def _unquote(text: str) -> str:
    text = text.strip()
    if len(text) > 1 and text[0] in "\"'" and text.find(text[0], 1) == len(text) - 1:
        return text[1:-1]
    return text


def _resolve(element: str) -> list[str]:
    try:
        os.fsencode(element)
    except UnicodeEncodeError:  # An ASCII locale; the names on disk are UTF-8 all the same.
        element = os.fsdecode(element.encode(errors="surrogateescape"))
    for path in (element, os.path.expanduser(element.replace("\\", "/"))):
        if os.path.exists(path):
            return [path]
    if "*" not in path or "\0" in path:
        return []
    import glob

    # Only `*` is special: brackets are common enough in the names of folders.
    matches = sorted(glob.glob("*".join(glob.escape(part) for part in re.split(r"\*+", path))))
    if os.path.basename(path) == "*":  # To `java`, this means the folder's jars.
        return [match for match in matches if match.lower().endswith(".jar")]
    return matches


def _read_list(path: str) -> list[tuple[str, str]]:
    """Read an `@file`: each line that says something, with its place for use in a warning."""
    if not path:
        raise InputError("@", "the name of a file that lists the class path must follow")
    try:
        with open(path, "rb") as file:
            data = file.read(_MAX_LIST_BYTES + 1)
    except OSError as error:
        raise InputError(path, f"cannot read the class path list: {describe(error)}") from None
    if data.startswith(b"PK\x03\x04"):
        raise InputError(path, "an archive, not a list of paths; pass it without the @")
    if len(data) > _MAX_LIST_BYTES:
        raise InputError(path, too_large("a class path list", _MAX_LIST_BYTES))
    lines = []
    for number, line in enumerate(_decode(path, data).splitlines(), 1):
        # Lists that were joined with `cat` have byte-order marks in the middle too.
        line = _JAVA_OPTION.sub("", line.strip("\ufeff\x1a").strip())
        if not line or line.startswith("#"):
            continue
        if _UNDECODED.search(line) and not all(map(_resolve, _split(line))):
            shown = _UNDECODED.sub("?", line)
            raise InputError(path, f"line {number} is not UTF-8 ({shown}); save the file as UTF-8")
        lines.append((line, f" ({path}, line {number})"))
    return lines


def _decode(path: str, data: bytes) -> str:
    encoding = next((name for marks, name in _BYTE_ORDER_MARKS if data.startswith(marks)), None)
    if encoding is None and b"\0" in data:  # UTF-16 without a mark: every other byte is zero.
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding) if encoding else data.decode(errors="surrogateescape")
    except UnicodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(path, "not a text file; list one class path entry per line, as UTF-8")
    return text
