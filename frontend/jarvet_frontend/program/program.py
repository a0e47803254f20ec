"""The program that analyses see. A method becomes IR when its body is first asked for."""

from collections.abc import Callable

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
from jarvet_frontend.program.scope import Scope


class Program:
    """What cannot be read is treated as missing, and listed in `index.omissions`."""

    def __init__(
        self, inputs: Inputs, library_types: dict[str, list[str]], scope: Scope | None = None
    ) -> None:
        self.index = ClassIndex(inputs, scope)
        self.hierarchy = Hierarchy(self.index, library_types)
        self._classes = Classes(self.index.find)
        self.members = Members(self._classes, self.hierarchy)
        # If it is set, it is told of an internal error in a method, which then has no code.
        self.on_crash: Callable[[Method, Exception], None] | None = None
        self._bodies: dict[Method, Body | None] = {}

    def target_classes(self) -> list[JavaClass]:
        opened = [self.index.find(name) for name in self.index.targets]
        return [java_class for java_class in opened if java_class is not None]

    def is_target(self, method: Method) -> bool:
        return (method.owner.lambda_host or method).owner.name in self.index.targets

    def is_plumbing(self, method: Method) -> bool:
        """Whether it is an accessor or a bridge, which lowering and selection pass through."""
        return self.members.is_bridge(method) or self._classes.accessor(method.ref) is method

    def body(self, method: Method) -> Body | None:
        if method not in self._bodies:
            body = self._bodies[method] = self.lower(method)
            if body is not None and method.owner.bootstraps:
                for made in lambda_classes(body):
                    self.index.add(made)
        return self._bodies[method]

    def lower(self, method: Method) -> Body | None:
        """A new body that is not kept, for those who look at each method once."""
        code = self.code(method)
        if code is None:
            return None
        try:
            return lower(method, code, self._classes)
        except ClassFormatError as error:
            self._omit(method, error)
            return None
        except Exception as error:
            if self.on_crash is None:
                raise
            self.on_crash(method, error)
            return None

    def code(self, method: Method) -> Code | None:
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
