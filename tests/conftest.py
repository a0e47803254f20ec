from contextlib import ExitStack
from itertools import count
from zipfile import ZipFile

import pytest

from jarvet.scan.workspace import open_workspace
from jarvet_frontend.classfile.header import index_class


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
