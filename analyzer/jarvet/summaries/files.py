"""The summary file: JSON Lines, a header and then a line for each class. See docs/summaries.md.

Nothing in it is trusted. Its checksum only tells damage from a wrong claim.
"""

import json
from collections.abc import Iterator, Mapping
from hashlib import sha256
from typing import Any, Final, Literal, NamedTuple

import msgspec

from jarvet.summaries.algebra import MAX_DEPTH, Algebra, Expr
from jarvet.summaries.library import World
from jarvet.summaries.passes import Analysis
from jarvet_frontend.inputs.errors import InputError, describe
from jarvet_frontend.inputs.limits import GB
from jarvet_frontend.inputs.sources import open_regular
from jarvet_rules.schema import RuleFile

FORMAT: Final = 1
SUFFIX: Final = ".summaries"
_KIND: Final = "jarvet-summaries"
_MAX_BYTES: Final = 1 * GB
_MAX_PARAMETERS: Final = 256

Certificate = Literal["difference", "full"]


class Rejected(Exception):
    """The file can be read, but does not hold for the library. `method` may be empty."""

    def __init__(self, reason: str, method: str = "") -> None:
        super().__init__(f"{method}: {reason}" if method else reason)
        self.reason, self.method = reason, method


class Header(msgspec.Struct, frozen=True):
    """`classes` has the SHA-256 of each class file, and `checksum` that of the other lines."""

    kind: str
    format: int
    world: World
    certificate: Certificate
    rules: str
    checksum: str
    classes: dict[str, str]


class _Stamp(msgspec.Struct):
    kind: str
    format: int


class Claim(NamedTuple):
    """Of one analysis and one method. The `certificate` goes by the numbers of variables."""

    summary: dict[str, Expr]
    certificate: dict[int, Expr]


def rules_digest(own: Mapping[str, RuleFile]) -> str:
    """Of the user's rules. The bundled ones need none, since validation applies them."""
    return sha256(ascii(sorted([ascii(each) for each in own.values()])).encode()).hexdigest()


def encode(
    classes: Mapping[str, str],
    world: World,
    certificate: Certificate,
    rules: str,
    claims: Mapping[str, Mapping[str, object]],
) -> str:
    """`claims` are by class and then by method, as `written` gives them."""
    rest = "".join([_line(claims.get(name, {})) for name in classes])
    checksum = sha256(rest.encode()).hexdigest()
    header = Header(_KIND, FORMAT, world, certificate, rules, checksum, dict(classes))
    return _line(msgspec.structs.asdict(header)) + rest


def _line(data: object) -> str:
    return json.dumps(data, separators=(",", ":")) + "\n"


def written(analysis: Analysis, claim: Claim) -> list[object]:
    summary = {name: _written(analysis, claim.summary[name]) for name in sorted(claim.summary)}
    values = {str(n): _written(analysis, claim.certificate[n]) for n in sorted(claim.certificate)}
    return [summary, values] if values else [summary]


def _written(analysis: Analysis, expression: Expr) -> list[object]:
    """The parameters, the constant and the applications, without the last if they say nothing."""
    constant, bits, applications = expression
    parts: list[object] = [[at for at in range(bits.bit_length()) if bits >> at & 1]]
    if applications or constant != analysis.top.constant:
        parts.append(analysis.write(constant))
    if applications:
        parts.append([[e, [_written(analysis, a) for a in given]] for e, given in applications])
    return parts


def shown(analysis: Analysis, expression: Expr) -> str:
    if expression in (analysis.top, analysis.bottom):
        return "nothing" if expression == analysis.top else "anything"
    constant, bits, applications = expression
    parts = [] if constant == analysis.top.constant else [json.dumps(analysis.write(constant))]
    parts += [f"p{at}" for at in range(bits.bit_length()) if bits >> at & 1]
    for symbol, arguments in applications:
        parts.append(f"{{{symbol}}}({', '.join([shown(analysis, each) for each in arguments])})")
    return " or ".join(parts)


