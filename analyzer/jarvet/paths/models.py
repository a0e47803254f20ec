"""What the rule files say of a method's nulls, answers and contents."""

from typing import NamedTuple, TypeVar

from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_rules import schema
from jarvet_rules.matching import MethodTable

_Entry = TypeVar("_Entry")


class Model(NamedTuple):
    """With `replaces_code`, the model says enough, and the method's code is not entered."""

    nullable: list[schema.Nullable]
    is_not_null: bool
    dereferences: list[schema.Dereference]
    assertions: list[schema.Assertion]
    tests: list[schema.NullTest]
    is_query: bool
    is_outside: bool
    container: schema.Container | None
    position: str
    replaces_code: bool


class CallModels(dict[MethodRef, Model]):
    def __init__(self, rules: schema.RuleFile, hierarchy: Hierarchy) -> None:
        entries: list[schema.MethodEntry] = [
            *rules.nullable,
            *rules.not_null,
            *rules.dereference,
            *rules.assertion,
            *rules.null_test,
            *rules.query,
            # What makes a result safe has to be remembered.
            *[
                schema.Query(type=each.type, methods=[name.lstrip("!") for name in each.after])
                for each in rules.nullable
                if each.after
            ],
            *rules.outside,
            *rules.container,
            *rules.positional,
        ]
        self._table = MethodTable(entries, hierarchy)
        # Most methods have one of a few models, and sharing them saves memory.
        self._shared: dict[tuple[int, ...], Model] = {}

    def __missing__(self, method: MethodRef) -> Model:
        entries = self._table.find(method)
        key = tuple(map(id, entries))
        if key not in self._shared:
            self._shared[key] = _model(entries)
        model = self[method] = self._shared[key]
        return model


def _model(entries: list[schema.MethodEntry]) -> Model:
    def those(kind: type[_Entry]) -> list[_Entry]:
        return [each for each in entries if isinstance(each, kind)]

    nullable, assertions = those(schema.Nullable), those(schema.Assertion)
    container = next(iter(those(schema.Container)), None)
    position = next((each.does for each in those(schema.Positional)), "")
    position = "" if position == "nothing" else position
    tests = those(schema.NullTest)
    return Model(
        nullable,
        bool(those(schema.NotNull)),
        those(schema.Dereference),
        assertions,
        tests,
        bool(those(schema.Query)),
        bool(those(schema.Outside)) or any(each.level == "warning" for each in nullable),
        container,
        position,
        bool(nullable or assertions or container or position or tests),
    )
