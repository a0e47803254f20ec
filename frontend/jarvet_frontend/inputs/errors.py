"""What goes wrong with a file, said in one line."""


class InputError(Exception):
    """A file or an entry cannot be used. Its `str()` is one line: the file, then the cause."""

    def __init__(self, origin: str, reason: str) -> None:
        super().__init__(origin, reason)
        self.origin = printable(origin)
        self.reason = printable(reason)

    def __str__(self) -> str:
        return f"{self.origin}: {self.reason}"


class LimitError(InputError):
    """An archive exceeds a limit. This refuses the whole input, where damage skips a part."""


class ForeignFileError(InputError):
    """A file is of a kind that holds no bytecode, as opposed to a damaged archive."""


def printable(text: str) -> str:
    """Escape what would break a line or steer a terminal: an entry can have any name."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def describe(error: OSError) -> str:
    """The system's words for a failure, without the number and the path."""
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]
