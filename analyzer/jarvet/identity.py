"""Tell whether two installations give the same results.

The version number cannot, since every build between two releases has the same one.
"""

import hashlib
import os
from functools import cache

import jarvet
import jarvet_frontend
import jarvet_rules


@cache
def identity() -> str:
    """The version, and a hash of the code, the rules and the JDK index. Compiling keeps it."""
    digest = hashlib.sha256()
    for package in (jarvet, jarvet_frontend, jarvet_rules):
        for parent, folders, files in os.walk(package.__path__[0]):
            folders[:] = sorted(name for name in folders if name != "__pycache__")
            for name in sorted(files):
                if name.endswith((".py", ".toml", ".zip")):
                    with open(os.path.join(parent, name), "rb") as file:
                        # Git may have changed the line ends of a checkout on Windows.
                        digest.update(file.read().replace(b"\r\n", b"\n"))
    return f"{jarvet.__version__} (build {digest.hexdigest()[:12]})"
