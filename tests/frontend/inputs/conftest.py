import pytest


@pytest.fixture(autouse=True)
def _work_in_tmp_path(tmp_path, monkeypatch):
    """Relative names keep the expected origins and messages short."""
    monkeypatch.chdir(tmp_path)
