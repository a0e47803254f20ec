"""The setup.py of a compiled build. backend.py puts it into its copy of the project."""

import os
from pathlib import Path

from mypyc.build import mypycify
from setuptools import setup

# Each library is one C file, and they are compiled side by side. A module gets a stub that loads
# its library. The modules are those that profiles of real jars show; all would take twice as long.
# Compiled code has no limit on recursion, so none of them may recurse as deep as its input goes.
LIBRARIES = {
    "jarvet_frontend.native": {
        "frontend/jarvet_frontend/classfile": "*",
        "frontend/jarvet_frontend/ir": "*",
        "frontend/jarvet_frontend/lowering": "*",
        "frontend/jarvet_frontend/program": "hierarchy index jdk members mentions pools program "
        "reads targets uses keys",
        "frontend/jarvet_frontend/callgraph": "on_demand callbacks assumptions",
        "rules/jarvet_rules": "matching",
    },
    "jarvet.native": {
        "analyzer/jarvet/paths": "branches facts footprints forks frames liveness opaque plan "
        "steps store targets walk",
        "analyzer/jarvet/checks/nullness": "entering fates flow origins producers search sources "
        "states uses walk",
        "analyzer/jarvet/checks/typestate": "kin states walk",
        "analyzer/jarvet/checks/taint": "calls spread",
        "analyzer/jarvet/aliases": "local scope",
        "analyzer/jarvet/solvers": "ifds slicing",
        "analyzer/jarvet/summaries": "algebra carrying library nullness passes results validator",
        "analyzer/jarvet/values": "propagation",
    },
}
# The build environment lacks jarvet's dependencies, and `make lint` is the place for strictness.
MYPY_OPTIONS = ("--config-file=", "--ignore-missing-imports", "--follow-imports=silent")


def files(folders: dict[str, str]) -> list[str]:
    return [
        str(file)
        for folder, names in folders.items()
        for name in names.split()
        for file in sorted(Path(folder).glob(f"{name}.py"))
        if file.name != "__init__.py"
    ]


os.environ["MYPYPATH"] = os.pathsep.join(("frontend", "rules", "analyzer"))
groups: list[tuple[list[str], str | None]] = [(files(v), name) for name, v in LIBRARIES.items()]
setup(
    ext_modules=mypycify(
        ["--explicit-package-bases", *MYPY_OPTIONS, *[each for own, _ in groups for each in own]],
        separate=groups,
        opt_level="1",
        debug_level="0",
    ),
    options={"build_ext": {"parallel": len(groups)}},
)
