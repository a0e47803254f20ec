import pytest

from jarvet.report.sources import SourceRoots
from tests.analyzer.report.samples import write_sources


@pytest.fixture
def sources(tmp_path, monkeypatch):
    """The sample sources, in `src` under the working directory."""
    monkeypatch.chdir(tmp_path)
    return SourceRoots([write_sources(tmp_path / "src")])
