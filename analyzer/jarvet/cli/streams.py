"""What the standard streams can show. Python sets one that was closed at the start to None."""

import os
from contextlib import suppress
from typing import Final, TextIO

# Also the width of files and pipes, whose bytes must not depend on the window.
PAGE_WIDTH: Final = 100


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def takes_escapes(stream: TextIO | None) -> bool:
    return is_terminal(stream) and os.environ.get("TERM") != "dumb"


def takes_colour(stream: TextIO | None) -> bool:
    return takes_escapes(stream) and not os.environ.get("NO_COLOR")


def width_of(stream: TextIO | None) -> int:
    if not is_terminal(stream):
        return PAGE_WIDTH
    import shutil

    return shutil.get_terminal_size((PAGE_WIDTH, 0)).columns


def abandon(stream: TextIO) -> None:
    """Give up on a broken stream. Python would retry its buffer at exit, loudly, and exit 120."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
