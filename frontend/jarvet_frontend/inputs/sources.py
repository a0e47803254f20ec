"""Random access to the bytes of an archive, wherever it lies, in bounded memory.

An archive is a file on disk, a slice of another archive (a stored entry), or a deflated entry of
one. Every read names its position, so forked workers can share a descriptor. Failures are OSError.
"""

import os
import stat
import sys
import zlib
from collections import OrderedDict
from typing import Protocol

from jarvet_frontend.inputs.limits import MB

MAX_OPEN_FILES = 64  # macOS gives a process 256 by default.
CACHE_BYTES = 128 * MB
BLOCK_BYTES = 1 * MB
_FEED_BYTES = 32 * 1024

# Without O_NONBLOCK, opening a FIFO waits for a writer for ever.
_OPEN_FLAGS = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)


class Source(Protocol):
    size: int

    def read_at(self, offset: int, count: int) -> bytes:
        """Read `count` bytes from `offset`, or as many as there are."""
        ...


class Pool:
    """The descriptors and inflated blocks of one run; the least recently used go first."""

    def __init__(self) -> None:
        self._descriptors: OrderedDict[DiskFile, int] = OrderedDict()
        self._blocks: OrderedDict[tuple[Inflated, int], bytes] = OrderedDict()
        self._cached_bytes = 0

    def descriptor(self, file: "DiskFile") -> int:
        if file in self._descriptors:
            self._descriptors.move_to_end(file)
        else:
            if len(self._descriptors) >= MAX_OPEN_FILES:
                os.close(self._descriptors.popitem(last=False)[1])
            self._descriptors[file] = file.open()
        return self._descriptors[file]

    def cached(self, owner: "Inflated", index: int) -> bytes | None:
        block = self._blocks.get((owner, index))
        if block is not None:
            self._blocks.move_to_end((owner, index))
        return block

    def cache(self, owner: "Inflated", index: int, block: bytes) -> None:
        self._blocks[owner, index] = block
        self._cached_bytes += len(block)
        while self._cached_bytes > CACHE_BYTES:
            self._cached_bytes -= len(self._blocks.popitem(last=False)[1])

    def close(self) -> None:
        while self._descriptors:
            os.close(self._descriptors.popitem()[1])
        self._blocks.clear()
        self._cached_bytes = 0

    def __del__(self) -> None:
        self.close()


def open_regular(path: str) -> tuple[int, os.stat_result]:
    """Open a file for reading, and refuse pipes and devices without waiting for them."""
    descriptor = os.open(path, _OPEN_FLAGS)
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        os.close(descriptor)
        raise OSError("not a regular file")
    return descriptor, status


class DiskFile:
    """A file that is open only while the pool has room for it."""

    def __init__(self, path: str, pool: Pool) -> None:
        self._path = path
        self._pool = pool
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise OSError("not a regular file")
        self.size = status.st_size
        self._modified = status.st_mtime_ns

    def open(self) -> int:
        descriptor, status = open_regular(self._path)
        if (status.st_size, status.st_mtime_ns) != (self.size, self._modified):
            os.close(descriptor)
            raise OSError("the file changed during the run")
        return descriptor

    def read_at(self, offset: int, count: int) -> bytes:
        count = min(count, self.size - offset)
        if count <= 0:
            return b""
        descriptor = self._pool.descriptor(self)
        if sys.platform == "win32":  # It has no pread, and no fork either.
            os.lseek(descriptor, offset, os.SEEK_SET)
            return os.read(descriptor, count)
        return os.pread(descriptor, count, offset)


class Slice:
    """A range of another source. Nothing is copied."""

    def __init__(self, parent: Source, start: int, size: int) -> None:
        self._parent = parent
        self._start = start
        self.size = size

    def read_at(self, offset: int, count: int) -> bytes:
        return self._parent.read_at(self._start + offset, min(count, self.size - offset))


class Inflated:
    """The first `size` bytes that a deflate stream unpacks to.

    A zip is read from its end, and deflate cannot seek. So the inflater's state (about 40 KB) is
    saved at the start of each block, as in zlib's example zran.c, and a block that has left the
    cache is inflated again from there. Keeping nested archives whole would be simpler, but a few
    megabytes on disk could then claim gigabytes of memory.
    """

    def __init__(self, packed: Source, size: int, pool: Pool) -> None:
        self._packed = packed
        self._pool = pool
        self._checkpoints = [(0, zlib.decompressobj(-zlib.MAX_WBITS))]
        self.size = size

    def read_at(self, offset: int, count: int) -> bytes:
        end = min(offset + count, self.size)
        parts = []
        while offset < end:
            index, start = divmod(offset, BLOCK_BYTES)
            parts.append(self._block(index)[start : start + end - offset])
            offset += len(parts[-1])
        return b"".join(parts)

    def _block(self, index: int) -> bytes:
        block = self._pool.cached(self, index)
        if block is None:
            while len(self._checkpoints) <= index:
                self._inflate(len(self._checkpoints) - 1)
            block = self._inflate(index)
        return block

    def _inflate(self, index: int) -> bytes:
        position, saved = self._checkpoints[index]
        inflater = saved.copy()
        missing = min(BLOCK_BYTES, self.size - index * BLOCK_BYTES)
        parts = []
        while missing:
            packed = self._packed.read_at(position, _FEED_BYTES)
            try:
                part = inflater.decompress(packed, missing)
            except zlib.error:
                raise OSError("damaged: its compressed data is invalid") from None
            position += len(packed) - len(inflater.unconsumed_tail)
            missing -= len(part)
            parts.append(part)
            if missing and (inflater.eof or not (packed or part)):
                raise OSError("damaged: it is shorter than it declares")
        if len(self._checkpoints) == index + 1 and (index + 1) * BLOCK_BYTES < self.size:
            self._checkpoints.append((position, inflater))
        block = b"".join(parts)
        self._pool.cache(self, index, block)
        return block
