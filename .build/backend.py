"""The PEP 517 backend: setuptools, with the hot modules compiled by mypyc wherever that works.

JARVET_COMPILE=0 never compiles, and JARVET_COMPILE=1 fails instead of falling back to the same
code interpreted. Editable installs are always interpreted.

Wheels and source archives are built from a temporary copy of the project. So a build leaves
nothing in the checkout, and nothing from an earlier or a failed build gets into a wheel.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from setuptools import build_meta

Settings = dict[str, str | list[str] | None] | None

_HERE = Path(__file__).resolve().parent
_FILES = ("pyproject.toml", "README.md", "LICENSE")
_FOLDERS = (".build", "analyzer", "frontend", "rules")
_LITTER = shutil.ignore_patterns("__pycache__", "*.so", "*.pyd", "*.egg-info", ".*_cache")
_MYPYC = "mypy>=1.19"
_BUILD_WHEEL = "import sys, setuptools.build_meta as b; b.build_wheel(sys.argv[1])"
_BUILD_PROBE = (
    "from setuptools import Extension, setup; "
    "setup(name='probe', ext_modules=[Extension('probe', ['probe.c'])])"
)
_PROBE = "#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n"

build_editable = build_meta.build_editable
prepare_metadata_for_build_editable = build_meta.prepare_metadata_for_build_editable


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    """Ask for mypyc only if it can be used: it has native parts that may need a compiler too."""
    return [_MYPYC] if _should_compile() else []


def prepare_metadata_for_build_wheel(
    metadata_directory: str, config_settings: Settings = None
) -> str:
    target = os.path.abspath(metadata_directory)
    with _in_copy():
        return str(build_meta.prepare_metadata_for_build_wheel(target, config_settings))


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    target = os.path.abspath(wheel_directory)
    if _should_compile():
        if wheel := _build_compiled(target):
            return wheel
        _fall_back("compiling with mypyc failed")
    with _in_copy():
        join_rules()
        return str(build_meta.build_wheel(target, config_settings))


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    target = os.path.abspath(sdist_directory)
    with _in_copy():
        Path("MANIFEST.in").write_text("graft .build\n", encoding="utf-8")
        return str(build_meta.build_sdist(target, config_settings))


def join_rules() -> None:
    """All the bundled rule files as one, in the order in which the loader would read them."""
    folder = Path("rules", "jarvet_rules")
    joined: dict[str, Any] = {}
    for file in sorted(folder.rglob("*.toml")):
        for key, value in tomllib.loads(file.read_text(encoding="utf-8")).items():
            joined[key] = joined.get(key, []) + value if isinstance(value, list) else value
    (folder / "joined.json").write_text(json.dumps(joined), encoding="utf-8")


def _should_compile() -> bool:
    choice = os.environ.get("JARVET_COMPILE", "")
    if choice not in ("", "0", "1"):
        sys.exit(f"jarvet: JARVET_COMPILE must be 0 or 1, not {choice!r}")
    if choice == "0":
        return False
    if sys.implementation.name != "cpython":
        _fall_back("mypyc needs CPython")
        return False
    if problem := _compiler_problem():
        _fall_back(f"no working C compiler with Python's headers ({problem})")
        return False
    return True


def _fall_back(reason: str) -> None:
    if os.environ.get("JARVET_COMPILE") == "1":
        sys.exit(f"jarvet: JARVET_COMPILE=1, but {reason}")
    print(f"jarvet: {reason}; building the interpreted version", file=sys.stderr)


def _compiler_problem() -> str | None:
    """Why an empty extension module does not build, if it does not."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.c").write_text(_PROBE, encoding="utf-8")
        command = [sys.executable, "-c", _BUILD_PROBE, "build_ext"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode == 0:
        return None
    return done.stderr.strip().rpartition("\n")[2] or f"exit code {done.returncode}"


def _build_compiled(target: str) -> str | None:
    """Build in a process of its own, which mypyc may end or crash without ending the build."""
    with _in_copy():
        join_rules()
        shutil.copy(_HERE / "compiled_setup.py", "setup.py")
        if subprocess.run([sys.executable, "-c", _BUILD_WHEEL, "dist"]).returncode != 0:
            return None
        (wheel,) = Path("dist").glob("*.whl")
        os.makedirs(target, exist_ok=True)
        shutil.copy(wheel, target)
        return wheel.name


@contextlib.contextmanager
def _in_copy() -> Iterator[None]:
    project = _HERE.parent
    with tempfile.TemporaryDirectory(prefix="jarvet-build-") as copy, contextlib.chdir(copy):
        for file in _FILES:
            shutil.copy(project / file, file)
        for folder in _FOLDERS:
            shutil.copytree(project / folder, folder, ignore=_LITTER)
        yield
