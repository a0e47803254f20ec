"""What the code around a finding says against it, whichever way leads there. It is then a note."""

from typing import Final

from jarvet.checks.typestate.automaton import EVENT, START
from jarvet.checks.typestate.failures import UNCHECKED
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.states import Question, Seed
from jarvet.checks.typestate.story import Story
from jarvet.paths.control import Control
from jarvet.values.shape import Shape, original, returns_of
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names

_MAY_DROP_ALL: Final = "may-drop-all"


class Circumstances:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._around = flow.vocabulary.around
        self._control = Control(self._around)
        filters = [each for each in flow.rules.mark if each.name == _MAY_DROP_ALL]
        self._projects: dict[str, set[str]] = {}
        self._filters = MethodTable(filters, self._around.program.hierarchy)

    def of(self, seed: Seed, question: Question, story: Story) -> str:
        if self._is_caught(question.at) or self._is_caught(question.through):
            return "the code catches the exception"
        is_unchanged = all(e.before == e.after for e in story.moments if e.mark.kind == EVENT)
        if seed.is_adopted or not is_unchanged:
            return ""
        if seed.call.body.method.name == "<clinit>" and not self._meets_world(question.through):
            return "a static initialiser runs the same way each time"
        if self._is_one_of_several(seed):
            return "the factory may give another object here"
        if self.is_changed_each_round(seed, question.through):
            return "it takes a loop that runs no round"
        state = next(each.after for each in story.moments if each.mark.kind == START)
        container = seed.calls[-1].receiver
        if container is not None and seed.start.if_filled and state == seed.start.state:
            return self._of_unknown_size(seed, container, question)
        return ""

    def of_part(self, seed: Seed) -> str:
        """Why a leak may not matter, of something that ends with its parent at the latest."""
        call = seed.calls[-1]
        parts = [link.owns for link in self._flow.vocabulary.at(call).links if link.owns]
        if any(each.suffices for each in parts):
            return "it ends with its parent"
        project = _project(seed.call.body.method.owner.name)
        parents = [name for each in parts for name in class_names(each.type)]
        if any(project in self._implementers(each) for each in parents):
            return "the project implements it, and knows what it holds"
        return ""

    def _implementers(self, type_: str) -> set[str]:
        """As a database driver does. A pool's or a tracer's class only holds another one."""
        if type_ not in self._projects:
            program = self._around.program
            names = filter(
                program.hierarchy.is_instantiable, program.hierarchy.target_subtypes(type_)
            )
            parent = program.index.find(type_)
            is_service = parent is not None and parent.has(access.INTERFACE)
            self._projects[type_] = {
                _project(each) for each in names if is_service and not self._delegates(each, type_)
            }
        return self._projects[type_]

    def _delegates(self, name: str, type_: str) -> bool:
        program = self._around.program
        classes = [program.index.find(each) for each in program.hierarchy.supertypes(name)]
        held = [f.ref.descriptor for each in classes if each for f in each.fields.values()]
        return any(
            program.hierarchy.is_subtype(type_, each) and program.index.is_jdk(each)
            for each in map(class_of_type, held)
            if self._flow.vocabulary.can_wrap(each)
        )

    def _is_caught(self, at: Stmt) -> bool:
        is_subtype = self._around.program.hierarchy.is_subtype
        caught = [each.catches for each in at.block.handlers if each.catches]
        return any(each != UNCHECKED and is_subtype(each, UNCHECKED) for each in caught)

    def _meets_world(self, at: Stmt) -> bool:
        return self._control.basis_of(at.operands).world

    def _is_one_of_several(self, seed: Seed) -> bool:
        """Of a factory's objects, only one that it always makes, or that is no object's default."""
        if seed.inner is None or self._flow.vocabulary.protocol.leak is not None:
            return False
        names = self._flow.names(seed.inner)
        results = [each.operands for each in returns_of(seed.inner.call.body)]
        is_always = all(each[0] in names.variables for each in results if each)
        is_chosen = self._control.shaded(seed.inner.call.body, True) != 0
        is_dispatched = len(self._around.targets.of(seed.call).bodies) > 1
        is_doubtful = is_dispatched or bool(names.stored) or (is_chosen and not is_always)
        return is_doubtful or self._is_one_of_several(seed.inner)

    def is_changed_each_round(self, seed: Seed, misuse: Stmt) -> bool:
        body, custody = seed.call.body, self._flow.custody
        shape, ahead = Shape(body), self._around.forks[body].ahead
        dominates = shape.dominators.dominates
        return any(
            dominates(body.blocks[head], use.block)
            and dominates(use.block, body.blocks[last])
            and not dominates(body.blocks[head], seed.call.block)
            and not ahead[misuse.block.number] >> head & 1
            and ahead[head] >> misuse.block.number & 1
            and custody.lets_go(custody.at(use, value, ()))
            for head, last in shape.loops
            for value in self._flow.names(seed).variables
            for use in value.uses
        )

    def _of_unknown_size(self, seed: Seed, container: Var, question: Question) -> str:
        """Mostly the author knows. Only what any caller may pass, unseen, can well be empty."""
        method = seed.call.body.method
        chain = [seed.calls[-1]]
        for call in chain:
            made = original(call.operands[0]).definition if call.operands else None
            chain += [made] if isinstance(made, ir.Call) else []
        if any(self._filters.find(each.method) for each in chain):
            return ""
        basis = self._control.basis_of([container])
        if seed.inner is not None or basis.state or not basis.is_chosen:
            return "the collection may never be empty"
        if question.at is not question.through:
            return "the callee may be meant to throw"
        if not method.has(access.PUBLIC) and any(self._around.graph.callers(method)):
            return "its callers may have tested the collection"
        sources = [original(container), *[seed.call.body.parameters[at] for at in basis.parameters]]
        if any(isinstance(use, ir.Call) and use not in chain for e in sources for use in e.uses):
            return "another call may have tested the collection"
        return ""


def _project(name: str) -> str:
    return "/".join(name.rpartition("/")[0].split("/")[:2])
