"""Tell where a value comes from, and make a finding of it."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

from jarvet.checks.feasibility import Feasibility
from jarvet.checks.places import fingerprint, place_of, short_name
from jarvet.checks.work import Candidate, ranked
from jarvet.findings import Finding, Step
from jarvet.provenance.traces import Trace
from jarvet.values.lattice import UNKNOWN, Boxed
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Stmt, Var
from jarvet_frontend.program.program import Program
from jarvet_rules.schema import Rule

# A trace, and then those that are made from it.
Chain = Sequence[Trace]
Told = list[tuple[Stmt, str]]


def printed(trace: Trace, type_: str = "") -> str | None:
    """The constant as Java prints it."""
    value = trace.constant
    if isinstance(value, Boxed):
        type_, value = value.type, value.value
    if isinstance(value, EnumConstant):
        return value.name
    if isinstance(value, int) and type_ == "Z":
        return "true" if value else "false"
    return str(value) if isinstance(value, (int, str)) else None


def root_of(trace: Trace) -> Chain:
    """Back to the literal that says most: the longest text, or else an array."""
    chains = [
        each
        for each in trace.chains()
        if not any(isinstance(later.start, ir.NewArray) for later in each[1:])
        or isinstance(each[0].constant, str)
    ]
    texts = [each for each in chains if isinstance(each[0].constant, str) and not each[0].parts]
    arrays = [each for each in chains if isinstance(each[0].start, ir.NewArray)]
    # The name of a charset or a digest is not the secret.
    data = [each for each in texts if not _is_option(each)]
    longest = max(data, key=lambda each: len(str(each[0].constant)), default=None)
    return longest or next(iter(arrays + texts), chains[0])


def _is_option(chain: Chain) -> bool:
    made = chain[1].start if len(chain) > 1 else None
    if not isinstance(made, ir.Call):
        return False
    return chain[1].parts[0] is not chain[0] or made.method.name in ("getInstance", "forName")


def identity(root: Trace) -> Hashable:
    """What would be edited to change it. The compiler copies a named constant to each use."""
    fields = root.start.body.method.owner.fields.values()
    for field in fields if isinstance(root.constant, str) and not root.file else ():
        if field.constant_value == root.constant:
            return field.ref
    return repr(root.start)


def told(chain: Chain, first: str) -> Told:
    return [(chain[0].start, first), *_passed(chain)]


def _passed(chain: Chain) -> Iterator[tuple[Stmt, str]]:
    for position, trace in enumerate(chain):
        if position and isinstance(trace.start, ir.Call):
            yield trace.start, f"it goes through {short_name(trace.start.method)}"
        for at in trace.way:
            if isinstance(at, (ir.PutField, ir.PutStatic)):
                yield at, f"it is stored in the field {at.field.name}"
            elif isinstance(at, ir.Call) and at.operands:
                yield at, f"it goes through {short_name(at.method)}"
            else:
                yield at, "it is returned" if isinstance(at, ir.Return) else "it is read"


class Stories:
    def __init__(
        self, program: Program, selected: Mapping[str, Rule], feasibility: Feasibility
    ) -> None:
        self._feasibility = feasibility
        self._program = program
        self.selected = selected

    def source(self, trace: Trace, at: Stmt) -> str:
        """Words for where it starts, unless that is on the line of its use."""
        if trace.file:
            return f" (from {trace.file})"
        start, use = place_of(self._program, trace.start), place_of(self._program, at)
        if (start.file, start.line) == (use.file, use.line):
            return ""
        if start.file == use.file:
            return f" (from line {start.line})"
        return f" (from {start.file.rpartition('/')[2]}{f':{start.line}' if start.line else ''})"

    def written(self, trace: Trace, shows_value: bool = True) -> str:
        """The first step of a path. A secret stays out of reports."""
        text = printed(trace) if shows_value else None
        what = "the value" if text is None else text
        what = f'"{what}"' if text is not None and isinstance(trace.constant, str) else what
        if trace.file:
            return f"{what} is read from {trace.file}"
        if isinstance(trace.start, ir.NewArray):
            return "the array is filled with constants" if trace.parts else "the array is all zeros"
        if trace.constant is UNKNOWN and isinstance(trace.start, ir.Call):
            return f"{short_name(trace.start.method)} gives the value"
        return f"{what} is written here" if trace.is_fixed else "the value comes in here"

    def candidate(
        self,
        rule_id: str,
        at: Stmt,
        message: str,
        steps: Told,
        doubt: str = "",
        cause: Hashable = None,
        is_minor: bool = False,
        holds: tuple[Var, int | str] | None = None,
    ) -> Candidate:
        """One with a `doubt` is a note. One that `is_minor` is so if its `cause` is reported.

        It may need that a variable `holds` a value.
        """
        rule, program = self.selected[rule_id], self._program
        place = place_of(program, at)
        subject = short_name(at.method) if isinstance(at, ir.Call) else ""
        path = [Step(place_of(program, e), text) for e, text in steps]
        message += f" (a note, since {doubt})" if doubt else ""
        level = "note" if doubt else rule.level
        print_ = fingerprint(rule.id, place, subject)
        finding = Finding(rule.id, level, place, message, tuple(dict.fromkeys(path)), print_)
        # Without lines only the position tells calls apart, but a `finally` block has copies.
        spot = "" if place.line or at.origin is Origin.FINALLY else repr(at)
        rank = ranked(bool(doubt), is_minor, len(path))
        as_note = " (a note, since its cause is reported elsewhere)"
        defect = repr((rule.id, place, spot))
        found = Candidate(defect, rank, finding, repr((rule.id, cause)), is_minor, as_note, True)
        return self._feasibility.of_point(found, at, holds)
