import pytest

from fixtures.recipes import JARS
from jarvet.scan.workspace import open_workspace


@pytest.fixture(scope="module")
def calls():
    with open_workspace([str(JARS / "calls-java25.jar")]) as workspace:
        yield workspace
