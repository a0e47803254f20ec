"""The limits that stop an archive bomb, set well above real applications.

A declared size is never believed, but it is enforced: no entry is inflated beyond what it
declares. So declared sizes are upper bounds, and an archive can be refused from its directory
alone, before any work is spent on it.
"""

from dataclasses import dataclass

from jarvet_frontend.inputs.errors import LimitError

MB = 1 << 20
GB = 1 << 30


@dataclass(frozen=True, slots=True)
class Limits:
    """The totals hold for each archive on disk, together with everything nested in it."""

    class_bytes: int = 64 * MB
    resource_bytes: int = 8 * MB
    nested_archive_bytes: int = 1 * GB
    total_bytes: int = 4 * GB
    entries: int = 1_000_000
    depth: int = 8
    nested_archives: int = 10_000
    directory_bytes: int = 256 * MB


DEFAULT_LIMITS = Limits()


class Budget:
    """What one archive on disk has used of the limits. Going over one raises LimitError."""

    def __init__(self, origin: str, limits: Limits) -> None:
        self.limits = limits
        self._origin = origin
        self._bytes = 0
        self._entries = 0
        self._archives = 0
        self._directory_bytes = 0

    def charge_bytes(self, size: int) -> None:
        self._bytes += size
        if self._bytes > self.limits.total_bytes:
            limit = format_size(self.limits.total_bytes)
            raise LimitError(self._origin, f"unpacks to more than the limit of {limit}")

    @property
    def entries_left(self) -> int:
        return self.limits.entries - self._entries

    def charge_listing(self, entries: int, size: int) -> None:
        self.check_entries(entries)
        self.check_directory(size)
        self._entries += entries
        self._directory_bytes += size

    def check_entries(self, count: int) -> None:
        if count > self.entries_left:
            limit = self.limits.entries
            raise LimitError(self._origin, f"has more than the limit of {limit:,} entries")

    def check_directory(self, size: int) -> None:
        if self._directory_bytes + size > self.limits.directory_bytes:
            limit = format_size(self.limits.directory_bytes)
            raise LimitError(self._origin, f"its list of entries exceeds the limit of {limit}")

    def charge_archives(self, count: int, depth: int) -> None:
        """Count nested archives. Those directly inside the file on disk are at depth 1."""
        self._archives += count
        if count and depth > self.limits.depth:
            limit = self.limits.depth
            raise LimitError(self._origin, f"nests archives deeper than the limit of {limit}")
        if self._archives > self.limits.nested_archives:
            limit = self.limits.nested_archives
            raise LimitError(self._origin, f"holds more than the limit of {limit:,} archives")


def too_large(what: str, limit: int) -> str:
    return f"larger than the limit of {format_size(limit)} for {what}"


def format_size(size: int) -> str:
    for unit, name in ((GB, "GB"), (MB, "MB")):
        if size >= unit and size % unit == 0:
            return f"{size // unit} {name}"
    return f"{size:,} bytes"
