"""Each limit, just met and just exceeded, and archives that lie about their sizes."""

import contextlib
import struct
import tracemalloc

import pytest

from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.limits import MB, Limits
from jarvet_frontend.inputs.loader import load_inputs
from tests.frontend.inputs.archives import STORED, declare, jar, klass, library, tree, write

INNER = jar({"B.class": klass(), "c.jar": library("C")})
OUTER = jar({"A.class": klass(), "b.jar": INNER})


@contextlib.contextmanager
def memory_below(limit):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < limit
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("entries", 5),
        ("depth", 2),
        ("nested_archives", 2),
        ("nested_archive_bytes", len(INNER)),
        ("total_bytes", 3 * len(klass()) + 1 + len(INNER) + len(library("C"))),
    ],
)
def test_limit_covers_everything_nested(name, needed):
    slack = 10 if name == "total_bytes" else 0  # Tiny entries grow when they are deflated.
    path = write("a.jar", OUTER)
    assert set(load_inputs([path], limits=Limits(**{name: needed + slack})).classpath) == {"B", "C"}
    for targets, classpath in (([path], []), ([], [path]), (["."], [])):
        with pytest.raises(InputError, match=r"a\.jar.*limit of"):
            load_inputs(targets, classpath, Limits(**{name: needed - 1}))


def test_each_archive_on_disk_has_its_own_budget():
    tree("lib", {"a.jar": OUTER, "b.jar": OUTER})
    assert len(load_inputs(["lib"], limits=Limits(entries=5)).targets) == 2


def test_folder_with_too_many_entries():
    tree("out", {f"p/C{number}.class": klass() for number in range(3)})
    with pytest.raises(InputError, match="limit of 3 entries"):
        load_inputs(["out"], limits=Limits(entries=3))


def test_oversized_class_fails_alone():
    files = {"Big.class": klass("x" * 100), "Small.class": klass()}
    for target in (write("a.jar", jar(files)), tree("out", files)):
        big, small = load_inputs([target], limits=Limits(class_bytes=100)).targets
        with pytest.raises(InputError, match="limit of 100 bytes for a class"):
            big.read()
        assert small.read() == klass()


def test_entries_that_understate_their_size_are_not_inflated():
    bomb = b"PK\x03\x04" + bytes(8 * MB)
    data = jar({"A.class": bomb, "b.jar": bomb})
    write("a.jar", declare(declare(data, "A.class", size=100), "b.jar", size=100))
    with memory_below(MB):
        inputs = load_inputs(["a.jar"])
        with pytest.raises(InputError, match="damaged"):
            inputs.targets[0].read()
    assert [origin for origin, _ in inputs.skipped] == ["a.jar!/b.jar"]


def test_default_total_is_refused_from_the_directory_alone():
    data = jar({f"lib{number}.jar": INNER for number in range(5)})
    for number in range(5):
        data = declare(data, f"lib{number}.jar", size=1000 * MB)
    with pytest.raises(InputError, match="limit of 4 GB"):
        load_inputs([write("a.zip", data)])


@pytest.mark.parametrize("limits", [Limits(entries=1000), Limits(directory_bytes=MB)])
def test_long_directory_is_refused_before_it_is_parsed(limits):
    data = jar({"A.class": klass()}, STORED)
    start = data.index(b"PK\x01\x02")
    directory = data[start:-22] * 200_000
    end = struct.pack("<4s4H2IH", b"PK\x05\x06", 0, 0, 1, 1, len(directory), start, 0)
    write("a.jar", data[:start] + directory + end)  # It declares one entry.
    with memory_below(4 * MB), pytest.raises(InputError, match="limit of"):
        load_inputs(["a.jar"], limits=limits)
