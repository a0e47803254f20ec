"""The program that analyses see. A method becomes IR when its body is first asked for."""

from collections.abc import Callable
from time import perf_counter

from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.model import Code, JavaClass, Method
from jarvet_frontend.inputs.entries import Inputs
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import New
from jarvet_frontend.lowering.classes import Classes
from jarvet_frontend.lowering.lower import lower
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_frontend.program.index import ClassIndex, Omission
from jarvet_frontend.program.members import Members
from jarvet_frontend.program.reads import USES
from jarvet_frontend.program.scope import Scope
from jarvet_frontend.program.uses import Uses


class Program:
    """What cannot be read is treated as missing, and listed in `index.omissions`."""

    def __init__(
        self, inputs: Inputs, library_types: dict[str, list[str]], scope: Scope | None = None
    ) -> None:
        self.index = ClassIndex(inputs, scope)
        self.hierarchy = Hierarchy(self.index, library_types)
        self.reads = self.index.reads
        self._classes = Classes(self.index.find, self.reads.code)
        self.members = Members(self._classes, self.hierarchy, self.reads)
        # If it is set, it is told of an internal error in a method, which then has no code.
        self.on_crash: Callable[[Method, Exception], None] | None = None
        self.lowering_seconds = 0.0
        self._bodies: dict[Method, Body | None] = {}
        self._uses: dict[str, Uses] = {}
        self._helpers = Classes(self._find_helper)
        self._helper_names: set[str] = set()
        self._built_from: dict[Method, tuple[set[str], set[Method]]] = {}

    def forget(self) -> None:
        """Drop all classes and IR. Nothing that came from them may be used afterwards."""
        self._bodies.clear()
        self._uses.clear()
        self._built_from.clear()
        self._helpers.forget()
        self._classes.forget()
        self.members.forget()
        self.index.forget()
        self.reads.reset()

    def _find_helper(self, name: str) -> JavaClass | None:
        self._helper_names.add(name)
        return self.index.find(name)

    def built_from(self, method: Method) -> tuple[set[str], set[Method]] | None:
        """The other classes and code that lowering it looked at, if any."""
        return self._built_from.get(method)

    def target_classes(self) -> list[JavaClass]:
        opened = [self.index.find(name) for name in self.index.targets]
        return [java_class for java_class in opened if java_class is not None]

    def is_target(self, method: Method) -> bool:
        return (method.owner.lambda_host or method).owner.name in self.index.targets

    def is_plumbing(self, method: Method) -> bool:
        """Whether it is an accessor or a bridge, which lowering and selection pass through."""
        return self.members.is_bridge(method) or self._classes.accessor(method.ref) is method

    def body(self, method: Method) -> Body | None:
        self.reads.code.add(method)
        if method not in self._bodies:
            start = perf_counter()
            body = self._bodies[method] = self.lower(method)
            self.lowering_seconds += perf_counter() - start
            if self._helper_names:
                self._built_from[method] = set(self._helper_names), set(self._helpers.consulted)
            if body is not None and method.owner.bootstraps:
                body.lambdas = lambda_classes(body)
                for made in body.lambdas:
                    self.index.add(made)
        return self._bodies[method]

    def lower(self, method: Method) -> Body | None:
        """A new body that is not kept, for those who look at each method once."""
        self._helper_names.clear()
        self._helpers.consulted.clear()
        code = self.code(method)
        if code is None:
            return None
        try:
            return lower(method, code, self._helpers)
        except ClassFormatError as error:
            self._omit(method, error)
            return None
        except Exception as error:
            if self.on_crash is None:
                raise
            self.on_crash(method, error)
            return None

    def uses(self, name: str, member: str) -> Uses:
        """Those of a class. Only what it says of the member name or mention may be looked at."""
        self.reads.note(USES, f"{name};{member}")
        self.reads.declarations.add(name)
        uses = self._uses.get(name)
        if uses is None:
            uses = self._uses[name] = Uses(self.index.find(name), self._read_code)
        return uses

    def code(self, method: Method) -> Code | None:
        self.reads.code.add(method)
        return self._read_code(method)

    def _read_code(self, method: Method) -> Code | None:
        if method.read_code is None:
            return None
        try:
            return method.read_code()
        except ClassFormatError as error:
            self._omit(method, error)
            return None
        except Exception as error:
            if self.on_crash is None:
                raise
            self.on_crash(method, error)
            return None

    def _omit(self, method: Method, error: ClassFormatError) -> None:
        self.index.omissions.add(Omission("method", method.full_name, str(error)))


def lambda_classes(body: Body) -> list[JavaClass]:
    """One for each lambda and method reference. Copies of a subroutine share theirs."""
    found: dict[str, JavaClass] = {}
    for statement in body.statements:
        if isinstance(statement, New) and statement.lambda_class is not None:
            made = statement.lambda_class
            statement.lambda_class = found.setdefault(made.name, made)
    return list(found.values())
