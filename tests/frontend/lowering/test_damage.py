"""Whatever the bytes, lowering gives IR that passes the checker, or raises ClassFormatError."""

import random
from collections import Counter
from zipfile import ZipFile

import pytest

from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.pool import Pool, u2, u4
from jarvet_frontend.classfile.reader import read_class
from jarvet_frontend.ir.checker import problems
from jarvet_frontend.ir.printer import body_text
from jarvet_frontend.lowering.classes import Classes
from jarvet_frontend.lowering.lower import lower
from jarvet_frontend.program.program import lambda_classes
from tests.frontend.lowering.programs import JARS

MUTANTS = 500


def code_attributes(data: bytes) -> list[range]:
    """Where each method's code and tables lie, in the order of the methods."""
    pool = Pool(data)
    at = pool.end + 8 + 2 * u2(data, pool.end + 6)
    found = []
    for _ in ("fields", "methods"):
        count, at = u2(data, at), at + 2
        for _ in range(count):
            attributes, at = u2(data, at + 6), at + 8
            for _ in range(attributes):
                name, start, at = pool.text(u2(data, at)), at + 6, at + 6 + u4(data, at + 2)
                if name == "Code":
                    end = start + 8 + u4(data, start + 4)
                    found.append(range(start + 8, end + 2 + 8 * u2(data, end)))
    return found


def mutant(data: bytes, places: range, chance: random.Random) -> bytes:
    changed = bytearray(data)
    for at in chance.choices(places, k=chance.choice([1, 1, 2, 3])):
        nearby = (data[at] + chance.choice([-2, -1, 1, 2])) % 256
        changed[at] = chance.choice([nearby, chance.randrange(202), data[chance.choice(places)]])
    return bytes(changed)


def mutated_methods(originals: list[bytes], chance: random.Random) -> list:
    """One method with changed code, or now and then all those of a class with changed constants."""
    (data,) = chance.choices(originals, weights=[min(len(each), 5000) for each in originals])
    codes = code_attributes(data)
    # A few methods are huge, to make compilers use wide jumps, and would take all the time.
    if codes and (len(data) > 20_000 or chance.random() < 0.9):
        weights = [len(code) if len(code) < 5000 else 1 for code in codes]
        (nth,) = chance.choices(range(len(codes)), weights)
        places, wanted = codes[nth], slice(nth, nth + 1)
    else:
        places, wanted = range(10, Pool(data).end), slice(None)
    try:
        java_class = read_class(mutant(data, places, chance))
    except ClassFormatError:
        return []
    return [method for method in java_class.methods.values() if method.read_code][wanted]


@pytest.mark.parametrize(
    "name", ["legacy-ecj", "modern-ecj", "modern-java25", "semantics-java8", "kotlin-kotlinc"]
)
def test_mutated_classes(name):
    with ZipFile(JARS / f"{name}.jar") as jar:
        originals = [jar.read(entry) for entry in jar.namelist() if entry.endswith(".class")]
    others = {java_class.name: java_class for java_class in map(read_class, originals)}
    chance, outcomes = random.Random(name), Counter()
    for _ in range(MUTANTS):
        waiting = mutated_methods(originals, chance)
        for method in waiting:
            classes = Classes((others | {method.owner.name: method.owner}).get)
            try:
                body = lower(method, method.read_code(), classes)
            except ClassFormatError:
                outcomes["refused"] += 1
                continue
            outcomes["lowered"] += 1
            text = body_text(body)
            assert not problems(body), text
            waiting += [each for made in lambda_classes(body) for each in made.methods.values()]
    assert min(outcomes["lowered"], outcomes["refused"]) > MUTANTS // 10
