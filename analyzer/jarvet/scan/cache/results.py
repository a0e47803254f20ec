"""A whole result. Where one is found, no class is read and no analysis is loaded."""

from contextlib import suppress
from typing import NamedTuple

from jarvet.findings import ScanResult
from jarvet.scan.cache.keys import key_of
from jarvet.scan.request import Request
from jarvet.scan.suppression.scopes import Survey
from jarvet_frontend.inputs import digests
from jarvet_frontend.inputs.entries import Inputs
from jarvet_frontend.inputs.errors import InputError
from jarvet_rules.schema import Rule


class Checked(NamedTuple):
    """A result before suppressions and the baseline, and all rules, whether or not they ran."""

    result: ScanResult
    rules: list[Rule]
    survey: Survey


def result_key(request: Request, inputs: Inputs, with_sources: bool) -> str | None:
    """None if a file cannot be read, which the scan itself will report."""
    with suppress(InputError):
        return key_of("result", request[:3], with_sources, digests.of_everything(inputs))
    return None
