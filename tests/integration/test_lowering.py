"""Every method of the real jars and of `java.base` lowers, and its IR passes the checker.

`pytest -s` shows the counts.
"""

import gc
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

from benchmarks import artifacts
from jarvet_frontend.inputs.loader import load_inputs
from jarvet_frontend.ir.checker import problems
from jarvet_frontend.ir.statements import InvokeDynamic
from jarvet_frontend.program.program import Program, lambda_classes

WORKERS = min(os.cpu_count() or 1, 4)


@pytest.mark.parametrize("coordinate", artifacts.REAL_JARS)
def test_real_jar(coordinate):
    check(coordinate, artifacts.fetch([coordinate])[coordinate])


@pytest.mark.parametrize("version", [17, 25])
def test_java_base(version):
    check(f"java.base {version}", artifacts.jdk_classes(version))


def check(title, path):
    # Forked, since pytest imports this module under a name that a new process might not find.
    with ProcessPoolExecutor(WORKERS, get_context("fork")) as pool:
        shares = list(pool.map(lower_share, [path] * WORKERS, range(WORKERS)))
    counts = sum((counts for counts, _ in shares), Counter())
    failures = sorted({failure for _, found in shares for failure in found})
    print(f"\n{title}:", ", ".join(f"{count} {what}" for what, count in counts.items()))
    assert counts["methods"] > 0
    assert not failures, f"{len(failures)} failures:\n" + "\n".join(failures[:20])


def lower_share(path, share):
    counts, failures = Counter(), []
    with load_inputs([path]) as inputs:
        program = Program(inputs, {})
        for name in list(program.index.targets)[share::WORKERS]:
            java_class = program.index.find(name)
            counts["classes"] += 1
            # Classes stay to the end, and the collector would walk them again and again.
            gc.freeze()
            waiting = list(java_class.methods.values()) if java_class else []
            for method in waiting:
                body = program.lower(method)
                if body is None:
                    continue
                counts["methods of lambdas" if method.owner.lambda_host else "methods"] += 1
                counts["statements"] += len(body.statements)
                counts["unknown call sites"] += sum(
                    isinstance(statement, InvokeDynamic) for statement in body.statements
                )
                failures += [f"{method.full_name}: {problem}" for problem in problems(body)]
                waiting += [each for made in lambda_classes(body) for each in made.methods.values()]
        failures += [f"{what}: {reason}" for _, what, reason in program.index.omissions]
    return counts, failures
