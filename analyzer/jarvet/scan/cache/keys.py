"""The names of the cache's files."""

import os
import sys
from functools import cache
from hashlib import sha256

import jarvet_frontend
import jarvet_rules


def key_of(*parts: object) -> str:
    """The parts must be plain data. No other build of jarvet comes to the same key."""
    return sha256(ascii((_build(), parts)).encode()).hexdigest()


@cache
def _build() -> bytes:
    """The code and the bundled rules stand for the version, and for the format of the files."""
    hashed = sha256(repr(sys.version_info[:2]).encode())
    for package in (sys.modules["jarvet"], jarvet_frontend, jarvet_rules):
        for parent, folders, files in os.walk(package.__path__[0]):
            folders[:] = sorted(name for name in folders if name != "__pycache__")
            for name in sorted(files):
                if name.endswith((".py", ".toml", ".zip")):
                    with open(os.path.join(parent, name), "rb") as file:
                        hashed.update(sha256(file.read()).digest())
    return hashed.digest()
