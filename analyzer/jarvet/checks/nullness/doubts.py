"""Why a path that can run by the code may still never run."""

from jarvet.checks.nullness.search import Event
from jarvet.checks.nullness.states import Failure
from jarvet.paths.facts import Label
from jarvet.paths.surroundings import Surroundings


def doubt_of(around: Surroundings, failure: Failure, events: list[Event]) -> str:
    assert isinstance(failure.label, Label)
    return failure.label.doubt
