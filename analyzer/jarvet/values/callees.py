"""The one method that a call is sure to run, and whether that can return.

The call graph does not serve here: it lists the overriders that we have, and a public method may
have others. Returning is read off the bytecode, since each call is asked and lowering costs more.
"""

from typing import Final

from jarvet.values.language import EXITS
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.instructions import Instruction
from jarvet_frontend.classfile.model import Code, JavaClass, Method
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.ir.statements import Call, CallKind
from jarvet_frontend.lowering.flow import split
from jarvet_frontend.program.program import Program

# What stands between a call and the return that only keeps the compiler content.
_FILLERS: Final = (Action.SHUFFLE, Action.CAST, Action.CONSTANT, Action.LOAD)


class Callees:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._fixed: dict[MethodRef, Method | None] = {}
        self._stuck: dict[Method, bool] = {}
        self._stuck_calls: dict[MethodRef, bool] = {}

    def only(self, call: Call, receiver_class: str = "") -> Method | None:
        """`receiver_class` is the exact class of the receiver, where that is known."""
        if receiver_class:
            return self._program.members.select(receiver_class, call.method)
        return self._only(call.kind.value, call.method, call.body.method.owner.name)

    def _only(self, kind: str, ref: MethodRef, caller: str) -> Method | None:
        members = self._program.members
        if kind == "static" or kind == "special":
            found = (
                members.resolve(ref) if kind == "static" else members.resolve_special(caller, ref)
            )
            return found if found is not None and self._is_unhidden(ref, found) else None
        if ref not in self._fixed:
            self._fixed[ref] = self._never_overridden(ref)
        return self._fixed[ref]

    def _is_unhidden(self, ref: MethodRef, method: Method) -> bool:
        """A missing superclass may have the method that an interface seems to supply."""
        inherited = method.owner.name != ref.owner and method.owner.has(access.INTERFACE)
        return not inherited or self._program.hierarchy.is_complete(ref.owner)

    def _never_overridden(self, ref: MethodRef) -> Method | None:
        program = self._program
        if program.index.is_jdk(ref.owner):
            return None
        method, owner = program.members.resolve(ref), program.index.find(ref.owner)
        if method is None or owner is None or not self._is_unhidden(ref, method):
            return None
        if method.has(access.PRIVATE | access.FINAL) or owner.has(access.FINAL):
            return method
        if method.has(access.PUBLIC | access.PROTECTED) or not program.is_target(method):
            return None
        heirs = program.hierarchy.target_subtypes(ref.owner)
        alike = all(program.members.select(heir, ref) is method for heir in heirs)
        return method if alike else None

    def never_returns(self, call: Call) -> bool:
        ref = call.method
        # What a `super` call runs depends on the caller, so it is not kept by name.
        is_super = call.kind is CallKind.SPECIAL and ref.name != "<init>"
        stuck = None if is_super else self._stuck_calls.get(ref)
        if stuck is None:
            callee = None if self._program.index.is_jdk(ref.owner) else self.only(call)
            stuck = ref in EXITS or (callee is not None and self._is_stuck(callee))
            if not is_super:
                self._stuck_calls[ref] = stuck
        return stuck

    def _is_stuck(self, start: Method) -> bool:
        """Whether each of its returns follows a call that is stuck. Recursion counts as free."""
        stuck = self._stuck
        if start in stuck:
            return stuck[start]
        path: list[tuple[Method, Code, list[Method]]] = []
        method: Method | None = start
        while method is not None:
            if stuck.get(method) is False:
                return False
            if method not in stuck:
                # This stays for all on the path as soon as one of them can return.
                stuck[method] = False
                code = self._program.code(method)
                last_calls = None if code is None else self._last_calls(method, code)
                if code is None or last_calls is None:
                    return False
                path.append((method, code, last_calls))
            while path and not path[-1][2]:
                done, code, _ = path.pop()
                if not _calls_guard_returns(code) or self._is_stub(done.owner):
                    return False
                stuck[done] = True
            method = path[-1][2].pop() if path else None
        return True

    def _last_calls(self, method: Method, code: Code) -> list[Method] | None:
        """The callees just before its returns, or None if a return has no such thing."""
        callees = []
        instructions = code.instructions
        for position in range(len(instructions) - 1, -1, -1):
            if instructions[position].opcode.action is Action.RETURN:
                call = _call_before(instructions, position)
                ref = None if call is None else call.operand
                if call is None or not isinstance(ref, MethodRef):
                    return None
                if ref not in EXITS:
                    if self._program.index.is_jdk(ref.owner):
                        return None
                    callee = self._only(call.opcode.detail, ref, method.owner.name)
                    if callee is None:
                        return None
                    callees.append(callee)
        return callees

    def _is_stub(self, owner: JavaClass) -> bool:
        """Some libraries are compiled against in a form whose every method throws."""
        if owner.name in self._program.index.targets:
            return False
        codes = (
            self._program.code(each) for each in owner.methods.values() if each.name != "<clinit>"
        )
        return not any(
            instruction.opcode.action is Action.RETURN
            for code in codes
            if code is not None
            for instruction in code.instructions
        )


def _call_before(instructions: list[Instruction], position: int) -> Instruction | None:
    for instruction in reversed(instructions[max(position - 3, 0) : position]):
        if instruction.opcode.action not in _FILLERS:
            return instruction if instruction.opcode.action is Action.INVOKE else None
    return None


def _calls_guard_returns(code: Code) -> bool:
    """Whether no jump leads between a return and the call before it."""
    try:
        runs = [run.instructions for run in split(code) if run.ends_with is Action.RETURN]
    except ClassFormatError:
        return False
    return all(_call_before(run, len(run) - 1) is not None for run in runs)
