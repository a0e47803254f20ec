"""Answers on random programs, against what their runs show."""

import random

import pytest

from tests.analyzer.aliases.asking import Probes
from tests.analyzer.aliases.heaps import HeapProgram, Runs

BUDGET = 3000
# The last ones once showed faults.
SEEDS = [*range(40), 103, 136]


def sample(runs, count):
    keys = sorted(key for key in runs.origins if len(key[2]) < 2)
    return random.Random(1).sample(keys, min(count, len(keys)))


def test_answers_hold_all_that_a_run_shows(open_classes):
    exact = named = 0
    for seed in SEEDS:
        program = HeapProgram(seed)
        runs, probes = Runs(program, 20), Probes(open_classes(*program.classes()))
        for key in sample(runs, 14):
            origins = probes.origins(key, BUDGET)
            lines = {each.line for each in origins.statements}
            # Also where it did not finish, since every box is made in the program.
            assert runs.origins[key] <= lines, (seed, key)
            exact += runs.origins[key] == lines
            names = None if key[2] else probes.names(key, BUDGET)
            if names is not None and not names.is_partial:
                seen = {
                    probes.name(key[0], *each) for each in runs.aliases[key] if len(each[1]) < 2
                }
                assert seen <= set(names.names), (seed, key)
                named += 1
    assert exact > 250
    assert named > 50


@pytest.mark.parametrize("budget", [5, 60, 600])
def test_neither_answer_nor_charge_depends_on_earlier_queries(open_classes, budget):
    def answers(probes, keys):
        found = {}
        for key in keys:
            origins, names = probes.origins(key, budget), probes.names(key, budget)
            found[key] = repr((origins, names))
            outcomes.add(origins.finished)
        return found

    outcomes = set()
    for seed in range(8):
        program = HeapProgram(seed)
        workspace = open_classes(*program.classes())
        keys = sample(Runs(program, 5), 8)
        alone = {key: answers(Probes(workspace), [key])[key] for key in keys}
        random.Random(budget).shuffle(keys)
        assert answers(Probes(workspace), keys) == alone, seed
    assert False in outcomes
