"""The names of the cache's files."""

import sys
from hashlib import sha256

from jarvet.identity import identity


def key_of(*parts: object) -> str:
    """The parts must be plain data. jarvet's build stands for the format of the files too."""
    return sha256(ascii((identity(), sys.version_info[:2], parts)).encode()).hexdigest()
