"""One activation of a method: when each block runs, and what each variable holds.

All is made on demand. A real run gives each unknown a value under which these terms are true of
whatever ran, so leaving something free is always safe. A loop's variables stand for one round:
the last, or the one that the path is in. An *earlier* frame stands for another round, and shares
what came before the loop. A *blind* one stands for any rounds at once, and so knows nothing.
"""

from collections.abc import Container

from jarvet.conditions import calls, operations, throws
from jarvet.conditions.memory import Memory
from jarvet.conditions.outline import entering
from jarvet.conditions.terms import FALSE, TRUE, Symbol, Term
from jarvet.conditions.world import World
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var


class Frame:
    """It was entered from `caller` by `call`. Only if it `is_bound` does it get the arguments.

    Frames that are bound to each other form a `tree`.
    """

    def __init__(
        self,
        world: World,
        body: Body,
        caller: "Frame | None" = None,
        call: Stmt | None = None,
        is_bound: bool = False,
    ) -> None:
        self.world, self.body, self.terms = world, body, world.terms
        self.caller, self.call, self.is_bound = caller, call, is_bound
        self.outline = world.around.outline(body)
        self.tree: int = caller.tree if caller and is_bound else world.terms.serial()
        # How far it lies below the frames of the path.
        self.depth: int = caller.depth + 1 if caller else 0
        # Which frame it is a round of, and from which statement on it differs from that.
        self.base: Frame | None = None
        self.cut = 0
        # The same for all rounds of one activation.
        self.lineage: tuple[object, ...] = (
            (caller.lineage, call, body) if caller and is_bound else (self.tree,)
        )
        self.is_earlier: bool = caller is not None and is_bound and caller.is_earlier
        is_hidden = world.as_written and not world.program.is_target(body.method)
        self.is_blind: bool = is_hidden or not self.outline.is_reducible
        self.is_blind |= caller is not None and is_bound and caller.is_blind
        # For a second run: the first one, and the only statements in which they may differ.
        self.twin: tuple[Frame, Container[Stmt]] | None = None
        self.memory = Memory(self)
        self.failures: dict[Stmt | None, throws.Failure] = {}
        self.targets: dict[Stmt, list[tuple[Term, Frame | None]]] = {}
        self._values: dict[Var, Term] = {}
        self._edges: dict[tuple[Block, Block], Term] = {}
        self._locals: dict[Block, Term] = {}
        self._children: dict[tuple[object, ...], Frame] = {}

    def at(self, statement: Stmt) -> "Frame":
        """The frame to ask about the statement."""
        frame = self
        while frame.base is not None and statement.index < frame.cut:
            frame = frame.base
        return frame

    def earlier(self, header: Block) -> "Frame":
        """For another round of the loop."""
        first = header.statements[0]
        frame = self.at(first)
        if frame.is_blind:
            return frame
        if (header,) not in frame._children:
            other = Frame(self.world, self.body, self.caller, self.call, self.is_bound)
            other.tree, other.lineage, other.is_earlier = self.tree, self.lineage, True
            other.base, other.cut, other.depth = frame, first.index, self.depth
            other.is_blind = frame.base is not None and frame.cut == first.index
            frame._children[header,] = other
        return frame._children[header,]

    def child(self, call: Stmt, callee: Body, visit: object = None) -> "Frame":
        """A callee that may run many times for one call has a frame for each `visit`."""
        frame, key = self.at(call), (call, callee, visit)
        if key not in frame._children:
            made = frame._children[key] = Frame(self.world, callee, frame, call, visit is None)
            made.is_blind |= frame.is_blind
            if frame.twin is not None:
                made.twin = frame.twin[0].child(call, callee), frame.twin[1]
        return frame._children[key]

    def reach(self, block: Block) -> Term:
        """The execution condition."""
        return self.between(self.body.blocks[0], block)

    def between(self, first: Block, block: Block) -> Term:
        """That the block runs, given that `first` has, which dominates it."""
        parts = []
        while block.number > first.number:
            parts.append(self.at(block.statements[0])._local(block))
            block = self.outline.parent(block)
        return self.terms.all(parts[::-1])

    def _local(self, block: Block) -> Term:
        if self.is_blind or self.outline.always_follows(block):
            return TRUE
        if block not in self._locals:
            if self.world.descend():
                self._locals[block] = self.terms.any([test for test, _ in self.ways(block)])
                self.world.depth -= 1
            else:
                self._locals[block] = self.terms.maybe()
        return self._locals[block]

    def ways(self, block: Block) -> list[tuple[Term, Block]]:
        """For each edge into it, that it is taken, given that the block's dominator has run."""
        top = self.outline.parent(block)
        ways = [
            (self.terms.all([self.between(top, source), self.edge(source, block)]), source)
            for source in entering(block)
        ]
        return [way for way in ways if way[0] is not FALSE] or ways[:1]

    def edge(self, source: Block, target: Block) -> Term:
        """That control goes that way, given that it has come to the `source`."""
        last = source.statements[-1]
        frame = self.at(last)
        if frame.is_blind:
            return TRUE
        if (source, target) not in frame._edges:
            frame._edges[source, target] = frame._edge(last, target)
        return frame._edges[source, target]

    def _edge(self, last: Stmt, target: Block) -> Term:
        terms, source = self.terms, last.block
        # That a loop has ended is no news to a reader.
        ends_loop = source in self.outline.members and target not in self.outline.members[source]
        if self.world.as_written and ends_loop:
            return terms.maybe()
        positions = [at for at, each in enumerate(source.successors) if each is target]
        normal = terms.any([operations.branch(self, last, each) for each in positions])
        if not source.handlers:
            return normal
        failure = throws.failure_of(self, last)
        caught = throws.caught_at(self, last, failure, target)
        return terms.any([terms.all([terms.not_(failure.happens), normal]), caught])

    def value(self, variable: Var) -> Term:
        made = variable.definition
        assert made is not None
        frame = self.at(made)
        if frame.is_blind:
            return self.terms.free(variable.type, None)
        term = frame._values.get(variable)
        if term is None:
            if self.world.descend():
                term = frame._value(variable, made)
                self.world.depth -= 1
            if term is None or term.sort != variable.kind:
                term = self.terms.free(self._declared_type(variable), variable)
            if term.symbol is not None and term.sort == "A" and term not in self.terms.facts:
                operations.note_constants(self, term, term.symbol.type)
            frame._values[variable] = term
        return term

    def _declared_type(self, variable: Var) -> str:
        """Only the table of names says that an int is a boolean."""
        is_in_doubt = self.world.as_written and variable.type == "I" and variable.name
        code = self.world.program.code(self.body.method) if is_in_doubt else None
        types = {e.type for e in (code.variables if code else ()) if e.name == variable.name}
        return "Z" if types == {"Z"} else variable.type

    def _value(self, variable: Var, made: Stmt) -> Term | None:
        """None leaves it free."""
        if made in self.world.around.inputs and not isinstance(made, ir.FieldAccess):
            return None
        if isinstance(made, ir.Parameter) and self.is_bound:
            assert self.caller is not None and isinstance(self.call, ir.Call)
            given = self.caller.value(self.call.actuals[made.position])
            is_unnamed = given.symbol is not None and given.symbol.origin is None
            is_unnamed |= self.caller.body.method.owner.lambda_host is not None
            return None if is_unnamed and self.world.as_written else given
        if self.twin is not None and made not in self.twin[1]:
            return self.twin[0].value(variable)
        if isinstance(made, ir.Parameter):
            is_this = not made.position and not self.body.method.is_static
            symbol = Symbol("input", variable.type, variable, self.tree, self.tree, is_this)
            return self.terms.apply(symbol)
        if self.world.as_written and (variable.name or isinstance(made, ir.Call)):
            return None
        if isinstance(made, ir.Phi):
            return self._merged(made)
        if isinstance(made, ir.Catch):
            return throws.caught(self, made)
        if isinstance(made, ir.Invoke):
            return calls.result(self, made)
        if isinstance(made, (ir.GetField, ir.GetStatic, ir.ArrayLoad)):
            return self.memory.load(made).value
        return operations.value(self, made)

    def _merged(self, phi: ir.Phi) -> Term | None:
        if phi.block in self.outline.members:
            return None
        operands = dict(zip(phi.block.predecessors, phi.operands, strict=True))
        options = [(test, self.value(operands[source])) for test, source in self.ways(phi.block)]
        return self.terms.first_of(options) if len({e.sort for _, e in options}) == 1 else None
