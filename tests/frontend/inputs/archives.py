"""Build small archives and folders, and name what was loaded from them."""

import io
import struct
import zipfile
from pathlib import Path

from jarvet_frontend.inputs.entries import Inputs

STORED = zipfile.ZIP_STORED
DEFLATED = zipfile.ZIP_DEFLATED
SCRIPT = b'#!/bin/sh\nexec java -jar "$0" "$@"\n'
_DIRECTORY_FIELDS = {"flags": (8, "<H"), "crc": (16, "<I"), "size": (24, "<I")}


def klass(label: str = "") -> bytes:
    """Enough of a class file for this package, which never parses one."""
    return b"\xca\xfe\xba\xbe\0\0\0\x34\0\x01" + label.encode()


def jar(entries: dict[str, bytes], method: int = DEFLATED) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in entries.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def library(name: str) -> bytes:
    return jar({f"{name}.class": klass(name)})


def declare(archive: bytes, name: str, **fields: int) -> bytes:
    """Overwrite fields of an entry's header in the central directory."""
    data = bytearray(archive)
    header = data.rindex(name.encode()) - 46
    for field, value in fields.items():
        offset, form = _DIRECTORY_FIELDS[field]
        struct.pack_into(form, data, header + offset, value)
    return bytes(data)


def write(path: str | Path, data: bytes) -> str:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(data)
    return str(path)


def tree(root: str, files: dict[str, bytes]) -> str:
    for name, data in files.items():
        write(Path(root, name), data)
    return root


def labels(inputs: Inputs) -> list[str]:
    return [entry.read().removeprefix(klass()).decode() for entry in inputs.targets]
