"""A folder of files that any number of scans may use at once. No failure here stops a scan.

A file is written under another name and then renamed, and starts with a digest of its key and
content. So one that is cut short, damaged or misplaced is only a miss. The content is
MessagePack, decoded into declared types; nothing in it is ever run.
"""

import os
import re
import time
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Final, TypeVar

import msgspec

from jarvet_frontend.inputs.errors import describe
from jarvet_frontend.inputs.limits import GB
from jarvet_frontend.inputs.sources import open_regular

MAX_BYTES: Final = 1 * GB
_OURS: Final = re.compile(r"[0-9a-f]{64}\.(?:jarvet|[0-9a-f]{16}\.(part))")
_ABANDONED_SECONDS: Final = 3600
_DIGEST_BYTES: Final = 32

Value = TypeVar("Value")


class Store:
    """`problem` says why the last value could not be kept, if so."""

    def __init__(self, folder: Path, max_bytes: int = MAX_BYTES) -> None:
        self.problem = ""
        self._folder = folder
        self._max_bytes = max_bytes

    def get(self, key: str, kind: type[Value]) -> Value | None:
        path = self._folder / f"{key}.jarvet"
        try:
            descriptor, status = open_regular(str(path))
            with open(descriptor, "rb") as file:
                data = memoryview(file.read() if status.st_size <= self._max_bytes else b"")
            if data[:_DIGEST_BYTES] != _digest(key, data[_DIGEST_BYTES:]):
                return None
            value = msgspec.msgpack.decode(data[_DIGEST_BYTES:], type=kind)
        except (OSError, ValueError, msgspec.DecodeError):
            return None
        # The least recently used go first.
        with suppress(OSError):
            os.utime(path)
        return value

    def put(self, key: str, value: object) -> None:
        try:
            data = msgspec.msgpack.encode(value)
        except UnicodeEncodeError:
            self.problem = "the classes hold text that is not Unicode"
            return
        if len(data) + _DIGEST_BYTES > self._max_bytes:
            self.problem = "the result is larger than the cache"
            return
        part = self._folder / f"{key}.{os.urandom(8).hex()}.part"
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            with part.open("xb") as file:
                file.write(_digest(key, data))
                file.write(data)
            part.replace(self._folder / f"{key}.jarvet")
            self._shrink()
        except OSError as error:
            self.problem = f"{self._folder}: {describe(error)}"
        finally:
            with suppress(OSError):
                part.unlink()

    def _shrink(self) -> None:
        """The folder may be the user's, so only files with our kind of name are touched."""
        files = []
        with os.scandir(self._folder) as entries:
            for entry in entries:
                if name := _OURS.fullmatch(entry.name):
                    # Another scan may have removed it.
                    with suppress(OSError):
                        status = entry.stat(follow_symlinks=False)
                        is_abandoned = time.time() - status.st_mtime > _ABANDONED_SECONDS
                        if name[1] and is_abandoned:
                            os.unlink(entry.path)
                        else:
                            files.append((status.st_mtime_ns, status.st_size, entry.path))
        total = 0
        for _, size, path in sorted(files, reverse=True):
            total += size
            if total > self._max_bytes:
                with suppress(OSError):
                    os.unlink(path)


def is_cache_file(name: str) -> bool:
    return _OURS.fullmatch(name) is not None


def _digest(key: str, data: bytes | memoryview) -> bytes:
    hashed = sha256(key.encode())
    hashed.update(data)
    return hashed.digest()
