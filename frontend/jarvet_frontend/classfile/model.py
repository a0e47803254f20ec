"""Classes and their members, whether read from bytes, taken from the JDK index or made up."""

from collections.abc import Callable
from typing import NamedTuple

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import Annotation, TypeAnnotation
from jarvet_frontend.classfile.constants import Bootstrap, FieldRef, MethodRef, method_name
from jarvet_frontend.classfile.descriptors import package_of, signature
from jarvet_frontend.classfile.instructions import Instruction


class TryRange(NamedTuple):
    """An exception-table row. `catches` is a class name, or "" for `finally`."""

    start: int
    end: int
    handler: int
    catches: str


class LocalVariable(NamedTuple):
    start: int
    end: int
    slot: int
    name: str
    type: str


class Code:
    """A method's instructions and tables. `lines` maps the first offset of each line to it."""

    def __init__(self, instructions: list[Instruction]) -> None:
        self.instructions = instructions
        self.try_ranges: list[TryRange] = []
        self.lines: dict[int, int] = {}
        self.variables: list[LocalVariable] = []
        self.type_annotations: list[TypeAnnotation] = []


class Declaration:
    """What classes, fields and methods share."""

    def __init__(self, name: str, flags: int) -> None:
        self.name = name
        self.access = flags
        # As the class file has it, or empty. `generics` reads it.
        self.generic_signature = ""
        self.annotations: list[Annotation] = []
        self.type_annotations: list[TypeAnnotation] = []

    def has(self, flags: int) -> bool:
        """Whether any of the access `flags` is set."""
        return self.access & flags != 0


class Nesting:
    """Where a nested class is written (JVMS 4.7.6, 4.7.7)."""

    def __init__(self) -> None:
        self.outer = ""
        # Name + descriptor; empty for a member class and in an initialiser.
        self.method = ""
        # Anonymous classes are local too.
        self.is_local = False
        self.is_anonymous = False
        self.is_static = False


def source_path(name: str, source_file: str) -> str:
    """The package path and source file of a class, which is guessed where it was not recorded."""
    # Some compilers record a whole path.
    file = source_file.replace("\\", "/").rpartition("/")[2]
    # Obfuscators put one placeholder, with no extension, in every class.
    if "." not in file.strip("."):
        own_name = name.rpartition("/")[2]
        file = own_name[:1] + own_name[1:].partition("$")[0] + ".java"
    package = package_of(name)
    return f"{package}/{file}" if package else file


class JavaClass(Declaration):
    def __init__(self, name: str, flags: int, superclass: str, interfaces: list[str]) -> None:
        super().__init__(name, flags)
        self.superclass = superclass
        self.interfaces = interfaces
        self.source_file = ""
        # Keyed by name + descriptor, in the order of the class file.
        self.fields: dict[str, Field] = {}
        self.methods: dict[str, Method] = {}
        self.bootstraps: list[Bootstrap] = []
        self.inlined_lines: dict[int, int] = {}
        self.nesting: Nesting | None = None
        # For a module descriptor: the packages that it names, which need not be all that it has.
        self.packages: list[str] = []
        # For the class made for a lambda or method reference: the method that it is written in.
        self.lambda_host: Method | None = None

    def add_field(self, name: str, descriptor: str, flags: int) -> "Field":
        field = self.fields[name + descriptor] = Field(self, name, descriptor, flags)
        return field

    def add_method(self, name: str, descriptor: str, flags: int) -> "Method":
        method = Method(self, name, descriptor, flags, len(self.methods))
        self.methods[name + descriptor] = method
        return method

    @property
    def source_path(self) -> str:
        return source_path(self.name, self.source_file)

    def __repr__(self) -> str:
        return f"<class {self.name}>"


class Field(Declaration):
    def __init__(self, owner: JavaClass, name: str, descriptor: str, flags: int) -> None:
        super().__init__(name, flags)
        self.owner = owner
        self.descriptor = descriptor
        self.constant_value: object = None

    @property
    def ref(self) -> FieldRef:
        return FieldRef(self.owner.name, self.name, self.descriptor)


class Method(Declaration):
    def __init__(
        self, owner: JavaClass, name: str, descriptor: str, flags: int, position: int
    ) -> None:
        super().__init__(name, flags)
        self.owner = owner
        self.descriptor = descriptor
        self.signature = signature(descriptor)
        self.position = position
        self.throws: list[str] = []
        self.parameter_names: list[str] = []
        # One list per parameter of the descriptor, or none at all.
        self.parameter_annotations: list[list[Annotation]] = []
        # Decodes afresh at each call, and may raise ClassFormatError. None if there is no code.
        self.read_code: Callable[[], Code] | None = None

    @property
    def ref(self) -> MethodRef:
        return MethodRef(self.owner.name, self.name, self.descriptor)

    @property
    def is_static(self) -> bool:
        return self.access & access.STATIC != 0

    @property
    def full_name(self) -> str:
        return method_name(self.ref)

    def __repr__(self) -> str:
        return f"<method {self.full_name}>"
