"""The entries that describe a protocol: an automaton, and the calls that drive it."""

from typing import Final, Literal

from jarvet_rules.entries import Conditional, Entry, Id, MethodEntry, Names, Text, Texts

# In a transition: from every state that is no error, and to none, as the event cannot happen there.
ANY: Final = "*"
IMPOSSIBLE: Final = "impossible"

# A number is true if it is positive, and an object if it is not null.
Outcome = bool | Literal["ignored"]


class Misuse(Entry, frozen=True, kw_only=True):
    """An error state. `case` ends the sentence "this method is called when ..."."""

    rule: Text
    case: Text
    level: Literal["note"] | None = None


class Protocol(Entry, frozen=True, kw_only=True):
    """`on` gives each event's transitions. In a state that it does not list, it changes nothing.

    An object that ends outside the `ends` breaks the rule `leak`, as it "is not" what `duty` says.
    A library's object of the `wrappers` type wraps the objects that it is made from.
    If no caller is at hand, the event `returning` happens to a new object that is returned.
    """

    id: Id
    states: Texts
    on: dict[Text, dict[Text, Text]]
    errors: dict[Text, Misuse] = {}
    ends: Texts | None = None
    leak: Text | None = None
    duty: Text = "finished"
    returning: Text | None = None
    wrappers: Names | None = None
    exempt: Names | None = None


class Start(Conditional, frozen=True, kw_only=True):
    """After this call, `value` is in the `state`: it is new, or the call has settled its state.

    `if_filled` and `if_empty` take its place where that is known of the receiver, a container.
    """

    protocol: Text
    state: Text
    value: Text = "return"
    returns: bool | None = None
    if_filled: Text | None = None
    if_empty: Text | None = None


class Event(Conditional, frozen=True, kw_only=True):
    """It happens to `value`, if the call `returns` that. Of those that fit, the first counts."""

    protocol: Text
    name: Text
    value: Text = "this"
    returns: Outcome | None = None


class Wraps(MethodEntry, frozen=True, kw_only=True):
    """From now on, an event of `outer` is one of `inner` too."""

    protocol: Text
    outer: Text = "return"
    inner: Text = "this"


class Owns(MethodEntry, frozen=True, kw_only=True):
    """The result is a part of the receiver: it ends with it, and cannot be used without it.

    If the parent `suffices`, the part is left to whoever has the parent.
    """

    protocol: Text
    suffices: bool = False


class Borrows(MethodEntry, frozen=True, kw_only=True):
    """It neither closes nor keeps what it is given."""


class Keeps(MethodEntry, frozen=True, kw_only=True):
    """It takes over `value`, and may close it at any time."""

    value: Text = "args"


class Fallible(MethodEntry, frozen=True, kw_only=True):
    """In a sound program it `throws` this, though the exception is unchecked or not on record.

    If it `finishes`, it has cleaned up its receiver by then.
    """

    throws: Text
    finishes: bool = False


class Infallible(MethodEntry, frozen=True, kw_only=True):
    """It declares an exception, but throws it only if its receiver is closed or misused.

    One that is so `mostly` can throw, but a finding names another failure if there is one.
    """

    mostly: bool = False
