"""The edges of a solved problem, seen from their targets."""

from enum import Enum
from typing import Generic, NamedTuple, TypeVar

State = TypeVar("State")
Site = TypeVar("Site")


class Way(Enum):
    WITHIN = "within"
    CALL = "call"
    RETURN = "return"
    JUMP = "jump"


class Link(NamedTuple, Generic[State, Site]):
    """A return with a `caller` ends the call that this state made. One without had none pending."""

    way: Way
    source: State
    site: Site | None = None
    caller: State | None = None
