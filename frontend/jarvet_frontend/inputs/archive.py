"""One zip archive: its entries by path, their bytes, and the archives inside it.

zipfile reads the format, including zip64 and bytes in front of the archive (a launch script).
This module adds the limits and turns every failure into an InputError. Sections cited are those
of the zip specification, APPNOTE.TXT.
"""

import struct
import zipfile
import zlib
from collections.abc import Collection, Sequence
from hashlib import sha256

from jarvet_frontend.inputs.diagnosis import HEAD_BYTES, foreign_format, looks_like_zip, not_a_zip
from jarvet_frontend.inputs.errors import InputError, LimitError, describe, printable
from jarvet_frontend.inputs.limits import Budget, too_large
from jarvet_frontend.inputs.sources import BLOCK_BYTES, Inflated, Pool, Slice, Source
from jarvet_frontend.inputs.window import END_SEARCH_BYTES, Window

_LOCAL_MAGIC = b"PK\x03\x04"
_END_MAGIC = b"PK\x05\x06"
_END_BYTES = 22
_LOCAL_HEADER = struct.Struct("<4s22xHH")  # Signature, name length, extra length (4.3.7).
_ENCRYPTED = 0x41
_PATCHED = 0x20
_USUAL_EXTRA_BYTES = 64
_UTF8_NAME = 0x800

# What zipfile raises for bad bytes. RuntimeError covers NotImplementedError, and ValueError covers
# names that do not decode.
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, ValueError)


