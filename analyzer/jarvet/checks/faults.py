"""Turn an unexpected exception into a record, so that one method cannot end a whole scan."""

import re
import traceback

from jarvet.findings import Fault
from jarvet_frontend.ir.body import Body, Stmt

_LONGEST_ERROR = 300


def fault(what: str, during: str, error: Exception) -> Fault:
    trace = "".join(traceback.format_exception(error)).rstrip()
    # Reports must not vary with addresses, nor with where the stack happened to end.
    words = "" if isinstance(error, RecursionError) else re.sub(r" at 0x\w+", "", str(error))
    name = type(error).__name__
    return Fault(what, during, f"{name}: {words[:_LONGEST_ERROR]}" if words else name, trace)


def method_at_work(error: Exception, otherwise: str) -> str:
    """For callers that hand over more than one method: the outermost that the stack was at."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        for value in frame.f_locals.values():
            body = getattr(value, "body", None) if isinstance(value, Stmt) else value
            if isinstance(body, Body):
                return body.method.full_name
    return otherwise
