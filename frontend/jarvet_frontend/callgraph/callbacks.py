"""The calls that library code makes on the objects that it is handed."""

from jarvet_frontend.callgraph.assumptions import Assumptions, class_before_casts
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import OBJECT, OBJECT_CLASS
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.library import Callback, Library
from jarvet_frontend.program.program import Program


class Callbacks:
    """Those of a call's model or, where it has none, the assumed ones."""

    def __init__(self, program: Program, library: Library) -> None:
        self._program = program
        self._library = library
        self._assumptions = Assumptions(program)
        self._descriptors: dict[tuple[str, str, int], str] = {}

    def at(self, call: Call) -> list[tuple[Callback, MethodRef]]:
        """Each callback, with the method that it calls."""
        effects = self._library.effects(call)
        callbacks = effects.callbacks if effects.known else self._assumptions.callbacks(call)
        return [(each, self._called(each)) for each in callbacks] if callbacks else []

    def _called(self, callback: Callback) -> MethodRef:
        """Models name no descriptors: take it from the owner, or else the function's class."""
        function = callback.function
        given = OBJECT_CLASS if function.path else class_before_casts(function.base)
        descriptor = (
            self._descriptor(callback.owner, callback)
            or self._descriptor(given, callback)
            # With both missing, the best guess is the erasure of a generic function.
            or f"({OBJECT * len(callback.arguments)}){OBJECT}"
        )
        return MethodRef(callback.owner, callback.name, descriptor)

    def _descriptor(self, owner: str, callback: Callback) -> str:
        key = (owner, callback.name, len(callback.arguments))
        if key not in self._descriptors:
            named = [
                method
                for method in self._program.members.all_methods(owner)
                if method.name == callback.name
                and not method.is_static
                and len(method.signature.parameters) >= len(callback.arguments)
            ]
            abstract = [method for method in named if method.has(access.ABSTRACT)]
            self._descriptors[key] = (abstract or named)[0].descriptor if named else ""
        return self._descriptors[key]
