import pytest

from jarvet.cli.main import run
from tests.analyzer.cli.support import Outcome


@pytest.fixture(autouse=True)
def _work_in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def jarvet(capsys):
    """Runs a command line in this process, which is much faster than starting one."""

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def stub_scan(monkeypatch):
    """Makes `jarvet scan` get a given result or exception. Returns the list of its calls."""

    def stub(outcome):
        calls = []

        def scan(targets, **options):
            calls.append(options)
            if isinstance(outcome, BaseException):
                raise outcome
            return outcome

        monkeypatch.setattr("jarvet.cli.scan.scan", scan)
        return calls

    return stub
