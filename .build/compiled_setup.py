"""The setup.py of a compiled build. backend.py puts it into its copy of the project."""

import os
from pathlib import Path

from mypyc.build import mypycify
from setuptools import setup

# Byte and integer work gains most from mypyc, and the solvers' sets and tuples gain nothing.
PACKAGES = ("classfile", "ir", "lowering", "program")
# The inner loops of the null analysis gain a third. All of it would double the time to build.
HOT_MODULES = (
    *("paths/facts", "paths/footprints", "paths/frames", "paths/liveness", "paths/store"),
    *("paths/targets", "paths/walk", "checks/nullness/states", "checks/nullness/walk"),
    *("checks/typestate/kin", "checks/typestate/states", "checks/typestate/walk"),
)
# The build environment lacks jarvet's dependencies, and `make lint` is the place for strictness.
MYPY_OPTIONS = ("--config-file=", "--ignore-missing-imports", "--follow-imports=silent")

os.environ["MYPYPATH"] = os.pathsep.join(("frontend", "rules", "analyzer"))
modules = [
    str(module)
    for package in PACKAGES
    for module in sorted(Path("frontend", "jarvet_frontend", package).rglob("*.py"))
    if module.name != "__init__.py"
]
modules += [str(Path("analyzer", "jarvet", f"{name}.py")) for name in HOT_MODULES]
setup(
    ext_modules=mypycify(
        ["--explicit-package-bases", *MYPY_OPTIONS, *modules],
        opt_level="1",
        debug_level="0",
        # One library, so that calls between the modules are direct. Each gets a stub that loads it.
        group_name="jarvet_frontend.native",
    )
)
