"""Entry points beside the real libraries, and a Spring Boot jar as Maven packages it."""

import json
import os
import shutil
import subprocess
from zipfile import ZipFile

import pytest

from benchmarks import artifacts
from fixtures.recipes import load_recipes
from tests.analyzer.checks.expectations import FIXTURES, reported, scanned, wanted
from tests.analyzer.cli.support import process


@pytest.mark.parametrize("callgraph", ["cha", "rta", "pta"])
def test_entry_points_with_their_libraries(callgraph):
    (recipe,) = [each for each in load_recipes() if each.fixture == "entries"]
    libraries = tuple(artifacts.fetch(recipe.classpath).values())
    result = scanned(recipe.jar, classpath=libraries, callgraph=callgraph)
    assert reported(result) == wanted("entries")


@pytest.fixture(scope="module")
def boot_jar(tmp_path_factory):
    project = shutil.copytree(FIXTURES / "boot", tmp_path_factory.mktemp("maven") / "boot")
    subprocess.run(
        [shutil.which("mvn"), "-q", "-B", "package", "-Dmaven.test.skip=true"],
        cwd=project,
        env=os.environ | {"JAVA_HOME": str(artifacts.jdk_home(17))},
        check=True,
    )
    return project / "target" / "library.jar"


def test_a_spring_boot_jar_needs_no_flags(boot_jar):
    with ZipFile(boot_jar) as archive:
        assert b"org.springframework.boot.loader" in archive.read("META-INF/MANIFEST.MF")
    done = process("scan", boot_jar, "--format", "json")
    report = json.loads(done.stdout)
    found = [
        (each["file"].rpartition("/")[2], each["line"], each["rule"]) for each in report["findings"]
    ]
    assert sorted(found) == wanted("boot")
    assert (done.returncode, report["skipped"]) == (1, [])


def test_summaries_of_its_libraries_change_no_finding_in_a_spring_boot_jar(boot_jar, tmp_path):
    (tmp_path / "shelf").mkdir()
    with ZipFile(boot_jar) as archive:
        for name in ("spring-web-", "mybatis-3", "slf4j-api-"):
            (entry,) = [e for e in archive.namelist() if e.startswith(f"BOOT-INF/lib/{name}")]
            file = tmp_path / "shelf" / f"{name}.summaries"
            assert (
                process("summarize", archive.extract(entry, tmp_path), "-o", file).returncode == 0
            )
    plain = process("scan", boot_jar, "--format", "json")
    done = process("scan", boot_jar, "--format", "json", "--summaries", tmp_path / "shelf")
    assert (done.returncode, done.stdout, done.stderr) == (1, plain.stdout, plain.stderr)
