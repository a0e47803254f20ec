"""Which facts about the program have been asked for, so that a change can be traced to its readers.

Everything in this package that answers from the classes notes the question here, also when it
remembers the answer. An analysis that starts with no answers of its own thus depends on nothing
else. `changes` says which questions an edit answers differently.
"""

from typing import Final

from jarvet_frontend.classfile.model import Method

# The classes and methods that a class's constant pool names.
POOL: Final = "pool"
# The methods of one class that use a member's name. The subject is `class;name`.
USES: Final = "uses"
# The classes that mention a name, and the methods that they mean by it.
MENTION: Final = "mention"
# All the names that are mentioned.
NAMES: Final = "names"
# The classes that make lambdas of an interface.
LAMBDAS: Final = "lambdas"
# The files beside the classes that end in the subject.
RESOURCES: Final = "resources"
# Whether there is a file of that name.
FILE: Final = "file"
# Which module descriptor came with a class.
MODULE: Final = "module"
# Anything about any target.
EVERYTHING: Final = "everything"


class Reads:
    def __init__(self) -> None:
        # Whether a class is a target, its flags and its supertypes, and the same of those.
        self.headers: set[str] = set()
        # All that a class and its supertypes declare, without the code.
        self.declarations: set[str] = set()
        self.code: set[Method] = set()
        # The classes whose subtypes were listed.
        self.subtypes: set[str] = set()
        self.others: set[tuple[str, str]] = set()

    def note(self, kind: str, subject: str = "") -> None:
        self.others.add((kind, subject))

    def update(self, other: "Reads") -> None:
        self.headers.update(other.headers)
        self.declarations.update(other.declarations)
        self.code.update(other.code)
        self.subtypes.update(other.subtypes)
        self.others.update(other.others)

    def copy(self) -> "Reads":
        copied = Reads()
        copied.update(self)
        return copied

    def reset(self, to: "Reads | None" = None) -> None:
        self.headers.clear()
        self.declarations.clear()
        self.code.clear()
        self.subtypes.clear()
        self.others.clear()
        if to is not None:
            self.update(to)
