"""What lowering reads of other classes: the helpers that a compiler put there."""

from collections.abc import Callable

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_frontend.classfile.opcodes import Action


class Classes:
    """Finds classes by name, and keeps the code of the few methods that lowering looks into.

    Those methods are added to `consulted`.
    """

    def __init__(
        self, find: Callable[[str], JavaClass | None], consulted: set[Method] | None = None
    ) -> None:
        self.find = find
        self.consulted: set[Method] = set() if consulted is None else consulted
        self._instructions: dict[Method, list[Instruction]] = {}

    def forget(self) -> None:
        self._instructions.clear()

    def declared(self, ref: MethodRef) -> Method | None:
        owner = self.find(ref.owner)
        return None if owner is None else owner.methods.get(ref.name + ref.descriptor)

    def instructions(self, method: Method | None) -> list[Instruction]:
        """Empty where the code is absent or damaged: the idiom then stays as it was compiled."""
        if method is None or method.read_code is None:
            return []
        self.consulted.add(method)
        known = self._instructions.get(method)
        if known is None:
            try:
                code = method.read_code()
                # Accessors have no handlers, and those in a switch table can be ignored.
                known = [] if code.try_ranges and _is_accessor(method) else code.instructions
            except ClassFormatError:
                known = []
            self._instructions[method] = known
        return known

    def accessor(self, ref: MethodRef) -> Method | None:
        """The method, if it only gives a nested class access to something private."""
        method = self.declared(ref)
        if method is None or not _is_accessor(method):
            return None
        code = self.instructions(method)
        if not code or code[-1].opcode.action is not Action.RETURN:
            return None
        for instruction in code[:-1]:
            action = instruction.opcode.action
            if instruction.opcode.ends_block or action in _NOT_IN_ACCESSORS:
                return None
        return method


_NOT_IN_ACCESSORS = (Action.STORE, Action.INCREMENT, Action.INVOKE_DYNAMIC)


def _is_accessor(method: Method) -> bool:
    named_so = method.name == "<init>" or (method.is_static and method.name.startswith("access$"))
    return named_so and method.has(access.SYNTHETIC)
