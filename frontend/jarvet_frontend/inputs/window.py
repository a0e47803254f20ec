"""The file object through which zipfile sees a source."""

import os

from jarvet_frontend.inputs.limits import MB, Budget
from jarvet_frontend.inputs.sources import Source

_DIRECTORY_HEADER = b"PK\x01\x02"
_DIRECTORY_HEADER_BYTES = 46
END_SEARCH_BYTES = (1 << 16) + 22  # The end record and the longest comment.


class Window:
    """A position in a source, which also guards the listing of an archive.

    zipfile ignores the declared number of entries: it reads the whole central directory at once
    and builds an object for each header. So while `budget` is set, a read that is too long to be
    the search for the end record is checked against the limits before zipfile gets its bytes.
    """

    def __init__(self, source: Source, budget: Budget) -> None:
        self._source = source
        self._position = 0
        self.budget: Budget | None = budget

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        if whence != os.SEEK_SET:
            offset += self._position if whence == os.SEEK_CUR else self._source.size
        if offset < 0:
            raise OSError("damaged: an offset points outside the archive")
        self._position = offset
        return offset

    def read(self, count: int = -1, /) -> bytes:
        available = self._source.size - self._position
        count = available if count < 0 else min(count, available)
        if self.budget is not None and count > END_SEARCH_BYTES:
            self._check_directory(count, self.budget)
        data = self._source.read_at(self._position, count)
        self._position += len(data)
        return data

    def _check_directory(self, size: int, budget: Budget) -> None:
        budget.check_directory(size)
        if size // _DIRECTORY_HEADER_BYTES <= budget.entries_left:
            return
        headers = 0
        overlap = len(_DIRECTORY_HEADER) - 1
        for start in range(0, size, MB):
            chunk = self._source.read_at(self._position + start, min(MB + overlap, size - start))
            headers += chunk.count(_DIRECTORY_HEADER)
            budget.check_entries(headers)
