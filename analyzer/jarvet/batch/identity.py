"""Tell whether two installations give the same results.

The version number cannot, since every build between two releases has the same one.
"""

import hashlib
from pathlib import Path

import jarvet
import jarvet_frontend
import jarvet_rules


def identity() -> str:
    """The version, and a hash of the code, the rules and the JDK index. Compiling keeps it."""
    digest = hashlib.sha256()
    for package in (jarvet, jarvet_frontend, jarvet_rules):
        folder = Path(package.__path__[0])
        files = [each for each in folder.rglob("*") if each.suffix in (".py", ".toml", ".zip")]
        for file in sorted(files, key=Path.as_posix):
            # Git may have changed the line ends of a checkout on Windows.
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{jarvet.__version__} (build {digest.hexdigest()[:12]})"
