"""Writes the JSON documents that several formats consist of."""

import msgspec

Object = dict[str, object]


def encode(document: Object) -> str:
    """Keys keep their order. Strings must hold no lone surrogate: see `wording.printable`."""
    return msgspec.json.format(msgspec.json.encode(document), indent=2).decode() + "\n"
