"""Work things out on demand, with no recursion and within a budget."""

from collections.abc import Callable, Generator, Hashable
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)
Answer = TypeVar("Answer")


def demand(
    key: Key, known: dict[Key, Answer], rule: Callable[[Key], Generator[Key, Answer, Answer]]
) -> Answer:
    """Run `rule`, which yields each key whose answer it needs. No key may need itself."""
    if key in known:
        return known[key]
    running = rule(key)
    suspended: list[tuple[Key, Generator[Key, Answer, Answer]]] = []
    # A generator has to be started with None.
    answer: Answer = None  # type: ignore[assignment]
    while True:
        try:
            needed = running.send(answer)
            while needed in known:
                needed = running.send(known[needed])
        except StopIteration as finished:
            answer = known[key] = finished.value
            if not suspended:
                return answer
            key, running = suspended.pop()
        else:
            suspended.append((key, running))
            key, running, answer = needed, rule(needed), None  # type: ignore[assignment]


class OutOfSteps(Exception):
    pass


class Meter:
    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.steps = 0

    def charge(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.budget:
            raise OutOfSteps
