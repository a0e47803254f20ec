"""One query: go back along def-use edges, and compute on the way forward again.

Calls match their returns. A field holds all that is stored in it, unless Boomerang shows that some
of that goes to other objects. What a container holds is Boomerang's answer alone.
"""

from typing import Final, NamedTuple

from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.aliases.queries import Aliases
from jarvet.paths.surroundings import Surroundings
from jarvet.provenance.folding import folded, mixed
from jarvet.provenance.models import ValueModels
from jarvet.provenance.properties import Property, PropertyFiles
from jarvet.provenance.traces import Trace
from jarvet.provenance.writes import Calls, Write, Writes
from jarvet.values import language
from jarvet.values.lattice import UNKNOWN, Instance, literal
from jarvet.values.matching import operand
from jarvet.values.shape import returns_of, uncast
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant, MethodRef
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.program.mentions import mention_of

_MAX_DEPTH: Final = 80
# How many times a value may pass from one method to another, and how many callers one may have.
_MAX_HOPS: Final = 7
_MAX_CALLERS: Final = 24
_MAX_TRACES: Final = 64
_ALIAS_BUDGET: Final = 300
_ALIAS_CHARGE: Final = 30


class Tools(NamedTuple):
    around: Surroundings
    aliases: Aliases
    models: ValueModels
    writes: Writes
    properties: PropertyFiles