class Archive:
    """A listed archive. It holds no descriptor of its own."""

    def __init__(
        self,
        origin: str,
        source: Source,
        pool: Pool,
        budget: Budget,
        outer: "Archive | None" = None,
    ) -> None:
        self.origin = printable(origin)
        self._source = source
        self._pool = pool
        self._budget = budget
        self._outer = outer
        self._depth: int = 0 if outer is None else outer._depth + 1
        try:
            self._zip = self._list()
        except OSError as error:
            raise InputError(origin, describe(error)) from None
        self._entries: dict[str, zipfile.ZipInfo] = {}
        self.ambiguous: set[str] = set()
        """The paths that occur more than once, with different contents."""
        for info in self._zip.infolist():
            self._add(info)

    @property
    def paths(self) -> Collection[str]:
        return self._entries.keys()

    @property
    def outermost(self) -> "Archive":
        return self if self._outer is None else self._outer.outermost

    def digest(self) -> bytes:
        """Of all its bytes. The checksums in its directory would be easy to forge."""
        hashed = sha256()
        try:
            for offset in range(0, self._source.size, BLOCK_BYTES):
                hashed.update(self._source.read_at(offset, BLOCK_BYTES))
        except OSError as error:
            raise InputError(self.origin, describe(error)) from None
        return hashed.digest()

    def origin_of(self, path: str) -> str:
        return f"{self.origin}!/{printable(path)}"

    def reserve(self, classes: Sequence[str], archives: Sequence[str]) -> None:
        """Charge the entries that may be read to the budget, before any of them is."""
        limits = self._budget.limits
        self._budget.charge_archives(len(archives), self._depth + 1)
        for path in archives:
            if self._entries[path].file_size > limits.nested_archive_bytes:
                reason = too_large("a nested archive", limits.nested_archive_bytes)
                raise LimitError(self.origin_of(path), reason)
        infos = [self._entries[path] for path in classes]
        infos = [info for info in infos if info.file_size <= limits.class_bytes]
        infos += [self._entries[path] for path in archives]
        # Packed bytes count too: entries may overlap, and a long stream may unpack to nothing.
        size = self._source.size
        self._budget.charge_bytes(
            sum(max(info.file_size, min(info.compress_size, size)) for info in infos)
        )

    def admit_resources(self, paths: Sequence[str]) -> list[str]:
        """Those that are small enough to be read, charged to the budget."""
        limit = self._budget.limits.resource_bytes
        small = [path for path in paths if self._entries[path].file_size <= limit]
        self.reserve(small, ())
        return small

    def read_class(self, path: str) -> bytes:
        return self._read(path, "a class", self._budget.limits.class_bytes)

    def read_resource(self, path: str) -> bytes:
        return self._read(path, "a resource", self._budget.limits.resource_bytes)

    def _read(self, path: str, what: str, limit: int) -> bytes:
        info = self._readable(path)
        if info.file_size > limit:
            raise InputError(self.origin_of(path), too_large(what, limit))
        try:
            if (data := self._read_plain(info)) is not None:
                return data
            with self._zip.open(info) as entry:
                # Without a count, zipfile inflates all there is and only then cuts it to size.
                data = entry.read(info.file_size + 1)
        except OSError as error:
            raise InputError(self.origin_of(path), describe(error)) from None
        except _DAMAGE as error:
            raise InputError(self.origin_of(path), _describe_damage(error)) from None
        if len(data) != info.file_size:
            raise InputError(self.origin_of(path), "damaged: it is shorter than it declares")
        return data

    def _read_plain(self, info: zipfile.ZipInfo) -> bytes | None:
        """In a third of zipfile's time. None leaves all that is odd or damaged to zipfile."""
        name, size = info.orig_filename.encode(), info.compress_size
        is_odd = info.flag_bits & _PATCHED or size > 2 * info.file_size + _USUAL_EXTRA_BYTES
        if is_odd or info.header_offset < 0:
            return None
        start = _LOCAL_HEADER.size + len(name)
        raw = self._source.read_at(info.header_offset, start + _USUAL_EXTRA_BYTES + size)
        if raw[_LOCAL_HEADER.size : start] != name:
            return None
        magic, name_size, extra = _LOCAL_HEADER.unpack_from(raw)
        data = raw[start + extra : start + extra + size]
        if info.compress_type == zipfile.ZIP_DEFLATED:
            try:
                data = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data, info.file_size + 1)
            except zlib.error:
                return None
        found = magic, name_size, len(data), zlib.crc32(data)
        return data if found == (_LOCAL_MAGIC, len(name), info.file_size, info.CRC) else None

    def open_archive(self, path: str) -> "Archive":
        info = self._readable(path)
        origin = self.origin_of(path)
        try:
            source: Source = Slice(self._source, self._data_offset(info), info.compress_size)
        except OSError as error:
            raise InputError(origin, describe(error)) from None
        if info.compress_type == zipfile.ZIP_DEFLATED:
            source = Inflated(source, info.file_size, self._pool)
        elif info.compress_size != info.file_size:
            raise InputError(origin, "damaged: its declared sizes disagree")
        return Archive(origin, source, self._pool, self._budget, self)

    def _list(self) -> zipfile.ZipFile:
        head = self._source.read_at(0, HEAD_BYTES)
        # zipfile looks only at the end, where a tar, for one, may well have a jar. And reaching
        # the end of a nested file means inflating all of it.
        if foreign_format(head) or (self._depth and not looks_like_zip(head)):
            raise not_a_zip(self.origin, head)
        window = Window(self._source, self._budget)
        try:
            listed = zipfile.ZipFile(window)
        except _DAMAGE:
            raise not_a_zip(self.origin, head) from None
        window.budget = None
        infos = listed.infolist()
        self._budget.charge_listing(len(infos), self._source.size - listed.start_dir)
        start = min((info.header_offset for info in infos), default=listed.start_dir)
        if start > 0 and self._is_cut_after_inner_archive(head, start):
            raise not_a_zip(self.origin, _LOCAL_MAGIC)
        return listed

    def _is_cut_after_inner_archive(self, head: bytes, start: int) -> bool:
        """Whether the archive found at `start` is only an entry of a truncated one.

        A Spring Boot jar stores its libraries uncompressed. Cut it short, and the last whole
        library looks like an archive with a very long launch script.
        """
        before = self._source.read_at(max(start - 4096, 0), min(start, 4096))
        header = before.rfind(_LOCAL_MAGIC)
        if 0 <= header <= len(before) - _LOCAL_HEADER.size:
            _, name, extra = _LOCAL_HEADER.unpack_from(before, header)
            if header + _LOCAL_HEADER.size + name + extra == len(before):
                return True
        if not head.startswith(_LOCAL_MAGIC):
            return False
        tail = self._source.read_at(max(self._source.size - END_SEARCH_BYTES, 0), END_SEARCH_BYTES)
        end = tail.rfind(_END_MAGIC) + _END_BYTES
        return end + int.from_bytes(tail[end - 2 : end], "little") != len(tail)

    def _add(self, info: zipfile.ZipInfo) -> None:
        path = info.filename
        if not path.isascii() and not info.flag_bits & _UTF8_NAME:
            path = _as_utf8(path)
        # Some Windows tools write backslashes, and some scripts a leading "./" or "/".
        path = path.replace("\\", "/").removeprefix("./").lstrip("/")
        other = self._entries.setdefault(path, info)
        if other is not info and (other.CRC, other.file_size) != (info.CRC, info.file_size):
            self.ambiguous.add(path)
            # Any choice will do that does not depend on the order of the entries.
            self._entries[path] = max(other, info, key=lambda one: (one.file_size, one.CRC))

    def _readable(self, path: str) -> zipfile.ZipInfo:
        info = self._entries[path]
        if info.flag_bits & _ENCRYPTED:
            raise InputError(self.origin_of(path), "encrypted")
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            reason = f"compressed with method {info.compress_type}; jars use deflate or none"
            raise InputError(self.origin_of(path), reason)
        return info

    def _data_offset(self, info: zipfile.ZipInfo) -> int:
        offset = info.header_offset
        header = self._source.read_at(offset, _LOCAL_HEADER.size) if offset >= 0 else b""
        if len(header) < _LOCAL_HEADER.size or not header.startswith(_LOCAL_MAGIC):
            raise OSError("damaged: its header is invalid")
        _, name, extra = _LOCAL_HEADER.unpack(header)
        start: int = offset + _LOCAL_HEADER.size + name + extra
        if start + info.compress_size > self._source.size:
            raise OSError("damaged: it is shorter than it declares")
        return start


def _as_utf8(name: str) -> str:
    """Java reads names as UTF-8 even without the flag, where zipfile takes code page 437."""
    try:
        return name.encode("cp437").decode()
    except UnicodeError:
        return name


def _describe_damage(error: Exception) -> str:
    if isinstance(error, zlib.error):
        return "damaged: its compressed data is invalid"
    if isinstance(error, EOFError):
        return "damaged: it is shorter than it declares"
    if str(error).startswith("Bad CRC"):
        return "damaged: its checksum is wrong"
    return "damaged: its header is invalid"