def read_bytes(path: str) -> bytes:
    try:
        descriptor, status = open_regular(path)
        with open(descriptor, "rb") as file:
            if status.st_size > _MAX_BYTES:
                raise InputError(path, "is larger than 1 GB, the limit for summaries")
            return file.read()
    except OSError as error:
        raise InputError(path, describe(error)) from None


class SummaryFile:
    """Raises InputError if it is damaged, and Rejected if it is of another format."""

    def __init__(self, path: str, data: bytes) -> None:
        self.path, self.digest = path, sha256(data).hexdigest()
        first, _, rest = data.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").partition(b"\n")
        self.header = _header(path, first)
        self._lines = dict(zip(self.header.classes, rest.split(b"\n"), strict=False))
        if rest.count(b"\n") < len(self.header.classes):
            raise InputError(path, "the file ends early")
        if sha256(rest).hexdigest() != self.header.checksum:
            raise InputError(path, "the file is damaged: its checksum does not match")
        self._classes: dict[str, dict[str, Any]] = {}
        self._known: dict[tuple[str, str], Expr] = {}

    def methods(self, owner: str) -> dict[str, Any]:
        """By name and descriptor."""
        if owner not in self._classes:
            try:
                found = json.loads(self._lines.get(owner, b"{}"))
            except (ValueError, RecursionError):
                found = None
            if not isinstance(found, dict):
                raise Rejected(f"the line of the class {owner} is malformed")
            self._classes[owner] = found
        return self._classes[owner]

    def claim(self, analysis: Analysis, owner: str, method: str) -> Claim | None:
        """In normal form, however it was written. None if the method is not summarised."""
        entry = self.methods(owner).get(method)
        if entry is None:
            return None
        try:
            parts: list[Any] = [*entry.get(analysis.name, ()), {}, {}]
            summary, values = parts[:2]
            return Claim(
                {name: self._read(analysis, each) for name, each in summary.items()},
                {int(number): self._read(analysis, each) for number, each in values.items()},
            )
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise Rejected(f"its {analysis.name} entry is malformed", f"{owner}.{method}") from None

    def _read(self, analysis: Analysis, data: object) -> Expr:
        key = analysis.name, repr(data)
        if key not in self._known:
            self._known[key] = analysis.meet_all(list(_parts(analysis, data, MAX_DEPTH)))
        return self._known[key]


def _parts(analysis: Analysis, data: Any, depth: int) -> Iterator[Expr]:
    if not isinstance(data, list) or not 1 <= len(data) <= (3 if depth else 2):
        raise ValueError
    for position in data[0]:
        if type(position) is not int or not 0 <= position < _MAX_PARAMETERS:
            raise ValueError
        yield analysis.variable(position)
    for constant in map(analysis.read, data[1:2]):
        yield from [] if constant == analysis.top.constant else [Expr(constant)]
    for symbol, arguments in data[2] if len(data) == 3 else ():
        if not isinstance(symbol, str) or len(arguments) > _MAX_PARAMETERS:
            raise ValueError
        given = [analysis.meet_all(list(_parts(analysis, e, depth - 1))) for e in arguments]
        # Without the shortcuts of the analysis, so that what was written is what is read.
        yield Algebra.apply(analysis, symbol, given)


def _header(path: str, line: bytes) -> Header:
    try:
        data = json.loads(line)
        stamp = msgspec.convert(data, _Stamp)
        if stamp.kind == _KIND and stamp.format != FORMAT:
            raise Rejected(f"it has format {stamp.format}, and this jarvet reads {FORMAT}")
        if stamp.kind == _KIND:
            return msgspec.convert(data, Header)
    except (ValueError, RecursionError, msgspec.ValidationError):
        if _KIND.encode() in line[:40]:
            raise InputError(path, "the file is damaged, or ends within its first line") from None
    raise InputError(path, "is not a file that `jarvet summarize` wrote")
