"""The names of cells. The first character of each says what can change it."""

from typing import Final

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.ir.statements import Binary, InstanceOf
from jarvet_frontend.program.program import Program

FIELD: Final = "."
FINAL_FIELD: Final = "="
# The result of a call, which its receiver may change.
ANSWER: Final = "?"
# What follows from the values alone, such as a comparison.
PURE: Final = "+"
CONTENT: Final = "#"

ORDER: Final = "+order"
LENGTH: Final = "+length"
BOX: Final = "+box"
TRACKED: Final = "+tracked"
# The innermost object that a wrapper stands for, and the object that a part belongs to.
WRAPS: Final = "+wraps"
PARENT: Final = "+parent"
SIZE: Final = "#size"
# An element at an index, and the value under a key.
AT: Final = "#at"
ENTRY: Final = "#entry"
# An element whose place is not known.
SOME: Final = "#some"
# An iterator's or a view's container, and the map whose keys it gives.
OVER: Final = "#over"
KEYS_OF: Final = "#keys"
POSITION: Final = "#position"
# All contents are wanted, read and written together, under this name.
CONTENTS: Final = "#"


class FieldSlots(dict[FieldRef, str]):
    def __init__(self, program: Program) -> None:
        self._members = program.members
        self.identities: dict[str, FieldRef] = {}

    def __missing__(self, ref: FieldRef) -> str:
        field = self._members.field(ref)
        kind = FINAL_FIELD if field is not None and field.has(access.FINAL) else FIELD
        identity = self._members.field_identity(ref)
        # Obfuscators give one name to fields of different types.
        slot = self[ref] = f"{kind}{identity.owner}.{ref.name} {ref.descriptor}"
        self.identities[slot] = identity
        return slot


def field_name(slot: str) -> str:
    return slot.rpartition(".")[2].rpartition(" ")[0]


def answer(method: MethodRef) -> str:
    return ANSWER + method.name


def family(slot: str) -> str:
    return CONTENTS if slot[0] == CONTENT else slot


def pure(statement: Binary | InstanceOf) -> str:
    return PURE + (statement.type if isinstance(statement, InstanceOf) else statement.operator)
