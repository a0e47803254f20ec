from contextlib import ExitStack
from itertools import count
from uuid import uuid4
from zipfile import ZipFile

import pytest

from jarvet.scan import batches
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.classfile.header import index_class


@pytest.fixture(scope="session", autouse=True)
def _spare_the_users_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JARVET_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _start_with_an_empty_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("JARVET_CACHE_DIR", str(tmp_path_factory.getbasetemp() / uuid4().hex))


@pytest.fixture
def one_class_per_batch(monkeypatch):
    """Or all of a fixture's classes might go to one worker, and share their answers."""
    monkeypatch.setattr(batches, "MIN_BYTES", 1)
    monkeypatch.setattr(batches, "MAX_BYTES", 1)


@pytest.fixture
def open_classes(tmp_path):
    """Opens a workspace on assembled classes. A list among them is a jar of its own."""
    numbers = count(1)

    def jar(classes):
        path = tmp_path / f"classes{next(numbers)}.jar"
        with ZipFile(path, "w") as archive:
            for data in map(bytes, classes):
                archive.writestr(f"{index_class(data).name}.class", data)
        return str(path)

    with ExitStack() as stack:

        def open_(*classes, classpath=(), rules=None):
            loose = [each for each in classes if not isinstance(each, list)]
            jars = [loose, *[each for each in classes if isinstance(each, list)]]
            targets = [jar(each) for each in jars if each]
            libraries = [jar(classpath)] if classpath else []
            return stack.enter_context(open_workspace(targets, libraries, rules))

        yield open_
