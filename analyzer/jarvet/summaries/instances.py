"""The analyses that a summary file holds."""

from jarvet.summaries.carrying import Ownership, Taint
from jarvet.summaries.library import Library
from jarvet.summaries.nullness import Nullness
from jarvet.summaries.passes import Analysis
from jarvet.summaries.results import Constants, Linear, Types


def analyses_of(library: Library) -> dict[str, Analysis]:
    kinds = (Taint, Nullness, Ownership, Constants, Linear, Types)
    return {kind.name: kind(library) for kind in kinds}
