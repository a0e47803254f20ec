"""What has been read of a program, as numbers that can be stored and compared with `changes`.

Two questions may share a number, which at worst has some work done again.
"""

from typing import Final
from zlib import crc32

from jarvet_frontend.classfile.model import Method
from jarvet_frontend.program.program import Program

HEADER: Final = "header"
DECLARATIONS: Final = "declarations"
CODE: Final = "code"
SUBTYPES: Final = "subtypes"


def key(kind: str, subject: str = "") -> int:
    return crc32(f"{kind};{subject}".encode("utf-8", "surrogatepass"))


def code_key(method: Method) -> int:
    return key(CODE, f"{method.owner.name};{method.name}{method.descriptor}")


class Keys:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._headers: dict[str, list[int]] = {}
        self._declarations: dict[str, list[int]] = {}
        self._subtypes: dict[str, set[int]] = {}

    def take(self) -> set[int]:
        """Those of all that was read since the last time."""
        program = self._program
        reads = program.reads.copy()
        for method in list(reads.code):
            helpers = program.built_from(method)
            if helpers is not None:
                reads.declarations.update(helpers[0])
                reads.code.update(helpers[1])
        keys = {key(kind, subject) for kind, subject in reads.others}
        for method in reads.code:
            # The class of a lambda is made from its host's code, which was read to come by it.
            if method.owner.lambda_host is None:
                keys.add(code_key(method))
                reads.declarations.add(method.owner.name)
        for name in reads.headers:
            keys.update(self._with_supertypes(HEADER, name, self._headers))
        for name in reads.declarations:
            keys.update(self._with_supertypes(DECLARATIONS, name, self._declarations))
        for name in reads.subtypes:
            keys.update(self._with_subtypes(name))
        program.reads.reset()
        return keys

    def _with_supertypes(self, kind: str, name: str, known: dict[str, list[int]]) -> list[int]:
        keys = known.get(name)
        if keys is None:
            names = self._program.hierarchy.peek_supertypes(name)
            keys = known[name] = [key(kind, each) for each in names]
        return keys

    def _with_subtypes(self, name: str) -> set[int]:
        """A subtype that goes shows in its header, and one that comes in the first key."""
        keys = self._subtypes.get(name)
        if keys is None:
            keys = self._subtypes[name] = {key(SUBTYPES, name)}
            for each in self._program.hierarchy.target_subtypes(name):
                keys.update(self._with_supertypes(HEADER, each, self._headers))
        return keys
