import pytest

from tests.analyzer.dependence.support import Jarvet


@pytest.fixture
def jarvet(capfd):
    return Jarvet(capfd)
