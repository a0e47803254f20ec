"""The text that stands before a piece of data, once that is joined, appended or formatted."""

import re
from typing import Final

from jarvet.engine import Engine
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Var
from jarvet_frontend.ir.order import Dominators
from jarvet_frontend.program.library import ELEMENT, Path

# Stands for a part that is not constant.
_UNKNOWN_TEXT: Final = "x"
_MAX_STEPS: Final = 8
_MAX_APPENDS: Final = 64
_APPEND: Final = "append"
# As in printf, or as in a message format. Two percent signs and a line break take no argument.
_PLACEHOLDER: Final = re.compile(r"%[%n]|%(?:(\d+)\$)?[-#+ ,(<\d.]*[a-zA-Z]|\{(\d+)[^}]*\}")
_INDEX: Final = re.compile(rf"{ELEMENT.name}\[(\d+)\]")


class Surroundings:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._dominators: dict[Body, Dominators] = {}

    def in_concatenation(self, concat: ir.Concat, end: int, steps: int = _MAX_STEPS) -> str:
        parts = [self._text(each, steps - 1) for each in concat.operands[:end]]
        pairs = zip(concat.texts, parts, strict=False)
        return "".join(text + part for text, part in pairs) + concat.texts[end]

    def in_call(self, call: ir.Call, source: Var, path: Path) -> list[str]:
        """One text for each place at which the data, along `path` in `source`, may be put."""
        position = call.operands.index(source) if source in call.operands else 0
        if not position:
            return []
        before = call.operands[position - 1]
        if call.method.name == _APPEND:
            return [self._built_before(call)]
        if before.type != STRING:
            return []
        if source.type.startswith("["):
            index = _INDEX.fullmatch(path[0].name) if path else None
            return _before_placeholders(self._text(before), index and int(index[1]))
        return [self._text(before)] if call.method.name == "concat" else []

    def _text(self, value: Var, steps: int = _MAX_STEPS) -> str:
        constant = self._engine.values.constant(value)
        if isinstance(constant, str):
            return constant
        assert value.definition is not None
        made = self._engine.scopes[value.definition.body].root(value).definition
        if steps > 0 and isinstance(made, ir.Concat):
            return self.in_concatenation(made, len(made.operands), steps)
        return _UNKNOWN_TEXT

    def _built_before(self, call: ir.Call) -> str:
        """For a builder that the method makes, and only appends to or reads."""
        scope = self._engine.scopes[call.body]
        root = scope.root(call.operands[0])
        made = root.definition
        if not isinstance(made, ir.New):
            return _UNKNOWN_TEXT
        if call.body not in self._dominators:
            self._dominators[call.body] = Dominators(call.body)
        dominates = self._dominators[call.body].dominates
        parts = [self._text(each) for each in made.arguments[:1] if each.kind == "A"]
        for use in scope.uses(root):
            if use is call or not scope.may_precede(use, call):
                continue
            if not isinstance(use, ir.Call) or use.receiver is None or use.result is None:
                return _UNKNOWN_TEXT
            if scope.root(use.receiver) is not root or scope.root(use.result) is not root:
                continue
            if use.method.name != _APPEND:
                return _UNKNOWN_TEXT
            if len(parts) == _MAX_APPENDS:
                return "".join(parts) + _UNKNOWN_TEXT
            if use.index < call.index:
                is_sure = dominates(use.block, call.block) and len(use.arguments) == 1
                parts.append(self._appended(use) if is_sure else _UNKNOWN_TEXT)
        return "".join(parts)

    def _appended(self, call: ir.Call) -> str:
        constant = self._engine.values.constant(call.arguments[0])
        if isinstance(constant, int) and call.method.descriptor.startswith("(C"):
            return chr(constant)
        return self._text(call.arguments[0])


def _before_placeholders(pattern: str, argument: int | None) -> list[str]:
    starts = []
    text, end, following, taken = "", 0, 0, 0
    for placeholder in _PLACEHOLDER.finditer(pattern):
        text, end = text + pattern[end : placeholder.start()], placeholder.end()
        if placeholder[0] not in ("%%", "%n"):
            if placeholder[1] or placeholder[2]:
                taken = int(placeholder[1]) - 1 if placeholder[1] else int(placeholder[2])
            elif "<" not in placeholder[0]:
                taken, following = following, following + 1
            starts += [text] if argument in (None, taken) else []
        text += _UNKNOWN_TEXT
    return starts
