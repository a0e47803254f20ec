"""Summarizing and validating as wholes."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from jarvet.summaries.files import Certificate, Rejected, SummaryFile
from jarvet.summaries.library import Library
from jarvet.summaries.validator import Validator, check_header
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.program.program import Program

Progress = Callable[[str, int, int], None]
# The outputs that have passed, and the vague ones among them.
Counts = tuple[int, int]
# Runs a check on shares of the methods. It gives None unless all of them pass.
Sharing = Callable[[Callable[[Sequence[Method]], Counts], Sequence[Method]], list[Counts] | None]


class Validated(NamedTuple):
    """The `methods` that were asked for, of which some had passed `before`.

    Of the `outputs` that were checked, some are `vague`: they say that anything can happen.
    """

    methods: list[MethodRef]
    before: int
    unsummarised: int
    outputs: int
    vague: int


def summarize(
    library: Library,
    certificate: Certificate,
    rules: str,
    progress: Progress,
    sharing: Sharing | None = None,
) -> str:
    """It validates what it has made, so that a fault of jarvet's shows here and not at a user's."""
    from jarvet.summaries.producer import Producer

    progress("Reading the library", 0, 0)
    producer, claims = Producer(library, certificate), {}
    for done, (name, analysis) in enumerate(producer.analyses.items()):
        progress("Summarizing", done, len(producer.analyses))
        claims[name] = producer.solve(analysis)
    text = producer.text(claims, rules)
    try:
        validate(library, SummaryFile("", text.encode()), rules, progress, sharing=sharing)
    except Rejected as error:
        raise AssertionError(f"the summaries do not validate: {error}") from None
    return text


def validate(
    library: Library,
    file: SummaryFile,
    rules: str,
    progress: Progress,
    user: Program | None = None,
    done: Collection[MethodRef] = (),
    sharing: Sharing | None = None,
) -> Validated:
    """All of it, or what the `user` calls and what that rests on. Raises Rejected."""
    check_header(file, rules, library.digests())
    if file.header.world != library.world:
        raise Rejected(f"it assumes that the world is {file.header.world}, not {library.world}")
    methods = list(library.methods()) if user is None else _called(library, user)
    claimed = [e for e in methods if e.name + e.descriptor in file.methods(e.owner.name)]
    refs, counts = [each.ref for each in claimed], None
    due = [each for each in claimed if each.ref not in done]

    def check_share(share: Sequence[Method]) -> Counts:
        """The claims of the other shares are assumed, so none counts unless all pass."""
        assumed = set(refs).difference([each.ref for each in share])
        return _check(Validator(library, file, assumed), share, lambda *_: None)

    if sharing is not None and user is None:
        progress("Validating", 0, 0)
        counts = sharing(check_share, due)
    counts = counts or [_check(Validator(library, file, done), due, progress)]
    for owner in library.program.target_classes() if user is None else ():
        for key in file.methods(owner.name):
            if key not in owner.methods or owner.methods[key].read_code is None:
                raise Rejected("it has a summary, but no code", f"{owner.name}.{key}")
    outputs, vague = map(sum, zip(*counts, strict=True))
    return Validated(refs, len(claimed) - len(due), len(methods) - len(claimed), outputs, vague)


def _check(validator: Validator, methods: Sequence[Method], progress: Progress) -> Counts:
    for number, analysis in enumerate(validator.analyses.values()):
        progress("Validating", number, len(validator.analyses))
        validator.validate(analysis, methods)
    return validator.outputs, validator.vague


def _called(library: Library, user: Program) -> list[Method]:
    """By name and descriptor, so that overrides count."""
    pools = user.index.pools
    named = {ref[1:] for name in user.index.targets for ref in pools.methods_used_by(name)}
    used = pools.used_classes()
    return [
        each
        for each in library.methods()
        if each.ref[1:] in named and (each.owner.name in used or not each.name.startswith("<"))
    ]
