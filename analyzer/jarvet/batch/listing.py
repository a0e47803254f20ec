"""Read a list of paths, as editors, shells and spreadsheets save one."""

import codecs
import os
import re
import sys
from typing import Final

from jarvet_frontend.inputs.diagnosis import CLASS_MAGIC
from jarvet_frontend.inputs.errors import InputError, describe
from jarvet_frontend.inputs.limits import MB, too_large

STDIN: Final = "-"

_MOST_BYTES: Final = 256 * MB
_LINE_END: Final = re.compile(r"\r\n|\r|\n")
_UNDECODED: Final = re.compile("[\udc80-\udcff]")


def read_list(name: str) -> list[str]:
    """The paths that it names, as this process can open them. They need not exist."""
    origin = "standard input" if name == STDIN else name
    paths = []
    for number, line in enumerate(_LINE_END.split(_decode(origin, _read(name, origin))), 1):
        # Lists that were joined with `cat` have byte-order marks in the middle too.
        line = line.strip("\ufeff\x1a").strip()
        if line.startswith("#") or not (line := _unquoted(line)):
            continue
        path = _resolve(line, os.path.dirname(name))
        if _UNDECODED.search(line) and not os.path.lexists(path):
            shown = _UNDECODED.sub("?", line)
            raise InputError(origin, f"line {number} is not UTF-8 ({shown}); save it as UTF-8")
        paths.append(path)
    if not paths:
        raise InputError(origin, "the list names no artifact")
    return paths


def _read(name: str, origin: str) -> bytes:
    if name == STDIN and sys.stdin is None:
        raise InputError(origin, "is closed")
    try:
        if name == STDIN:
            data = sys.stdin.buffer.read(_MOST_BYTES + 1)
        else:
            with open(name, "rb") as file:
                data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(origin, describe(error)) from None
    if data.startswith((b"PK\x03\x04", CLASS_MAGIC)):
        raise InputError(origin, "an artifact, not a list or a folder of them; use jarvet scan")
    if len(data) > _MOST_BYTES:
        raise InputError(origin, too_large("a list", _MOST_BYTES))
    return data


def _decode(origin: str, data: bytes) -> str:
    try:
        text = data.decode(_encoding(data), "surrogateescape")
    except UnicodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(origin, "not a text file; list one path on each line, as UTF-8")
    return text


def _encoding(data: bytes) -> str:
    # UTF-32 first: its little-endian mark begins with that of UTF-16.
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows by its line ends and dots. `find -print0` has neither form.
    if len(data) % 2 == 0 and data.count(0) * 4 > len(data):
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    return "utf-8"


def _unquoted(line: str) -> str:
    is_quoted = len(line) > 1 and line[0] in "\"'" and line[-1] == line[0]
    return line[1:-1] if is_quoted else line


def _resolve(line: str, folder: str) -> str:
    try:
        os.fsencode(line)
    except UnicodeEncodeError:  # An ASCII locale; the names on disk are UTF-8 all the same.
        line = os.fsdecode(line.encode(errors="surrogateescape"))
    spellings = (line, os.path.expanduser(line.replace("\\", "/")))
    # The working folder serves `find lib > /tmp/list`, and lists that come through a pipe.
    candidates = [os.path.join(base, each) for base in (folder, "") for each in spellings]
    return next(filter(os.path.lexists, candidates), candidates[0])
