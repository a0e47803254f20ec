"""Feed bytes to each reader. Any exception that gets out of here is a fault.

Where a reader takes two formats, the first byte chooses between them.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Final

from jarvet.cli import config
from jarvet.cli.exits import CommandError
from jarvet.scan.baseline import read_baseline
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.header import index_class
from jarvet_frontend.classfile.reader import read_class
from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.loader import load_inputs
from jarvet_frontend.lowering.classes import Classes
from jarvet_frontend.lowering.lower import lower
from jarvet_frontend.program.program import lambda_classes
from jarvet_rules.loader import RuleError, read_files, with_bundled

TOML: Final = b"T"
OTHER: Final = b"O"


def classes(data: bytes, folder: Path) -> None:
    with suppress(ClassFormatError):
        index_class(data)
    try:
        java_class = read_class(data)
    except ClassFormatError:
        return
    known = Classes({java_class.name: java_class}.get)
    waiting = list(java_class.methods.values())
    for method in waiting:
        with suppress(ClassFormatError):
            if method.read_code:
                body = lower(method, method.read_code(), known)
                waiting += [each for made in lambda_classes(body) for each in made.methods.values()]


def archives(data: bytes, folder: Path) -> None:
    path = _written(folder / "app.zip", data)
    with suppress(InputError), load_inputs([path]) as inputs:
        modules = [each for group in inputs.modules.values() for each in group]
        for entry in [*inputs.targets, *inputs.classpath.values(), *modules]:
            with suppress(InputError):
                entry.read()
        for resource in inputs.resources:
            with suppress(InputError):
                resource.read()


def rules(data: bytes, folder: Path) -> None:
    path = _written(folder / ("a.toml" if data.startswith(TOML) else "a.crysl"), data[1:])
    with suppress(RuleError):
        with_bundled(read_files([str(path)]))


def configuration(data: bytes, folder: Path) -> None:
    path = _written(folder / "file", data[1:])
    if data.startswith(TOML):
        with suppress(CommandError, RuleError):
            config.read(path)
    else:
        with suppress(InputError):
            read_baseline(str(path))


def _written(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path


READERS: Final[dict[str, Callable[[bytes, Path], None]]] = {
    each.__name__: each for each in (classes, archives, rules, configuration)
}
