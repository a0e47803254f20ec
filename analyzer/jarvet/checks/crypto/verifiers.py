"""Trust managers and host-name verifiers that accept anything."""

from collections.abc import Iterator
from typing import Final

from jarvet.checks.crypto.doubts import OPTIONAL, is_optional
from jarvet.checks.crypto.naming import Naming
from jarvet.checks.crypto.story import Stories
from jarvet.checks.work import Candidate
from jarvet.engine import Engine
from jarvet.values.shape import returns_of, uncast
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Origin, Stmt
from jarvet_rules.cryptography import Verifier
from jarvet_rules.patterns import class_names, method_pattern

_MAX_DEPTH: Final = 3


class Verifiers:
    def __init__(self, engine: Engine, stories: Stories, naming: Naming) -> None:
        self._engine = engine
        self._program = engine.program
        self._stories = stories
        self._naming = naming
        self._entries = [each for each in engine.rules.verifier if each.rule in stories.selected]

    def methods(self) -> list[tuple[Verifier, Method]]:
        program, mentions = self._program, self._engine.graph.mentions
        found = []
        for entry in self._entries:
            patterns = list(map(method_pattern, entry.methods))
            for name in class_names(entry.type):
                classes = list(map(program.index.find, program.hierarchy.target_subtypes(name)))
                found += [
                    (entry, method)
                    for each in filter(None, [*classes, *mentions.lambdas(name)])
                    for method in each.methods.values()
                    if any(pattern.matches(method.ref) for pattern in patterns)
                ]
        return found

    def check(self) -> Iterator[Candidate]:
        for entry, method in self.methods():
            body = self._program.body(method)
            if body is None or self._can_reject(entry, body, 0):
                continue
            at = self._first_line(body)
            stories = self._stories
            message = f"any {entry.what} is accepted; {stories.selected[entry.rule].help}"
            how = "returns false" if entry.rejects == "false" else "throws"
            steps = [(at, f"nothing in {method.name} ever {how}")]
            doubt = self._naming.excuse(entry.rule, [at])
            if self._is_only_offered(method.owner.name):
                doubt = "the program only offers it to others"
            makers = self._engine.graph.creations(method.owner.name)
            if makers and all(is_optional(self._engine, each) for each in makers):
                doubt = OPTIONAL
            cause = method.owner.name
            yield stories.candidate(entry.rule, at, message, steps, doubt, cause, is_minor=True)

    def _is_only_offered(self, name: str) -> bool:
        """Whether it makes an instance of itself, and no other class names it."""
        makers = {each.body.method.owner.name for each in self._engine.graph.creations(name)}
        index = self._program.index
        return makers == {name} and not any(
            other != name and name in index.pools.classes_used_by(other) for other in index.targets
        )

    def _first_line(self, body: Body) -> Stmt:
        """A lambda's class only calls the method that holds its code."""
        if body.method.owner.lambda_host is not None:
            calls = [each for each in body.statements if isinstance(each, ir.Invoke)]
            bodies = self._engine.paths.targets.of(calls[-1]).bodies if calls else ()
            body = bodies[0] if bodies and self._program.is_target(bodies[0].method) else body
        return next(each for each in body.statements if not isinstance(each, ir.Parameter))

    def _can_reject(self, entry: Verifier, body: Body, depth: int) -> bool:
        values, targets = self._engine.values, self._engine.paths.targets
        for each in body.statements:
            if isinstance(each, ir.Throw) and values.can_run(each):
                return True
            if isinstance(each, ir.Call) and values.can_run(each):
                bodies = targets.of(each).bodies
                if not bodies and self._may_fail(each):
                    return True
                if bodies and self._is_handed_input(each):
                    is_far = depth >= _MAX_DEPTH
                    if is_far or any(self._can_reject(entry, e, depth + 1) for e in bodies):
                        return True
        if entry.rejects == "throws" or depth:
            return False
        ends = [each for each in returns_of(body) if each.operands and values.can_run(each)]
        traces = [t for end in ends for t in self._engine.provenance.of(end.operands[0], end)]
        return not traces or any(each.constant != 1 for each in traces)

    def _is_handed_input(self, call: ir.Call) -> bool:
        return not all(isinstance(uncast(each).definition, ir.Const) for each in call.operands)

    def _may_fail(self, call: ir.Call) -> bool:
        """Whether it hands the check on. A failure that is caught and dropped rejects nothing."""
        if call.origin is Origin.INTRINSIC:
            return False
        method = self._program.members.resolve(call.method)
        if method is None:
            given = [uncast(each).definition for each in call.arguments]
            return any(isinstance(e, ir.Parameter) and e.position == 1 for e in given)
        is_subtype = self._program.hierarchy.is_subtype
        caught = [each.catches for each in call.block.handlers if each.catches]
        is_hidden = self._engine.paths.targets.of(call).is_open and not method.throws
        is_own = is_hidden and not self._program.index.is_jdk(call.method.owner)
        return is_own or any(not any(is_subtype(e, c) for c in caught) for e in method.throws)
