"""jarvet as users get it: installed by pip, away from the checkout, with no Java around.

Compiling is slow, so it happens once. pip builds a wheel for the `git+file://` URL and keeps it in
its cache, and that is also the compiled wheel that a machine without a compiler installs.
"""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path
from zipfile import ZipFile

import pytest

ROOT = Path(__file__).parents[2]
SHOP = ROOT / "fixtures" / "jars" / "shop.war"
PACKAGES = ("analyzer/jarvet", "frontend/jarvet_frontend", "rules/jarvet_rules")
DIGESTS = """
import hashlib, sys
import jarvet
from jarvet_rules.loader import bundled_rules

for value in (bundled_rules(), *[jarvet.scan(jar, notes=True, jobs=1) for jar in sys.argv[1:]]):
    print(hashlib.sha256(ascii(value).encode()).hexdigest())
"""
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")
# Without the variables that would decide the outcome in the tests' place.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("GIT_", "JAVA_", "PYTHONPATH", "JARVET_COMPILE", "PIP_NO_CACHE_DIR"))
}


def run(*command, folder, expect=0, **variables):
    done = subprocess.run(
        command, cwd=folder, env=ENVIRONMENT | variables, capture_output=True, text=True
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def install(folder, *arguments, **variables):
    """The `bin` folder of a new virtual environment, after `pip install ARGUMENTS`."""
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    run(*PIP, "--python", python, "install", *arguments, folder=folder, **variables)
    return folder / "bin"


def findings(*jarvet, folder, **variables):
    done = run(*jarvet, "scan", SHOP, "--format", "json", folder=folder, expect=1, **variables)
    return json.loads(done.stdout)["findings"]


def check(tools, mode, expected):
    # With only this folder on the PATH, there is no java.
    alone = {"folder": tools.parent, "PATH": str(tools)}
    version = run(tools / "jarvet", "--version", **alone).stdout
    assert [word for word in ("compiled", "interpreted") if word in version] == [mode]
    assert findings(tools / "jarvet", **alone) == expected


def names_in(wheel):
    with ZipFile(wheel) as archive:
        return {name for name in archive.namelist() if ".dist-info/" not in name}


def package_files(project):
    return {"jarvet_rules/joined.json"} | {
        file.relative_to((project / package).parent).as_posix()
        for package in PACKAGES
        for file in (project / package).rglob("*")
        if file.is_file()
    }


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    found = findings(sys.executable, "-m", "jarvet", folder=tmp_path_factory.mktemp("checkout"))
    assert found
    return found


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A repository whose one commit is the work tree as it is now."""
    copy = tmp_path_factory.mktemp("project")
    listing = run(
        "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", folder=ROOT
    )
    for name in listing.stdout.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.com")
    for command in (("init",), ("add", "."), (*author, "commit", "-m", "Copy")):
        run("git", *command, folder=copy, GIT_CONFIG_GLOBAL=os.devnull)
    return copy


@pytest.fixture(scope="module")
def url(project):
    # pip caches the wheel only for a URL that names a commit.
    commit = run("git", "rev-parse", "HEAD", folder=project).stdout.strip()
    return f"git+{project.as_uri()}@{commit}"


@pytest.fixture(scope="module")
def no_compiler(tmp_path_factory):
    """The environment variables of a machine that has git and nothing else."""
    folder = tmp_path_factory.mktemp("path")
    (folder / "git").symlink_to(shutil.which("git"))
    return {"PATH": str(folder), "CC": "cc"}


@pytest.fixture(scope="module")
def compiled_install(tmp_path_factory, url):
    """The `bin` folder of an install from the URL with a compiler, and the wheel that it built."""
    cache = tmp_path_factory.mktemp("cache")
    tools = install(tmp_path_factory.mktemp("compiled"), "--cache-dir", cache, url)
    (wheel,) = cache.rglob("jarvet-*.whl")
    return tools, wheel


@pytest.fixture(scope="module")
def interpreted_wheel(tmp_path_factory, project):
    """Built from a source archive, where there is a compiler but compiling is turned off."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, folder=project, JARVET_COMPILE="0")
    (wheel,) = folder.glob("*.whl")
    return wheel


def test_from_git_with_a_compiler(compiled_install, expected):
    check(compiled_install[0], "compiled", expected)


def test_from_git_without_a_compiler(url, no_compiler, expected, tmp_path):
    tools = install(tmp_path / "venv", "--cache-dir", tmp_path / "cache", url, **no_compiler)
    check(tools, "interpreted", expected)


def test_from_a_compiled_wheel_without_a_compiler(
    compiled_install, no_compiler, expected, tmp_path
):
    check(install(tmp_path, compiled_install[1], **no_compiler), "compiled", expected)


def test_from_an_interpreted_wheel_with_a_compiler(interpreted_wheel, expected, tmp_path):
    check(install(tmp_path, interpreted_wheel), "interpreted", expected)


def test_an_interpreted_wheel_holds_every_file(interpreted_wheel, project):
    assert interpreted_wheel.name.endswith("-py3-none-any.whl")
    assert names_in(interpreted_wheel) == package_files(project)


def test_a_compiled_wheel_adds_two_libraries_and_a_stub_per_module(compiled_install, project):
    names, files = names_in(compiled_install[1]), package_files(project)
    assert names >= files
    added = {name.partition(".")[0] for name in names - files}
    stubs = {name for name in added if f"{name}.py" in files}
    assert {"jarvet/paths/store", "jarvet_frontend/lowering/ssa", "jarvet_rules/matching"} < stubs
    assert added - stubs == {"jarvet/native__mypyc", "jarvet_frontend/native__mypyc"}


def test_a_wheel_has_the_rules_and_the_findings_of_the_checkout(compiled_install, tmp_path):
    """Compiled code checks its annotations as it runs, so it must meet every kind of fixture."""
    jars = [each for each in sorted(SHOP.parent.glob("*.jar")) if "java17" in each.name]
    command = ("-c", DIGESTS, *jars, SHOP.parent / "nulls-kotlin-kotlinc.jar")
    installed = run(compiled_install[0] / "python", *command, folder=tmp_path).stdout
    assert installed == run(sys.executable, *command, folder=tmp_path).stdout


def test_compiled_code_writes_the_summaries_of_the_checkout(compiled_install, tmp_path):
    for jar in (SHOP, SHOP.parent / "summaries-java17.jar"):
        command = ("-m", "jarvet", "summarize", jar, "-o", "-")
        installed = run(compiled_install[0] / "python", *command, folder=tmp_path).stdout
        assert "jarvet-summaries" in installed
        assert installed == run(sys.executable, *command, folder=tmp_path).stdout


def test_building_leaves_nothing_in_the_project(interpreted_wheel, project):
    status = run("git", "status", "--porcelain", "--ignored", folder=project).stdout
    assert [line for line in status.splitlines() if "__pycache__" not in line] == []


def test_a_failed_compilation_falls_back_unless_compiling_is_required(project, tmp_path):
    broken = shutil.copytree(project, tmp_path / "broken")
    (broken / "frontend/jarvet_frontend/classfile/mistyped.py").write_text("number: int = ''\n")
    build = (*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path, broken)
    refusal = run(*build, folder=tmp_path, expect=1, JARVET_COMPILE="1")
    assert "JARVET_COMPILE=1, but compiling with mypyc failed" in refusal.stderr
    run(*build, folder=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assert names_in(wheel) == package_files(broken)


def test_requiring_compilation_fails_without_a_compiler(project, no_compiler, tmp_path):
    build = (*PIP, "wheel", "--no-deps", project)
    refusal = run(*build, folder=tmp_path, expect=1, JARVET_COMPILE="1", **no_compiler)
    assert "JARVET_COMPILE=1, but no working C compiler" in refusal.stderr
