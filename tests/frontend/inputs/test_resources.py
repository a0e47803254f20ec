"""The XML files beside a target's classes."""

import pytest

from jarvet_frontend.inputs.errors import LimitError
from jarvet_frontend.inputs.limits import Limits
from jarvet_frontend.inputs.loader import load_inputs
from tests.frontend.inputs.archives import jar, klass, tree, write

FILES = {
    "BOOT-INF/classes/A.class": klass(),
    "BOOT-INF/classes/own.xml": b"own",
    "BOOT-INF/classes/large.xml": b"x" * 101,
    "BOOT-INF/classes/other.txt": b"other",
    "BOOT-INF/lib/library.jar": jar({"B.class": klass(), "library.xml": b"library"}),
}


@pytest.mark.parametrize("packed", [True, False])
def test_only_the_targets_small_ones_are_listed(packed):
    target = write("app.jar", jar(FILES)) if packed else tree("app", FILES)
    with load_inputs([target], limits=Limits(resource_bytes=100)) as inputs:
        assert [each.read() for each in inputs.resources] == [b"own"]


def test_they_count_towards_the_total():
    files = {"A.class": klass()} | {f"{number}.xml": b"x" * 100 for number in range(20)}
    with pytest.raises(LimitError, match="unpacks to more"):
        load_inputs([write("app.jar", jar(files))], limits=Limits(total_bytes=1000))
