"""What arrays, builders and containers hold."""

from jarvet.provenance.folding import mixed
from jarvet.provenance.traces import Trace
from jarvet.provenance.walk import MAX_TRACES, Walk
from jarvet.provenance.writes import Calls, Write
from jarvet.values.lattice import UNKNOWN
from jarvet.values.shape import uncast, written_int
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var


class Contents:
    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        self._tools = walk.tools

    def held(self, read: Stmt, calls: Calls) -> list[Trace]:
        """Boomerang is asked only of a local array, or a container that gets some constant."""
        holders = self._walk.of(self._behind_views(read.operands[0]), calls)
        if self._walk.is_deep:
            return [Trace(read, parts=tuple(holders))]
        is_local = any(e.start.body is read.body and type(e.start) is ir.NewArray for e in holders)
        made = [each for each in holders if each.constant is not None]
        if not is_local and not all(any(p.is_fixed for p in self._constants_in(e)) for e in made):
            return [Trace(read)]
        found = []
        origins = self._walk.origins(read)
        self._walk.is_exhausted |= (
            origins is None and read.result is not None and read.result.kind == "A"
        )
        for origin in origins or [read]:
            is_made = isinstance(origin, (ir.Const, ir.Concat, ir.NewArray, ir.Call))
            traces = (
                self._walk.made_at(origin, ()) if is_made and origin is not read else [Trace(read)]
            )
            found += [each.through(read) for each in traces]
        return found

    def _behind_views(self, holder: Var) -> Var:
        """The collection of an iterator, or the map of a key set."""
        made = uncast(holder).definition
        model = self._tools.around.models[made.method] if isinstance(made, ir.Invoke) else None
        is_view = model and model.container and model.container.does in ("iterate", "view", "keys")
        return self._behind_views(made.operands[0]) if made and is_view else holder

    def _constants_in(self, container: Trace) -> tuple[Trace, ...]:
        """Of a collection that the program makes, the constants that it is given directly."""
        made = container.start
        if container.parts or not isinstance(made, ir.New) or made.result is None:
            return container.parts
        given = [e for write in self._tools.writes.into(made.result) for e in write.copied or ()]
        self._walk.is_exhausted |= made.result in self._tools.writes.cut
        literals = [each.definition for each in map(uncast, given[-MAX_TRACES:])]
        return tuple([Trace(e, is_fixed=True) for e in literals if isinstance(e, ir.Const)])

    def filled(self, made: Trace, calls: Calls) -> Trace:
        """With all that is written into it."""
        value = made.start.result
        if (
            value is None
            or value.kind != "A"
            or value.type == STRING
            or made.constant is not UNKNOWN
        ):
            return made
        writes = [
            each for each in self._tools.writes.into(value, calls) if self._counts(each, made.start)
        ]
        # Nobody overwrites what is written out, but an empty buffer is there to be filled.
        stores = [each.at for each in writes if isinstance(each.at, ir.ArrayStore)]
        is_written_out = any(written_int(each.operands[1]) is not None for each in stores)
        if is_written_out or not isinstance(made.start, ir.NewArray):
            writes = [each for each in writes if each.is_sure]
        parts: list[Trace] = []
        is_fixed = made.is_fixed
        for at, copied, _ in writes:
            given = self._walk.each(copied or [], calls if at.body is made.start.body else ())
            if copied is None:
                traces = [Trace(at)]
            elif isinstance(at, ir.ArrayStore):
                traces = given[0]
            else:
                traces = mixed(at, given)
            is_fixed &= all(each.is_fixed for each in traces)
            parts += traces
        return made._replace(is_fixed=is_fixed, parts=(*made.parts, *parts))

    def _counts(self, write: Write, made: Stmt) -> bool:
        """Not if it comes only after the use."""
        at, use = write.at, self._walk.use
        if not at.body is use.body is made.body:
            return True
        ahead = self._tools.around.forks[at.body].ahead
        if at.block is use.block and at.index < use.index:
            return True
        return any(ahead[each.number] >> use.block.number & 1 for each in at.block.exits())
