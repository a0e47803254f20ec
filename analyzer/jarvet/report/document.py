"""Writes the JSON documents that several formats consist of."""

from collections.abc import Iterable, Iterator

import msgspec

Object = dict[str, object]


def encode(document: Object) -> str:
    """Keys keep their order. Strings must hold no lone surrogate: see `wording.printable`."""
    return msgspec.json.format(msgspec.json.encode(document), indent=2).decode() + "\n"


def encode_rows(head: Object, key: str, rows: Iterable[Object]) -> Iterator[str]:
    """In pieces, a document whose last `key` holds a long list. Each row takes one line."""
    yield encode({**head, key: []}).removesuffix("]\n}\n")
    separator = "\n"
    for row in rows:
        yield f"{separator}    {msgspec.json.encode(row).decode()}"
        separator = ",\n"
    yield "\n  ]\n}\n"
