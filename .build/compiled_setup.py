"""The setup.py of a compiled build. backend.py puts it into its copy of the project."""

import os
from pathlib import Path

from mypyc.build import mypycify
from setuptools import setup

# Byte and integer work gains from mypyc. The solvers' sets and tuples do not.
PACKAGES = ("classfile", "ir", "lowering", "program")
# The build environment lacks jarvet's dependencies, and `make lint` is the place for strictness.
MYPY_OPTIONS = ("--config-file=", "--ignore-missing-imports", "--follow-imports=silent")

os.environ["MYPYPATH"] = "frontend"
modules = [
    str(module)
    for package in PACKAGES
    for module in sorted(Path("frontend", "jarvet_frontend", package).rglob("*.py"))
    if module.name != "__init__.py"
]
setup(
    ext_modules=mypycify(
        ["--explicit-package-bases", *MYPY_OPTIONS, *modules],
        opt_level="1",
        debug_level="0",
        # One library, so that calls between the modules are direct. Each gets a stub that loads it.
        group_name="jarvet_frontend.native",
    )
)
