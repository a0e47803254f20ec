"""The summary files of one scan. A claim is handed out only once it has been validated."""

import os
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from hashlib import sha256

from jarvet.summaries.files import SUFFIX, Rejected, SummaryFile, read_bytes
from jarvet.summaries.instances import analyses_of
from jarvet.summaries.library import Library
from jarvet.summaries.passes import Analysis, Summary
from jarvet.summaries.validator import Validator, check_header
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.inputs.entries import ClassEntry, Inputs
from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.program.mentions import Mentions
from jarvet_frontend.program.program import Program
from jarvet_rules.loader import library_types
from jarvet_rules.schema import RuleFile

# The methods of a file that `jarvet validate` has passed.
Passed = Callable[[SummaryFile], Collection[MethodRef]]


class Shelf:
    """`files` has the digest of each path, and whether it was named itself or lay in a folder.

    `rejections` grows by a sentence for each thing that turns out to be wrong.
    """

    def __init__(
        self,
        program: Program,
        rules: RuleFile,
        own_rules: str,
        files: Mapping[str, tuple[str, bool]],
        passed: Passed,
    ) -> None:
        self.rejections: set[str] = set()
        self.analyses = analyses_of(Library(program, rules, "open"))
        self._volumes: dict[str, _Volume] = {}
        index = program.index
        entries, visible = index.libraries(), set(index.classpath_names())
        entries = {name: each for name, each in entries.items() if name in visible}
        self._program, self._rules, self._passed, self._entries = program, rules, passed, entries
        volumes = [self._open(path, *files[path], own_rules) for path in files]
        # Of several versions of a library, only one can fit.
        for volume in filter(None, volumes):
            fresh = [name for name in volume.file.header.classes if name not in self._volumes]
            self._volumes.update(dict.fromkeys(fresh, volume))

    def _open(self, path: str, digest: str, is_named: bool, own_rules: str) -> "_Volume | None":
        try:
            if os.path.isdir(path):
                raise Rejected(f"the folder has no file that ends in {SUFFIX}")
            file = SummaryFile(path, read_bytes(path))
            classes, entries = file.header.classes, self._entries
            if not is_named and entries.keys().isdisjoint(classes):
                return None
            if not classes:
                raise Rejected("it names no class")
            if file.digest != digest:
                raise Rejected("it has changed during the scan")
            if absent := sorted(classes.keys() - entries.keys()):
                name = java_class(absent[0])
                if self._program.index.is_jdk(absent[0]):
                    raise Rejected(f"the JDK hides its class {name}")
                raise Rejected(f"it is for another library: the class path has no {name}")
            # The other classes are compared when it is first used.
            used = self._program.index.pools.used_classes()
            first = [name for name in classes if name in used] or list(classes)[:1]
            check_header(file, own_rules, {**classes, **_digests(entries, first)})
        except (InputError, Rejected) as error:
            self._reject(path, error)
            return None
        return _Volume(file, {name: entries[name] for name in classes}, self._rules, self._passed)

    def _reject(self, path: str, error: Exception) -> None:
        reason = error.reason if isinstance(error, InputError) else error
        self.rejections.add(f"{path} is rejected, so the library is analysed itself: {reason}")

    def summary(self, analysis: Analysis, method: Method) -> Summary | None:
        volume = self._volumes.get(method.owner.name)
        if volume is None:
            return None
        try:
            return volume.summary(analysis, method.ref, self._program)
        except (InputError, Rejected) as error:
            self._reject(volume.file.path, error)
            return None


class _Volume:
    """The library is validated on its own, just as it was summarised."""

    def __init__(
        self, file: SummaryFile, entries: dict[str, ClassEntry], rules: RuleFile, passed: Passed
    ) -> None:
        self.file = file
        self._entries, self._rules, self._passed = entries, rules, passed
        self._misfit: str | None = None
        self._summaries: dict[tuple[str, MethodRef], Summary | Rejected | None] = {}

    @cached_property
    def _done(self) -> Collection[MethodRef]:
        return self._passed(self.file)

    @cached_property
    def _library(self) -> Library:
        program = Program(Inputs(list(self._entries.values())), library_types(self._rules))
        return Library(program, self._rules, self.file.header.world)

    @cached_property
    def _validator(self) -> Validator:
        return Validator(self._library, self.file, self._done)

    def summary(self, analysis: Analysis, ref: MethodRef, user: Program) -> Summary | None:
        if self._misfit is None:
            self._misfit = self._find_misfit(user)
        if self._misfit:
            raise Rejected(self._misfit)
        if (analysis.name, ref) not in self._summaries:
            try:
                self._summaries[analysis.name, ref] = self._validated(analysis, ref)
            except Rejected as error:
                self._summaries[analysis.name, ref] = error
        if isinstance(found := self._summaries[analysis.name, ref], Rejected):
            raise found
        return found

    def _validated(self, analysis: Analysis, ref: MethodRef) -> Summary | None:
        key = ref.name + ref.descriptor
        claim = self.file.claim(analysis, ref.owner, key)
        if claim is not None and ref not in self._done:
            owner = self._library.program.index.find(ref.owner)
            if owner is None:
                return None
            self._validator.validate(self._validator.analyses[analysis.name], [owner.methods[key]])
        return None if claim is None else claim.summary

    def _find_misfit(self, user: Program) -> str:
        header = self.file.header
        try:
            check_header(self.file, header.rules, _digests(self._entries, header.classes))
        except Rejected as error:
            return str(error)
        for name in header.classes if header.world == "closed" else ():
            found = user.index.header(name)
            heirs = [each for each in user.hierarchy.subtypes(name) if each not in header.classes]
            if found is not None and found.access & access.INTERFACE:
                heirs += [each.name for each in Mentions(user).lambdas(name)]
            if heirs:
                heir = java_class(heirs[0])
                return f"it assumes a closed world, but {heir} extends {java_class(name)}"
        return ""


def _digests(entries: Mapping[str, ClassEntry], names: Collection[str]) -> dict[str, str]:
    return {name: sha256(entries[name].read()).hexdigest() for name in names}
