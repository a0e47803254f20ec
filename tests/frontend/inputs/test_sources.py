"""Reading in place: few descriptors, a bounded cache, and forked readers."""

import multiprocessing
import os
import random
import zlib

import pytest

from jarvet_frontend.inputs import sources
from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.loader import load_inputs
from tests.frontend.inputs.archives import jar, klass, labels, library, tree, write


@pytest.mark.parametrize("cache_bytes", [0, 3000, 10**6])
def test_inflated_agrees_with_inflating_everything(cache_bytes, monkeypatch):
    monkeypatch.setattr(sources, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(sources, "CACHE_BYTES", cache_bytes)
    chance = random.Random(1)
    plain = chance.randbytes(40_000) + bytes(40_000) + chance.randbytes(500) * 9
    pool = sources.Pool()
    packed = sources.DiskFile(write("packed", zlib.compress(plain, wbits=-15)), pool)
    inflated = sources.Inflated(packed, len(plain), pool)
    for _ in range(200):
        offset, count = chance.randrange(len(plain) + 100), chance.randrange(2500)
        assert inflated.read_at(offset, count) == plain[offset : offset + count]


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="cannot count descriptors")
def test_long_class_path_keeps_few_files_open():
    tree("lib", {f"{number}.jar": library(f"C{number}") for number in range(2000)})
    before = len(os.listdir("/dev/fd"))
    with load_inputs([], ["lib/*"]) as inputs:
        assert len(inputs.classpath) == 2000
        assert all(entry.read() == klass(name) for name, entry in inputs.classpath.items())
        assert len(os.listdir("/dev/fd")) <= before + sources.MAX_OPEN_FILES
    assert len(os.listdir("/dev/fd")) <= before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_forked_workers_read_at_once():
    names = [f"C{number:03}" for number in range(300)]
    inputs = load_inputs([write("a.jar", jar({f"{name}.class": klass(name) for name in names}))])

    def check():
        for _ in range(5):
            assert labels(inputs) == names

    workers = [multiprocessing.get_context("fork").Process(target=check) for _ in range(2)]
    for worker in workers:
        worker.start()
    check()
    for worker in workers:
        worker.join()
    assert [worker.exitcode for worker in workers] == [0, 0]


def test_file_rebuilt_during_the_run():
    inputs = load_inputs([write("a.jar", library("A"))])
    inputs.close()
    write("a.jar", library("Other"))
    with pytest.raises(InputError, match="changed during the run"):
        inputs.targets[0].read()
