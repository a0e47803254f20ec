"""Which methods of a class use which members, from one pass over its code."""

from collections.abc import Callable

from jarvet_frontend.classfile.constants import Dynamic, FieldRef, MethodHandle, MethodRef
from jarvet_frontend.classfile.descriptors import class_of_type, signature
from jarvet_frontend.classfile.model import Code, JavaClass, Method
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.lowering.lambdas import makes_lambda
from jarvet_frontend.program.pools import mention_of


class Uses:
    """`read` gives None for a method with no code, and for one whose code is damaged."""

    def __init__(self, owner: JavaClass | None, read: Callable[[Method], Code | None]) -> None:
        # A dynamic call site also mentions "L" and the class that it makes.
        self.by_mention: dict[str, list[Method]] = {}
        # Those that call or write a member, by its name and descriptor.
        self.by_member: dict[tuple[str, str], list[Method]] = {}
        # Members of which a handle is taken, other than for a lambda.
        self.handles: set[tuple[str, str]] = set()
        self.is_whole = owner is not None
        if owner is None:
            return
        for method in owner.methods.values():
            code = read(method)
            if code is not None:
                self._add(method, code)
            elif method.read_code is not None:
                self.is_whole = False
        for bootstrap in owner.bootstraps:
            if not makes_lambda(bootstrap):
                for each in (bootstrap.method, *bootstrap.arguments):
                    if isinstance(each, MethodHandle):
                        self.handles.add((each.name, each.descriptor))

    def _add(self, method: Method, code: Code) -> None:
        mentions: set[str] = set()
        members: set[tuple[str, str]] = set()
        for instruction in code.instructions:
            member = instruction.operand
            if member is None:
                continue
            action = instruction.opcode.action
            if isinstance(member, MethodRef):
                mentions.add(mention_of(member))
                members.add((member.name, member.descriptor))
            elif isinstance(member, FieldRef):
                mentions.add(member.name)
                if action is Action.PUT_FIELD or action is Action.PUT_STATIC:
                    members.add((member.name, member.descriptor))
            elif isinstance(member, MethodHandle):
                self.handles.add((member.name, member.descriptor))
            elif isinstance(member, Dynamic):
                is_call = action is Action.INVOKE_DYNAMIC
                if is_call:
                    mentions.add("L" + class_of_type(signature(member.descriptor).returns))
                for bootstrap in method.owner.bootstraps[member.bootstrap : member.bootstrap + 1]:
                    for argument in bootstrap.arguments:
                        if isinstance(argument, MethodHandle):
                            members.add((argument.name, argument.descriptor))
                            if is_call:
                                mentions.add(mention_of(argument))
        for mention in mentions:
            self.by_mention.setdefault(mention, []).append(method)
        for key in members:
            self.by_member.setdefault(key, []).append(method)
