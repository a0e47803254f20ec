"""Scans finish on real code, and their SARIF passes the SARIF Multitool with GitHub's rules."""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks import artifacts
from jarvet.cli import main
from jarvet.report import sarif
from jarvet.report.sources import SourceRoots
from tests.analyzer.report import samples

ROOT = Path(__file__).parents[2]
REAL = artifacts.REAL_JARS + artifacts.WEB_APPLICATIONS
FIXTURES = sorted((ROOT / "fixtures" / "jars").glob("*.[jw]ar"))
PACKAGE = "@microsoft/sarif-multitool"
VERSION = "5.7.0"
SECONDS_PER_SCAN = 300


def run(*command, folder):
    # The Multitool is a .NET program, which would otherwise need the ICU library.
    environment = {**os.environ, "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install_multitool():
    folder = artifacts.cache_folder() / "npm" / f"sarif-multitool-{VERSION}"
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as staging:
            options = ("--no-audit", "--no-fund", "--prefix", "tool")
            run("npm", "install", *options, f"{PACKAGE}@{VERSION}", folder=staging)
            Path(staging, "tool").rename(folder)
    # The program itself, because the package's launcher hands its arguments to a shell.
    return run("node", "--print", f"require('{PACKAGE}')", folder=folder).strip()


@pytest.fixture(scope="module")
def errors_in(tmp_path_factory):
    """A function from log files to the validator's errors. Its exit code is 0 either way.

    Each start takes seconds, so a test gives it all its files at once.
    """
    multitool = install_multitool()
    folder = tmp_path_factory.mktemp("validator")
    config = folder / "github.xml"
    run(multitool, "export-validation-config", config, folder=folder)
    text, count = re.subn(
        r'(Key="GH100.*\n.*)"Default"', r'\1"Error"', config.read_text(encoding="utf-8")
    )
    assert count > 0
    config.write_text(text, encoding="utf-8")

    def validate(*logs):
        options = ("--rule-kind", "Sarif;Ghas", "--config", config)
        output = run(multitool, "validate", *logs, *options, folder=folder)
        assert f"{len(logs)} file" in output
        return [line for line in output.splitlines() if re.search(r"(^|: )error ", line)]

    return validate


def scan(target, log, *options):
    command = [sys.executable, "-m", "jarvet", "scan", target, "--notes", "-o", log, *options]
    done = subprocess.run(
        command, cwd=ROOT, capture_output=True, text=True, timeout=SECONDS_PER_SCAN
    )
    assert done.returncode in (0, 1), done.stderr
    assert "Traceback" not in done.stderr
    (only_run,) = json.loads(log.read_bytes())["runs"]
    assert only_run["properties"]["classes"] > 0
    failing = any(result["level"] != "note" for result in only_run["results"])
    assert done.returncode == int(failing)
    return only_run["results"]


@pytest.fixture
def log(tmp_path):
    return tmp_path / "scan.sarif"


def test_real_code(tmp_path, errors_in):
    logs = {file: tmp_path / f"{file.name}.sarif" for file in artifacts.fetch(REAL).values()}
    for file, log in logs.items():
        # With notes and interpreted, the null analysis takes minutes on the large ones.
        scan(file, log, *([] if file.stat().st_size < 600_000 else ["--ignore", "null"]))
    assert errors_in(*logs.values()) == []


def test_fixtures(tmp_path, errors_in):
    logs = {jar: tmp_path / f"{jar.name}.sarif" for jar in FIXTURES}
    for jar, log in logs.items():
        # In this process, since starting one takes longer than most of these scans.
        code = main.run(["scan", str(jar), "--notes", "--jobs=1", "--no-cache", "-qo", str(log)])
        assert code in ([1] if jar.name.startswith(("shop", "taint")) else [0, 1]), jar.name
    assert errors_in(*logs.values()) == []


def test_with_a_source_root_results_name_files_of_the_repository(log, errors_in):
    results = scan("fixtures/jars/shop.war", log, "--source-root", "fixtures/shop")
    assert results
    for result in results:
        uri = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
        assert (ROOT / uri).is_file()
    assert errors_in(log) == []


@pytest.mark.parametrize("result", [samples.result(), samples.awkward_result()], ids=["no", "odd"])
def test_made_up_findings(result, tmp_path, log, errors_in):
    sources = SourceRoots([samples.write_sources(tmp_path / "my sources")])
    log.write_text(sarif.render(result, sources), encoding="utf-8")
    assert errors_in(log) == []


def test_a_log_that_was_compared_with_a_baseline_and_cut(log, errors_in, monkeypatch):
    monkeypatch.setattr(sarif, "_MOST_RESULTS", 2)
    states = ("unchanged", "unchanged", "new")
    result = samples.result(*(replace(samples.INJECTION, baseline=s) for s in states), fixed=1)
    log.write_text(sarif.render(result, SourceRoots([])), encoding="utf-8")
    (only_run,) = json.loads(log.read_bytes())["runs"]
    assert [entry["baselineState"] for entry in only_run["results"]] == ["unchanged", "new"]
    assert only_run["properties"]["cut"] == 1
    assert errors_in(log) == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        pytest.param('"startLine": 3', '"startLine": 0', id="line 0"),
        pytest.param('"shop/Store.java"', '"jar:file:/a.jar!/Store.java"', id="GitHub's rules"),
        pytest.param('"runs": [', '"runs": ', id="not JSON"),
    ],
)
def test_a_broken_log_is_refused(right, wrong, log, errors_in):
    text = sarif.render(samples.result(samples.INJECTION), SourceRoots([]))
    assert right in text
    log.write_text(text.replace(right, wrong), encoding="utf-8")
    assert errors_in(log)
