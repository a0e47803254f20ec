"""The questions of `reads` that a program answers otherwise than an earlier build of it did.

The class path is taken to be the same. Only classes whose bytes differ are opened.
"""

from hashlib import sha256
from typing import NamedTuple

from jarvet_frontend.classfile.comparison import code_of, declarations_of
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.header import Header, index_class, methods_named_in
from jarvet_frontend.classfile.model import Code, JavaClass, Method
from jarvet_frontend.classfile.reader import read_class
from jarvet_frontend.inputs.entries import Inputs
from jarvet_frontend.program import reads
from jarvet_frontend.program.keys import DECLARATIONS, HEADER, SUBTYPES, code_key, key
from jarvet_frontend.program.pools import mention_of
from jarvet_frontend.program.program import Program
from jarvet_frontend.program.uses import Uses


class Snapshot(NamedTuple):
    """The targets' class files; digests of resources by suffix, and of descriptors by class."""

    classes: dict[str, bytes]
    resources: dict[str, bytes]
    modules: dict[str, bytes]
    file_names: list[str]


def snapshot(program: Program, inputs: Inputs) -> Snapshot:
    """Raises InputError if a file cannot be read."""
    index = program.index
    resources: dict[str, bytes] = {}
    for resource in inputs.resources:
        suffix = "." + resource.path.lower().rpartition(".")[2]
        row = repr((resources.get(suffix), resource.path, sha256(resource.read()).digest()))
        resources[suffix] = sha256(row.encode()).digest()
    descriptors = {entry: entry.read() for each in inputs.modules.values() for entry in each}
    digests = {entry: sha256(data).digest() for entry, data in descriptors.items()}
    modules = {
        name: b"".join([digests[entry] for entry in index.descriptors_beside(name)])
        for name in (list(index.targets) if digests else [])
    }
    classes = {name: index.content(name) for name in index.targets}
    return Snapshot(classes, resources, modules, sorted(inputs.file_names))


def changed_keys(before: Snapshot, now: Snapshot, program: Program) -> set[int]:
    """Raises ClassFormatError if a class that has changed is damaged."""
    keys = {key(reads.RESOURCES, each) for each in _differing(before.resources, now.resources)}
    keys |= {key(reads.MODULE, each) for each in _differing(before.modules, now.modules)}
    keys |= {key(reads.FILE, each) for each in set(before.file_names) ^ set(now.file_names)}
    changed = _differing(before.classes, now.classes)
    for name in changed:
        old, new = _Build(before.classes.get(name)), _Build(now.classes.get(name))
        keys.add(key(reads.EVERYTHING))
        keys |= _of_declarations(name, old, new, program) | _of_pools(name, old, new, program)
        for mention in new.mentions.keys() - old.mentions.keys():
            if changed.issuperset(program.index.pools.classes_naming(mention)):
                keys.add(key(reads.NAMES))
    return keys


def _differing(before: dict[str, bytes], now: dict[str, bytes]) -> set[str]:
    return {name for name in before.keys() | now.keys() if before.get(name) != now.get(name)}


class _Build:
    """One side of a change. There is no `data` for a class that comes or goes."""

    def __init__(self, data: bytes | None) -> None:
        self.header: Header | None = None if data is None else index_class(data)
        self.opened: JavaClass | None = None if data is None else read_class(data)
        self.methods: list[MethodRef] = [] if data is None else methods_named_in(data)
        self.classes: list[str] = [] if self.header is None else self.header.classes
        self.lambdas: list[str] = [] if self.header is None else self.header.lambda_interfaces
        self.mentions: dict[str, list[MethodRef]] = {}
        for mention in [] if self.header is None else self.header.mentions:
            self.mentions[mention] = []
        for ref in self.methods:
            self.mentions[mention_of(ref)].append(ref)

    def heading(self) -> object:
        header = self.header
        if header is None:
            return None
        return header.access, header.version, header.superclass, header.interfaces


def _of_declarations(name: str, old: _Build, new: _Build, program: Program) -> set[int]:
    if old.opened is None or new.opened is None or old.heading() != new.heading():
        above = {key(SUBTYPES, each) for each in program.hierarchy.peek_supertypes(name)}
        return above | {key(HEADER, name), key(DECLARATIONS, name)}
    # Whoever reads a class's code or uses has read its declarations too.
    if declarations_of(old.opened) != declarations_of(new.opened):
        return {key(DECLARATIONS, name)}
    keys: set[int] = set()
    for signature, method in new.opened.methods.items():
        if _code_text(method) != _code_text(old.opened.methods[signature]):
            keys.add(code_key(method))
    before, now = _use_rows(old.opened), _use_rows(new.opened)
    return keys | {key(reads.USES, f"{name};{member}") for member, _ in before ^ now}


def _of_pools(name: str, old: _Build, new: _Build, program: Program) -> set[int]:
    keys = {
        key(reads.MENTION, each)
        for each in old.mentions.keys() | new.mentions.keys()
        if old.mentions.get(each) != new.mentions.get(each)
    }
    if old.classes != new.classes or old.methods != new.methods:
        keys.add(key(reads.POOL, name))
    if old.lambdas != new.lambdas:
        for made in old.lambdas + new.lambdas:
            above = program.hierarchy.peek_supertypes(made)
            keys.update([key(reads.LAMBDAS, each) for each in above])
    return keys


def _code(method: Method) -> Code | None:
    return None if method.read_code is None else method.read_code()


def _code_text(method: Method) -> str:
    code = _code(method)
    return "" if code is None else code_of(code, method.owner)


def _use_rows(owner: JavaClass) -> set[tuple[str, str]]:
    """Each name, with something that the class's `Uses` say of it."""
    uses = Uses(owner, _code)
    rows = {(name, f"handle {descriptor}") for name, descriptor in uses.handles}
    for mention, methods in uses.by_mention.items():
        rows.add((mention, f"mention {[each.position for each in methods]}"))
    for (name, descriptor), methods in uses.by_member.items():
        rows.add((name, f"member {descriptor} {[each.position for each in methods]}"))
    return rows
