"""Name reports and copies, so that any file system takes them."""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Final

# What Windows forbids, and a start that would hide a file or read as a flag.
_AWKWARD: Final = re.compile(r'[<>:"/\\|?*]|^[.-]')
_DEVICE: Final = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)", re.IGNORECASE)
_EXTENSION: Final = re.compile(r"\.\w{1,10}", re.ASCII)
# File systems take 255, and a hash and `.sarif` may follow.
_MOST_BYTES: Final = 200


def report_names(paths: Sequence[str]) -> list[str]:
    """Each file's name without its extension. Those that clash all get a hash of their path.

    A number would depend on the other artifacts, and on their order.
    """
    paths = [os.fsencode(each).decode(errors="surrogateescape") for each in paths]
    names = [_portable(PurePosixPath(path).stem) for path in paths]
    # A name with a hash can clash in turn, with a file that is called just that.
    for digits in (8, 16):
        counts = Counter(map(_folded, names))
        names = [
            name if counts[_folded(name)] == 1 else f"{name}-{_hash(path)[:digits]}"
            for name, path in zip(names, paths, strict=True)
        ]
    return names


def copy_name(path: str) -> str:
    """For a worker's copy of a file. It keeps the extension, which tells a jar from an ear."""
    file = PurePosixPath(path.replace("\\", "/"))
    extension = file.suffix if _EXTENSION.fullmatch(file.suffix) else ""
    return on_disk(_portable(file.stem) + extension)


def on_disk(name: str) -> str:
    """Names are UTF-8 on disk, also where the locale is ASCII."""
    return os.fsdecode(name.encode())


def _portable(name: str) -> str:
    """A name like `name` that Linux, macOS and Windows all allow."""
    name = _AWKWARD.sub("_", "".join(char if char.isprintable() else "_" for char in name))
    name = name.encode()[:_MOST_BYTES].decode(errors="ignore")
    return f"_{name}" if not name or _DEVICE.match(name) else name


def _folded(name: str) -> str:
    """macOS and Windows take names for the same that differ only in case or in composition."""
    return unicodedata.normalize("NFD", name).casefold()


def _hash(path: str) -> str:
    return hashlib.sha256(path.encode(errors="backslashreplace")).hexdigest()
