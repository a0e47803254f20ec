"""Tamper with summaries: `python -m benchmarks.summary_mutations JAR SEED COUNT`.

A mutant says less than the least claim that holds, or hides a value from the certificate, and has
a fitting checksum. One that is merely vaguer must pass, once all that rests on it is weakened too.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from jarvet.scan.summaries import open_library
from jarvet.summaries.algebra import Expr
from jarvet.summaries.files import Certificate, Claim, Rejected, SummaryFile, encode, written
from jarvet.summaries.library import Library
from jarvet.summaries.nullness import V
from jarvet.summaries.passes import RESULT, Analysis
from jarvet.summaries.producer import Producer
from jarvet.summaries.validator import Validator
from jarvet_frontend.classfile.model import Method


class Tally(NamedTuple):
    """`wrong` describes each mutant that got the wrong verdict."""

    kinds: Counter[str]
    wrong: list[str]


def _stronger(analysis: Analysis, value: Expr) -> Iterator[tuple[str, Expr]]:
    """Each says that something which can arrive does not."""
    constant, bits, applications = value
    if value == analysis.bottom:
        yield "anything denied", analysis.top
    for position in [at for at in range(bits.bit_length()) if bits >> at & 1]:
        yield "a flow removed", value._replace(variables=bits ^ 1 << position)
    if analysis.name == "nullness" and constant not in (0, V):
        yield "non-null claimed", Expr(V)
    elif constant != analysis.top.constant and not applications:
        yield "a constant removed", value._replace(constant=analysis.top.constant)
    for each in applications:
        rest = value._replace(applications=tuple([e for e in applications if e is not each]))
        if not analysis.covers(rest, analysis.cut(each[1])):
            yield "a callee left out", rest


def _mutants(analysis: Analysis, claim: Claim) -> Iterator[tuple[str, Claim]]:
    summary, certificate = claim
    for name, value in summary.items():
        kind = (
            "a sink" if name.startswith("sink") else "a call" if " of call" in name else "an output"
        )
        rest = {key: each for key, each in summary.items() if key != name}
        yield f"{kind} removed", Claim(rest, certificate)
        for kind, less in _stronger(analysis, value):
            yield kind, Claim(summary | {name: less}, certificate)
    for number, value in certificate.items():
        for _, less in _stronger(analysis, value):
            yield "a certificate changed", Claim(summary, certificate | {number: less})


class _Trial:
    def __init__(self, library: Library, certificate: Certificate) -> None:
        self._library, self._certificate = library, certificate
        self.producer = Producer(library, certificate)
        self.claims = {name: self.producer.solve(e) for name, e in self.producer.analyses.items()}
        self._digests = library.digests()

    def rejects(
        self, analysis: Analysis, claims: dict[Method, Claim], methods: list[Method]
    ) -> bool:
        by_class: dict[str, dict[str, object]] = {}
        for method, claim in claims.items():
            entry = {analysis.name: written(analysis, claim)}
            by_class.setdefault(method.owner.name, {})[method.name + method.descriptor] = entry
        text = encode(self._digests, "open", self._certificate, "", by_class)
        try:
            Validator(self._library, SummaryFile("", text.encode())).validate(analysis, methods)
        except Rejected:
            return True
        return False


def tamper(jar: str, seed: int, count: int) -> Tally:
    """Half of the mutants have each kind of certificate. One in twenty more is merely vaguer."""
    random, tally = Random(seed), Tally(Counter(), [])
    certificates: tuple[Certificate, ...] = ("difference", "full")
    with open_library(jar, (), "open") as (library, _):
        for trial in [_Trial(library, each) for each in certificates]:
            by_kind: dict[str, list[tuple[Analysis, Method, Claim]]] = {}
            for analysis in trial.producer.analyses.values():
                for method, claim in trial.claims[analysis.name].items():
                    for kind, mutant in _mutants(analysis, claim):
                        by_kind.setdefault(kind, []).append((analysis, method, mutant))
            for rows in by_kind.values():
                random.shuffle(rows)
            # The rarer kinds get their turn too.
            turns = [
                (at, kind, row) for kind, rows in by_kind.items() for at, row in enumerate(rows)
            ]
            for _, kind, (analysis, method, mutant) in sorted(turns, key=lambda e: e[:2])[
                : count // 2
            ]:
                tally.kinds[kind] += 1
                if not trial.rejects(
                    analysis, trial.claims[analysis.name] | {method: mutant}, [method]
                ):
                    tally.wrong.append(f"passed with {kind}: {analysis.name}, {method}, {mutant}")
            for _ in range(count // 40):
                _blur(trial, random, tally)
    return tally


def _blur(trial: _Trial, random: Random, tally: Tally) -> None:
    analysis = random.choice(list(trial.producer.analyses.values()))
    claims = trial.claims[analysis.name]
    method = random.choice([each for each in claims if RESULT in claims[each].summary])
    vaguer = trial.producer.solve(analysis, {method: {RESULT: analysis.bottom}})
    tally.kinds["merely vaguer"] += 1
    if trial.rejects(analysis, vaguer, list(vaguer)):
        tally.wrong.append(f"rejected though only vaguer: {analysis.name}, {method}")


if __name__ == "__main__":
    found = tamper(sys.argv[1], *map(int, sys.argv[2:4]))
    print(*found.wrong[:20], sep="\n")
    print(", ".join([f"{kind} {number}" for kind, number in sorted(found.kinds.items())]))
    print(f"{found.kinds.total()} mutants, {len(found.wrong)} with the wrong verdict")
