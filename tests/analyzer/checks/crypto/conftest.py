import pytest

from jarvet.cli.main import run
from tests.analyzer.checks.crypto.scans import jar_of
from tests.analyzer.cli.support import Outcome


@pytest.fixture
def scan(capsys, tmp_path, monkeypatch):
    """Runs `jarvet scan` on a fixture, from a folder that has no sources to quote."""
    monkeypatch.chdir(tmp_path)

    def call(fixture, *options):
        code = run(["scan", str(jar_of(fixture)), "--jobs", "1", *map(str, options)])
        return Outcome(code, *capsys.readouterr())

    return call
