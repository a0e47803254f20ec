"""Dominators against their definition, on random graphs: most of them irreducible."""

import random

import pytest

from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.ir.body import Block, Body, Handler
from jarvet_frontend.ir.order import Dominators, reverse_postorder


def random_body(chance: random.Random) -> Body:
    body = Body(JavaClass("p/Sample", 0, "", []).add_method("run", "()V", 0))
    blocks = [Block(body) for _ in range(chance.randint(4, 25))]
    for block in blocks:
        block.successors = chance.sample(blocks[1:], chance.choice([1, 1, 2, 2, 3]))
        if chance.random() < 0.2:
            block.handlers = [Handler("", chance.choice(blocks[1:]))]
    body.blocks = reverse_postorder(blocks[0], Block.exits)
    for number, block in enumerate(body.blocks):
        block.number = number
        for target in block.exits():
            target.predecessors.append(block)
    return body


def reached(entry: Block, avoided: Block | None = None) -> set[Block]:
    seen, waiting = set(), [entry]
    while waiting:
        block = waiting.pop()
        if block not in seen and block is not avoided:
            seen.add(block)
            waiting += block.successors + [handler.block for handler in block.handlers]
    return seen


@pytest.mark.parametrize("seed", range(3))
def test_a_block_dominates_those_that_cannot_be_reached_without_it(seed):
    chance = random.Random(seed)
    for _ in range(100):
        body = random_body(chance)
        dominators = Dominators(body)
        for block in body.blocks:
            dominated = {other for other in body.blocks if dominators.dominates(block, other)}
            assert dominated == set(body.blocks) - reached(body.blocks[0], block)


def test_in_reverse_postorder_only_the_edges_of_cycles_lead_back():
    chance = random.Random(0)
    for _ in range(100):
        blocks = random_body(chance).blocks
        assert len(blocks) == len(set(blocks))
        assert set(blocks) == reached(blocks[0])
        for block in blocks:
            for target in block.exits():
                assert target.number > block.number or block in reached(target)
