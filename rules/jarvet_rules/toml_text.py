"""Parse TOML that a user wrote, within limits that tomllib does not set."""

import re
import tomllib
from typing import Any, Final

_MAX_PARTS: Final = 64
_PART: Final = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
# tomllib takes time and memory by the square of the number of parts in a dotted key.
_LONG_KEY: Final = re.compile(rf"(?:\.[ \t]*+(?:{_PART})[ \t]*+){{{_MAX_PARTS}}}")
_TOO_LARGE: Final = "it has a number that does not fit in 64 bits"


class TomlError(Exception):
    """The message names the cause, not the file."""


def parse_toml(text: str) -> dict[str, Any]:
    if found := _LONG_KEY.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise TomlError(f"line {line} has a dotted name of more than {_MAX_PARTS} parts")
    try:
        table = tomllib.loads(text)
        _check_numbers(table)
    except tomllib.TOMLDecodeError as error:
        raise TomlError(str(error)) from None
    except RecursionError:
        raise TomlError("its values nest too deeply") from None
    except ValueError:  # Python's limit on the digits of an integer.
        raise TomlError(_TOO_LARGE) from None
    return table


def _check_numbers(value: object) -> None:
    """A hexadecimal one passes that limit on the way in, and fails when it is printed."""
    if isinstance(value, int) and value.bit_length() > 64:
        raise TomlError(_TOO_LARGE)
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            _check_numbers(each)
