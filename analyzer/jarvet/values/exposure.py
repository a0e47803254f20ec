"""Which members only the code in front of us can reach, and from where.

The targets are taken to hold the whole of their packages. What is public or protected, annotated,
or named to the reflection API can be reached from anywhere.
"""

from typing import Final

from jarvet.values.namers import Namers
from jarvet.values.reflection import Reflection
from jarvet_frontend.callgraph.entries import is_main
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.model import Declaration, Field, Method
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call

# Serialization calls these although they are private.
_HOOKS: Final = ("readObject", "writeObject", "$deserializeLambda$")


class Exposure:
    def __init__(self, graph: OnDemandGraph) -> None:
        self._graph = graph
        self._program = graph.program
        self._reflection = Reflection(graph)
        self._namers = Namers(graph.program)
        self._callers: dict[Method, list[Call] | None] = {}

    def is_annotated(self, declaration: Declaration) -> bool:
        return self._graph.library.is_annotated(declaration)

    def callers(self, method: Method) -> list[Call] | None:
        """All the calls that may run it, or None if there may be others."""
        if method not in self._callers:
            calls = self._calls_of(method) if self._is_internal(method) else None
            self._callers[method] = calls or None
        return self._callers[method]

    def nearby_calls(self, method: Method) -> list[Call]:
        """Those in the first method of its own class that has any."""
        owner = method.owner
        if owner.lambda_host is not None or not self._is_internal(method):
            return []
        hosts = self._program.uses(owner.name, method.name).by_member.get(method.ref[1:])
        body = self._program.body(hosts[0]) if hosts else None
        return [] if body is None else self._calls_in([body], method) or []

    def _is_internal(self, method: Method) -> bool:
        owner = method.owner
        if method.has(access.PUBLIC | access.PROTECTED) or not self._program.is_target(method):
            return False
        if self.is_annotated(method) or any(method.parameter_annotations) or is_main(method):
            return False
        # Lowering has put the code of accessors in the place of their calls.
        if self._program.is_plumbing(method):
            return False
        if method.name == "<init>":
            # Mappers make a record through its constructor, however private that is.
            return not self.is_annotated(owner) and owner.superclass != "java/lang/Record"
        return method.name not in _HOOKS and not self._graph.library.is_handler(method)

    def _calls_of(self, method: Method) -> list[Call] | None:
        host = method.owner.lambda_host
        hosts = [host] if host else self._namers.callers(method)
        if hosts is None or self._reflection.may_reach(method):
            return None
        bodies: list[Body] = []
        for each in hosts:
            body = self._program.body(each)
            made = [] if body is None else body.lambdas
            for lowered in [
                body,
                *[self._program.body(m) for c in made for m in c.methods.values()],
            ]:
                if lowered is None:
                    return None
                bodies.append(lowered)
        return self._calls_in(bodies, method)

    def _calls_in(self, bodies: list[Body], method: Method) -> list[Call] | None:
        calls = [
            statement
            for body in bodies
            for statement in body.statements
            if isinstance(statement, Call) and self._namers.may_run(statement.method, method)
        ]
        fit = len(method.signature.parameters) + (not method.is_static)
        return calls if all(len(call.actuals) == fit for call in calls) else None

    def writers(self, field: Field) -> list[Method] | None:
        """The methods that may write it, or None if code that we do not see may."""
        owner = field.owner
        if owner.lambda_host is not None:
            return [each for each in owner.methods.values() if each.name == "<init>"]
        if self._reflection.may_reach(field) and not field.has(access.ENUM):
            return None
        if field.has(access.FINAL):
            uses = self._program.uses(owner.name, field.name)
            return uses.by_member.get(field.ref[1:], []) if uses.is_whole else None
        return self._namers.writers(field)
