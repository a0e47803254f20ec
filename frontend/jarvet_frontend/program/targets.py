"""The headers of the classes that are checked."""

from collections.abc import Iterator

from jarvet_frontend.classfile.header import Header
from jarvet_frontend.program.reads import EVERYTHING, Reads


class Targets:
    """By name, and sorted. It is used as a dictionary is, and notes what is asked."""

    def __init__(self, headers: dict[str, Header], reads: Reads) -> None:
        self._headers = headers
        self._reads = reads

    def __contains__(self, name: str) -> bool:
        self._reads.headers.add(name)
        return name in self._headers

    def __getitem__(self, name: str) -> Header:
        self._reads.headers.add(name)
        return self._headers[name]

    def get(self, name: str) -> Header | None:
        self._reads.headers.add(name)
        return self._headers.get(name)

    def __iter__(self) -> Iterator[str]:
        self._reads.note(EVERYTHING)
        return iter(self._headers)

    def __len__(self) -> int:
        self._reads.note(EVERYTHING)
        return len(self._headers)

    def values(self) -> list[Header]:
        self._reads.note(EVERYTHING)
        return list(self._headers.values())
