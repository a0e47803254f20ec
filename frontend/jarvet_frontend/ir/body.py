"""The shape of a method's IR: variables, statements, blocks.

Each variable has one definition, which dominates its uses. Inside a `try`, a statement that may
throw ends its block, and the block's handlers are entered before that statement has defined
anything. So a handler sees each variable as it was when the statement threw.
"""

from enum import Enum
from typing import NamedTuple

from jarvet_frontend.classfile.descriptors import stack_kind
from jarvet_frontend.classfile.model import JavaClass, Method


class Origin(Enum):
    """Who wrote a statement."""

    SOURCE = "source"
    # One of the copies that a compiler makes of a `finally` block.
    FINALLY = "finally"
    # The closing code of try-with-resources.
    RESOURCE = "resource"
    # The body of a Kotlin inline function. Its line is that of the call.
    INLINED = "inlined"
    # A null check that a compiler added.
    INTRINSIC = "intrinsic"
    # Made by lowering: the methods of a record, or of the class that stands for a lambda.
    GENERATED = "generated"


class Var:
    """`type` is a descriptor or "null". `slot` is -1 unless a local variable holds the value.

    `name` is that local's name, where the class has it. `number` is unique in the body.
    """

    def __init__(self, type_: str) -> None:
        self.type = type_
        self.kind = stack_kind(type_)
        self.name = ""
        self.slot = -1
        self.number = -1
        self.definition: Stmt | None = None
        self.uses: list[Stmt] = []

    def __repr__(self) -> str:
        return f"{self.name or '$'}{'.' if self.name else ''}{self.number}"


class Stmt:
    """`index` is the position in `Body.statements`. `line` is 0 where it is not known."""

    block: "Block"

    def __init__(self, operands: list[Var]) -> None:
        self.operands = operands
        self.result: Var | None = None
        self.index = -1
        self.line = 0
        self.pc = 0
        self.origin = Origin.SOURCE

    @property
    def may_throw(self) -> bool:
        return False

    @property
    def body(self) -> "Body":
        return self.block.body

    def following(self) -> list["Stmt"]:
        """The statements that can run next if this one does not throw."""
        block = self.block
        if block.statements[-1] is not self:
            return [block.body.statements[self.index + 1]]
        return [successor.statements[0] for successor in block.successors]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.index} in {self.body.method.full_name}>"


class Handler(NamedTuple):
    """`catches` is a class name, or "" for anything."""

    catches: str
    block: "Block"


class Block:
    """Never empty. Phis come first, and have one operand for each of the `predecessors`.

    A block that does not end in a branch, a return or a throw goes on to its one successor.
    `handlers` are tried in order. A handler's block starts, after its phis, with a `Catch`.
    """

    def __init__(self, body: "Body") -> None:
        self.body = body
        self.number = -1
        self.statements: list[Stmt] = []
        self.successors: list[Block] = []
        self.handlers: list[Handler] = []
        # Each once, whether the edge is normal or exceptional.
        self.predecessors: list[Block] = []

    def exits(self) -> list["Block"]:
        """Successors and handlers' blocks, each once."""
        if not self.handlers:
            return self.successors
        exits = list(self.successors)
        for handler in self.handlers:
            if handler.block not in exits:
                exits.append(handler.block)
        return exits

    def __repr__(self) -> str:
        return f"b{self.number}"


class Body:
    """Blocks are in reverse postorder, and all can be reached from the first."""

    def __init__(self, method: Method) -> None:
        self.method = method
        self.blocks: list[Block] = []
        self.statements: list[Stmt] = []
        # `this` comes first, if there is one.
        self.parameters: list[Var] = []
        # The class of each lambda and method reference, once `Program.body` has kept the body.
        self.lambdas: list[JavaClass] = []

    def __repr__(self) -> str:
        return f"<body of {self.method.full_name}>"