class Search:
    """For a value that is used `at` a statement. If it `is_deep`, it passes unknown calls too."""

    def __init__(self, tools: Tools, at: Stmt, is_deep: bool, budget: int) -> None:
        self._tools = tools
        self._graph = tools.around.graph
        self._program = tools.around.program
        self._values = tools.around.values
        self._at = at
        self._is_deep = is_deep
        self._steps = budget
        self._open: set[tuple[Stmt, Calls]] = set()
        self._known: dict[tuple[Stmt, Calls], list[Trace]] = {}
        self._cycles = 0
        self._bodies: list[Body] = [at.body]
        self.is_exhausted = False

    def of(self, value: Var, calls: Calls = ()) -> list[Trace]:
        made = uncast(value).definition
        assert made is not None
        return self._from(made, calls)

    def _from(self, made: Stmt, calls: Calls) -> list[Trace]:
        key = (made, calls)
        if key in self._known:
            return self._known[key]
        if key in self._open:
            self._cycles += 1
            return []
        self._steps -= 1
        if self._steps < 0 or len(self._open) > _MAX_DEPTH:
            self.is_exhausted = True
            return [Trace(made)]
        is_hop = made.body is not self._bodies[-1]
        if is_hop and len(self._bodies) > _MAX_HOPS:
            self._cycles += 1
            return [Trace(made)]
        self._open.add(key)
        self._bodies += [made.body] if is_hop else []
        cycles = self._cycles
        found = self._made_by(made, calls)
        del self._bodies[len(self._bodies) - is_hop :]
        self._open.remove(key)
        if len(found) > _MAX_TRACES:
            found = self._fewer(found, made)
        if cycles == self._cycles:
            found = self._known[key] = found or [Trace(made)]
        return found

    def _fewer(self, traces: list[Trace], at: Stmt) -> list[Trace]:
        """One for each start, if that is few enough."""
        firsts = {(each.start, each.constant): each for each in traces[::-1]}
        found = [each._replace(choices=frozenset()) for each in firsts.values()][::-1]
        self.is_exhausted |= len(found) > _MAX_TRACES
        return found if len(found) <= _MAX_TRACES else [*found[: _MAX_TRACES - 1], Trace(at)]

    def _each(self, values: list[Var], calls: Calls) -> list[list[Trace]]:
        """It stops at one that is never fixed, unless the others are wanted as ingredients."""
        found = []
        for value in values:
            found.append(self.of(value, calls))
            if found[-1] and not self._is_deep and not any(each.is_fixed for each in found[-1]):
                break
        return found

    def _past(self, at: Stmt, traces: list[Trace]) -> list[Trace]:
        is_dead = _may_accuse(traces) and not self._values.can_run(at)
        return [] if is_dead else [each.through(at) for each in traces]

    def _made_by(self, made: Stmt, calls: Calls) -> list[Trace]:
        match made:
            case ir.Const():
                value = literal(made.value)
                return [Trace(made, UNKNOWN if isinstance(value, Instance) else value, True)]
            case ir.Phi():
                return self._joined(made, calls)
            case ir.Parameter():
                return self._given(made, calls)
            case ir.FieldAccess():
                return self._read(made, calls)
            case ir.Call():
                return self._returned(made, calls)
            case ir.NewArray():
                sizes = {each.constant for each in self.of(made.operands[0], calls)}
                size = sizes.pop() if len(sizes) == 1 else None
                length = size if isinstance(size, int) else None
                return [self._filled(Trace(made, UNKNOWN, True, length=length), calls)]
            case ir.ArrayLoad() if made.result is not None and made.result.kind == "A":
                return self._held(made, calls)
            case ir.ArrayLength():
                lengths = [each.length for each in self.of(made.operands[0], calls)]
                return [Trace(made) if e is None else Trace(made, e, True) for e in lengths]
            case ir.Convert() if made.result is not None and made.result.kind == "J":
                return self.of(made.operands[0], calls)
            case ir.ArrayLoad() | ir.Binary() | ir.Concat() | ir.Convert() | ir.Negate():
                return folded(made, self._each(made.operands, calls))
        return [Trace(made)]

    def _joined(self, phi: ir.Phi, calls: Calls) -> list[Trace]:
        block = phi.block
        traces, cycles = [], self._cycles
        for value, source in zip(phi.operands, block.predecessors, strict=True):
            some = self.of(value, calls)
            if not _may_accuse(some) or self._values.can_take(source, block):
                traces += [each.choosing((block, calls), source) for each in some]
        assert phi.result is not None
        is_loop = any(each.number >= block.number for each in block.predecessors)
        is_changed = len(traces) > 1 or cycles != self._cycles
        if is_loop and is_changed and (phi.result.kind != "A" or phi.result.type == STRING):
            # What a loop builds up is not the value that it starts with.
            return [Trace(phi, UNKNOWN, all(each.is_fixed for each in traces), tuple(traces))]
        return traces

    def _given(self, parameter: ir.Parameter, calls: Calls) -> list[Trace]:
        if calls:
            return self.of(calls[-1].actuals[parameter.position], calls[:-1])
        body, found = parameter.body, []
        if not self._has_few_callers(body):
            return [Trace(parameter)]
        callers = self._graph.callers(body.method)
        for binding in callers:
            given = binding.inputs[parameter.position]
            traces = [Trace(parameter)] if given is None or given.path else self.of(given.base)
            found += [e.choosing(body, binding.call) for e in self._past(binding.call, traces)]
        return found if callers else [Trace(parameter)]

    def _has_few_callers(self, body: Body) -> bool:
        ref, hierarchy = body.method.ref, self._program.hierarchy

        def may_be_it(other: MethodRef) -> bool:
            related = (other.owner, ref.owner), (ref.owner, other.owner)
            return other[1:] == ref[1:] and any(hierarchy.is_subtype(*each) for each in related)

        users = self._graph.mentions.classes_calling([mention_of(ref)], may_be_it)
        return len(users) <= _MAX_CALLERS

    def _read(self, read: ir.FieldAccess, calls: Calls) -> list[Trace]:
        field = self._program.members.field(read.field)
        if field is None:
            return [Trace(read)]
        if field.has(access.ENUM):
            return [Trace(read, EnumConstant(field.owner.name, field.name), True)]
        if field.owner.lambda_host is not None:
            position = list(field.owner.fields.values()).index(field)
            makers = self._graph.creations(field.owner.name)
            return [each for made in makers for each in self.of(made.operands[position])]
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
            for trace in self._past(store, self.of(store.operands[-1], outer))
        ]
        if isinstance(field.constant_value, (int, str)) and not stores:
            return [Trace(read, field.constant_value, True)]
        if not stores or self._graph.library.is_annotated(field):
            found.append(Trace(read))
        return self._refined(read, found)

    def _constructions(self, store: Stmt, read: ir.FieldAccess, calls: Calls) -> list[Calls]:
        """The ways into a constructor's store from where the object that is read is made."""
        is_initial = type(store) is ir.PutField and store.body.method.name == "<init>"
        if not is_initial or uncast(store.operands[0]) is not store.body.parameters[0]:
            return [()]
        if isinstance(uncast(read.operands[0]).definition, ir.Parameter) and not calls:
            return [()]
        ways = []
        for holder in self.of(read.operands[0], calls):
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

    def _refined(self, read: Stmt, traces: list[Trace]) -> list[Trace]:
        """Without those that are stored in the same field of other objects."""
        stored = {each.start for each in traces if any(type(e) is ir.PutField for e in each.way)}
        is_worth_it = len(stored) > 1 and _may_accuse(traces)
        # Of `this` or a parameter, Boomerang would only find that it can be any of them.
        holders = [uncast(each).definition for each in read.operands]
        is_worth_it &= any(isinstance(each, (ir.Call, ir.GetStatic)) for each in holders)
        origins = self._origins(read) if is_worth_it and not self._is_deep else None
        if origins is None or stored.isdisjoint(origins):
            return traces
        return [each for each in traces if each.start in origins or each.start not in stored]

    def _origins(self, read: Stmt) -> list[Stmt] | None:
        value = read.result
        if value is None or value.kind != "A":
            return None
        moment = Moment(read, after=True)
        self._steps -= _ALIAS_CHARGE
        return self._tools.aliases.quick_origins(Name(value, ()), moment, _ALIAS_BUDGET)

    def _held(self, read: Stmt, calls: Calls) -> list[Trace]:
        """Boomerang is asked only of a local array, or a container that gets some constant."""
        holders = self.of(read.operands[0], calls)
        if self._is_deep:
            indices = self._each(read.operands[1:], calls)
            return [Trace(read, parts=tuple(sum(indices, holders)))]
        is_local = any(e.start.body is read.body and type(e.start) is ir.NewArray for e in holders)
        if not is_local and not any(p.is_fixed for e in holders for p in self._contents(e)):
            return [Trace(read)]
        found = []
        for origin in self._origins(read) or [read]:
            is_made = isinstance(origin, (ir.Const, ir.Concat, ir.NewArray, ir.Call))
            traces = self._from(origin, ()) if is_made and origin is not read else [Trace(read)]
            found += [each.through(read) for each in traces]
        return found

    def _contents(self, container: Trace) -> tuple[Trace, ...]:
        """Of a collection that the program makes, the constants that it is given directly."""
        made = container.start
        if container.parts or not isinstance(made, ir.New) or made.result is None:
            return container.parts
        given = [e for write in self._tools.writes.into(made.result) for e in write.copied or ()]
        literals = [each.definition for each in map(uncast, given[-_MAX_TRACES:])]
        return tuple([Trace(e, is_fixed=True) for e in literals if isinstance(e, ir.Const)])

    def _returned(self, call: ir.Call, calls: Calls) -> list[Trace]:
        models = self._tools.models
        if (same := models.gives_back(call)) is not None:
            return self.of(same, calls)
        for entry in models.settings.find(call.method):
            return self._setting(
                call, operand(entry.key, call), operand(entry.default, call), calls
            )
        if models.pure.find(call.method) or language.may_evaluate(call.method):
            pieces = self._tools.writes.pieces(call)
            traces = folded(call, self._each(pieces or call.operands, calls), bool(pieces))
            return [self._filled(each, calls) for each in traces]
        moves = self._graph.library.effects(call).moves
        if any(m.same and m.source.path and m.target == (call.result, ()) for m in moves):
            return self._held(call, calls)
        bodies = () if isinstance(call, ir.New) else self._tools.around.targets.of(call).bodies
        if not bodies or not all(self._program.is_target(each.method) for each in bodies):
            is_passed = self._is_deep and not models.generators.find(call.method)
            data = [each for each in call.operands if is_passed and _may_be_data(each)]
            given = self._each(data, calls)
            return [Trace(call, parts=tuple([each for traces in given for each in traces]))]
        if call in calls:
            self._cycles += 1
            return []
        found = [
            each
            for body in bodies
            for end in returns_of(body)
            for each in self._past(end, self.of(end.operands[0], (*calls, call)))
        ]
        # Its arguments may decide the callee's branches.
        assert call.result is not None
        sure = (
            self._values.constant(call.result) if len(found) > 1 and _may_accuse(found) else UNKNOWN
        )
        found = [each for each in found if sure is UNKNOWN or each.constant == sure] or found
        return self._refined(call, found)

    def _setting(
        self, call: ir.Call, key: Var | None, default: Var | None, calls: Calls
    ) -> list[Trace]:
        found = []
        for name in [Trace(call)] if key is None else self.of(key, calls):
            text = name.constant
            entries = self._tools.properties.look_up(text) if isinstance(text, str) else []
            entries = self._loaded(entries, call, calls) if entries else []
            for file, value in entries:
                is_placeholder = "${" in value
                known = Trace(call, value, True, choices=name.choices, file=file)
                found.append(Trace(call) if is_placeholder else known)
            if not entries:
                fallbacks = [] if default is None else self.of(default, calls)
                found += [Trace(call), *[each.through(call) for each in fallbacks]]
        return found

    def _loaded(self, entries: list[Property], call: ir.Call, calls: Calls) -> list[Property]:
        """Those of the files that are named where the receiver is made or stored.

        If none is, any file may be meant, provided that some resource is opened there.
        """
        traces = [] if call.receiver is None else self.of(call.receiver, calls)
        made = [each for each in traces if isinstance(each.start, ir.Call)]
        owners = {at.body.method.owner.name for each in made for at in (each.start, *each.way)}
        bodies = [body for each in sorted(owners) for body in self._graph.mentions.bodies_of(each)]
        statements = [each for body in bodies for each in body.statements]
        texts = [e.value for e in statements if type(e) is ir.Const and isinstance(e.value, str)]
        models = self._tools.around.models
        called = [models[each.method] for each in statements if isinstance(each, ir.Call)]
        is_opened = any(each.resource for model in called for each in model.nullable)
        named = [each for each in entries if any(map(each.is_named, texts))]
        return named or (entries if is_opened else [])

    def _filled(self, made: Trace, calls: Calls) -> Trace:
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
        if any(each.is_sure for each in writes) or not isinstance(made.start, ir.NewArray):
            writes = [each for each in writes if each.is_sure]
        parts: list[Trace] = []
        is_fixed = made.is_fixed
        for at, copied, _ in writes:
            given = self._each(copied or [], calls if at.body is made.start.body else ())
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
        at, use = write.at, self._at
        if not at.body is use.body is made.body:
            return True
        ahead = self._tools.around.forks[at.body].ahead
        if at.block is use.block and at.index < use.index:
            return True
        return any(ahead[each.number] >> use.block.number & 1 for each in at.block.exits())


def _may_accuse(traces: list[Trace]) -> bool:
    """Only then is it worth asking whether their way can be taken."""
    return any(each.is_fixed and each.constant is not None for each in traces)


def _may_be_data(value: Var) -> bool:
    """As opposed to a service or a setting."""
    is_plain = value.kind != "A" or value.type == STRING or value.type.startswith("[")
    return is_plain or isinstance(uncast(value).definition, ir.Call)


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
