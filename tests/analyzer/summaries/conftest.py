import pytest

from tests.analyzer.summaries.support import Claims, judge, split, summarized


@pytest.fixture(scope="module")
def jars(tmp_path_factory):
    return split(tmp_path_factory.mktemp("jars"))


@pytest.fixture(scope="module")
def text(jars):
    return summarized(jars / "lib.jar")


@pytest.fixture
def claims(text):
    return Claims(text)


@pytest.fixture
def reason(jars):
    with judge(jars / "lib.jar") as reason:
        yield reason
