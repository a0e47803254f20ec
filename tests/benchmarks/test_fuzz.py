"""The fuzzer's readers, seeds and mutations, with a fixed seed and without atheris.

Damage to class files has its own seeded tests, in tests/frontend.
"""

from random import Random

import pytest

from benchmarks.fuzz.mutations import mutated
from benchmarks.fuzz.readers import READERS
from benchmarks.fuzz.seeds import SEEDS


@pytest.mark.parametrize(
    ("name", "count"), [("classes", 30), ("archives", 300), ("rules", 120), ("configuration", 300)]
)
def test_damaged_input_is_read_or_refused(name, count, tmp_path):
    chance, seeds = Random(name), SEEDS[name]()
    assert len(seeds) > 4
    for _ in range(count):
        data = chance.choice(seeds)
        for _ in range(chance.choice([1, 1, 2, 4])):
            data = mutated(name, data, chance)
        READERS[name](data, tmp_path)
