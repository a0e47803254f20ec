"""jarvet's Python API is the names in `__all__`; see docs/api.md. All else may change."""

from importlib import import_module
from typing import TYPE_CHECKING

# From here on `jarvet.scan` is the function, and no longer the package that holds it.
from jarvet.scan.api import scan

if TYPE_CHECKING:
    from jarvet.findings import (
        Fault,
        Finding,
        Place,
        ScanResult,
        Skipped,
        Step,
        Suppressed,
        Suppression,
    )
    from jarvet_frontend.inputs.errors import InputError
    from jarvet_rules.loader import RuleError

__version__ = "0.1.0"
__all__ = [
    "Fault",
    "Finding",
    "InputError",
    "Place",
    "RuleError",
    "ScanResult",
    "Skipped",
    "Step",
    "Suppressed",
    "Suppression",
    "scan",
]

_ERROR_MODULES = {"InputError": "jarvet_frontend.inputs.errors", "RuleError": "jarvet_rules.loader"}


def __getattr__(name: str) -> object:
    """The types load when first named, so that `jarvet --help` does not wait for them."""
    if name not in __all__:
        raise AttributeError(f"module 'jarvet' has no attribute {name!r}")
    return getattr(import_module(_ERROR_MODULES.get(name, "jarvet.findings")), name)
