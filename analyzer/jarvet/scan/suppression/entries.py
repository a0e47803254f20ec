"""The `[[suppress]]` tables of jarvet.toml."""

import msgspec


class Entry(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """It covers the findings that fit every key given. No `rules` means all of them."""

    reason: str
    rules: list[str] = []
    package: str | None = None
    class_: str | None = msgspec.field(default=None, name="class")
    method: str | None = None
    file: str | None = None
    fingerprint: str | None = None

    def __post_init__(self) -> None:
        if not self.reason.strip():
            raise ValueError("the reason of a suppression must not be empty")
