"""What a field holds: all that is stored in it, less what is seen to go to other objects."""

from jarvet.provenance.traces import Trace
from jarvet.provenance.walk import Walk, may_accuse
from jarvet.provenance.writes import Calls
from jarvet.values.shape import uncast
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt


class Fields:
    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        self._tools = walk.tools
        self._graph = walk.tools.around.graph
        self._program = walk.tools.around.program

    def read(self, read: ir.FieldAccess, calls: Calls) -> list[Trace]:
        field = self._program.members.field(read.field)
        if field is None:
            return [Trace(read)]
        if field.has(access.ENUM):
            return [Trace(read, EnumConstant(field.owner.name, field.name), True)]
        if field.owner.lambda_host is not None:
            position = list(field.owner.fields.values()).index(field)
            makers = self._graph.creations(field.owner.name)
            return [each for made in makers for each in self._walk.of(made.operands[position])]
        if field.owner.name not in self._program.index.targets:
            is_setting = field.has(access.STATIC) and field.has(access.FINAL)
            return [
                Trace(read, is_fixed=is_setting and self._program.index.is_jdk(field.owner.name))
            ]
        stores = [each for each in self._graph.mentions.accesses(field.ref) if each.result is None]
        found = [
            trace.choosing(field, store)
            for store in _last_stores(stores, read)
            for outer in self._constructions(store, read, calls)
            for trace in self._walk.past(store, self._walk.of(store.operands[-1], outer))
        ]
        if isinstance(field.constant_value, (int, str)) and not stores:
            return [Trace(read, field.constant_value, True)]
        if not stores or self._graph.library.is_annotated(field):
            found.append(Trace(read))
        return self.refined(read, found)

    def _constructions(self, store: Stmt, read: ir.FieldAccess, calls: Calls) -> list[Calls]:
        """The ways into a constructor's store from where the object that is read is made."""
        is_initial = type(store) is ir.PutField and store.body.method.name == "<init>"
        if not is_initial or uncast(store.operands[0]) is not store.body.parameters[0]:
            return [()]
        is_given = isinstance(uncast(read.operands[0]).definition, ir.Parameter) and not calls
        if is_given and not store.body.method.owner.has(access.ENUM):
            return [()]
        ways = []
        for holder in self._walk.of(read.operands[0], calls):
            made = self._allocation(holder)
            if made is None and holder.constant is not None:
                return [()]
            ways += self._ways_from((made,), store.body) if made else []
        return ways

    def _allocation(self, holder: Trace) -> ir.New | None:
        made: Stmt | None = holder.start
        if isinstance(holder.constant, EnumConstant) and isinstance(made, ir.GetStatic):
            field = self._program.members.field_identity(made.field)
            stores = [e for e in self._graph.mentions.accesses(field) if e.result is None]
            made = uncast(stores[0].operands[0]).definition if stores else None
        return made if isinstance(made, ir.New) else None

    def _ways_from(self, calls: Calls, constructor: Body) -> list[Calls]:
        """Along the calls of `this` and `super`."""
        bodies = self._tools.around.targets.of(calls[-1]).bodies
        if constructor in bodies:
            return [calls]
        return [
            way
            for body in bodies
            for each in body.statements
            if type(each) is ir.Invoke and each.method.name == "<init>" and each not in calls
            for way in self._ways_from((*calls, each), constructor)
        ]

    def refined(self, read: Stmt, traces: list[Trace]) -> list[Trace]:
        """Without those that are stored in the same field of other objects."""
        stored = {each.start for each in traces if any(type(e) is ir.PutField for e in each.way)}
        is_worth_it = len(stored) > 1 and may_accuse(traces)
        # Of `this` or a parameter, Boomerang would only find that it can be any of them.
        holders = [uncast(each).definition for each in read.operands]
        is_worth_it &= any(isinstance(each, (ir.Call, ir.GetStatic)) for each in holders)
        origins = self._walk.origins(read) if is_worth_it and not self._walk.is_deep else None
        if origins is None or stored.isdisjoint(origins):
            return traces
        return [each for each in traces if each.start in origins or each.start not in stored]


def _last_stores(stores: list[ir.FieldAccess], read: ir.FieldAccess) -> list[ir.FieldAccess]:
    """One just before the read, to the same object, hides the others."""
    holders = list(map(uncast, read.operands))
    before = [
        each
        for each in stores
        if each.block is read.block
        and each.index < read.index
        and list(map(uncast, each.operands[:-1])) == holders
    ]
    return before[-1:] or stores
